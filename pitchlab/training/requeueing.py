"""A Slurm job that is put back in the queue continues its own run, and no other.

Nothing here imports Lightning at the top, so that the signal to requeue is caught during that slow import too.
"""

import hashlib
import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pitchlab.errors import PitchlabError

if TYPE_CHECKING:
    from pitchlab.training.run_folder import RunFolder


def requeue_signal() -> int | None:
    """The signal that asks for a checkpoint and a new place in the queue; None outside a Slurm job."""
    return signal.SIGUSR1 if "SLURM_JOB_ID" in os.environ else None


def job_mark(*command: Any) -> str | None:
    """A line that tells this job's `command` from its other ones and from other jobs'; None outside a Slurm job."""
    if (job := os.environ.get("SLURM_JOB_ID")) is None:
        return None
    described = json.dumps([os.environ.get("SLURM_CLUSTER_NAME"), str(Path.cwd()), command], default=str)
    return f"job {job}, command {hashlib.sha256(described.encode()).hexdigest()[:16]}\n"


def interrupted_run(mark: str | None, root: Path, run_name: str | None) -> "RunFolder | None":
    """The run that the same command of this job had saved under `root` before the job was requeued."""
    from pitchlab.training.run_folder import RunFolder

    if mark is None or int(os.environ.get("SLURM_RESTART_COUNT", 0)) == 0:
        return None
    folders = [RunFolder(path) for path in ([root / run_name] if run_name else root.glob("*"))]
    own = [folder for folder in folders if _is_marked(folder, mark) and folder.last.is_file()]
    return max(own, key=lambda folder: folder.last.stat().st_mtime, default=None)


def _is_marked(folder: "RunFolder", mark: str) -> bool:
    try:
        return folder.slurm_job.read_bytes() == mark.encode()
    except OSError:  # No run of a Slurm job, or another user's.
        return False


def requeue() -> None:
    """Ask Slurm to end this job and to start it again later."""
    job = os.environ["SLURM_JOB_ID"]
    if "SLURM_ARRAY_JOB_ID" in os.environ:  # One task of an array has the id of the whole, which would requeue all.
        job = f"{os.environ['SLURM_ARRAY_JOB_ID']}_{os.environ['SLURM_ARRAY_TASK_ID']}"
    try:
        answer = subprocess.run(["scontrol", "requeue", job], capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise PitchlabError(f"job {job} was not requeued, since scontrol cannot be run ({error}).") from error
    if answer.returncode > 0:  # Below 0, Slurm was already ending the job, scontrol included.
        raise PitchlabError(f"job {job} was not requeued: {answer.stderr.strip()}")


def is_first_process() -> bool:
    """Under srun or torchrun, every process of a run carries out the whole command. One of them speaks for all."""
    return all(os.environ.get(name, "0") == "0" for name in ("RANK", "LOCAL_RANK", "NODE_RANK", "SLURM_PROCID"))


@contextmanager
def requeue_on_signal() -> Iterator[None]:
    """Requeue at once on `requeue_signal`. Training installs a handler of its own, which saves a checkpoint first."""
    if (number := requeue_signal()) is None:
        yield
        return
    own_id = os.getpid()

    def requeue_and_exit(received: int, frame: object) -> None:
        # The other processes go on until Slurm ends them, or the first could hang while it waits to meet them.
        if is_first_process() and os.getpid() == own_id:
            print("Requeueing the job, which will run this command again.", file=sys.stderr, flush=True)
            requeue()
            raise SystemExit(128 + received)

    previous = signal.signal(number, requeue_and_exit)
    try:
        yield
    finally:
        signal.signal(number, previous)
