"""A loader's worker processes: how many to start, and how they meet signals."""

import multiprocessing
import os
import shutil
import signal
import threading
from pathlib import Path

_MOST_WORKERS = 16
_CORES_PER_WORKER_ON_CPU = 4
# A worker keeps two batches ready, and makes a third.
_BATCHES_PER_WORKER = 3
_SHARED_MEMORY = Path("/dev/shm")


def default_worker_count(cores: int, trains_on_cpu: bool) -> int:
    """Workers for one training process that has `cores` to itself.

    Beside a GPU they get all cores but one. On a processor, most cores go to the training itself.
    """
    workers = cores // _CORES_PER_WORKER_ON_CPU if trains_on_cpu else cores - 1
    return max(1, min(workers, _MOST_WORKERS))


def workers_that_fit(batch_bytes: int, local_processes: int) -> int:
    """For how many workers of each process there is shared memory to pass batches in. Docker gives only 64 MB."""
    if not _SHARED_MEMORY.is_dir():
        return _MOST_WORKERS
    return max(1, shutil.disk_usage(_SHARED_MEMORY).total // (_BATCHES_PER_WORKER * batch_bytes * local_processes))


def workers_are_forked() -> bool:
    """Whether workers inherit the training process's memory, rather than get a pickled copy of their dataset."""
    method = multiprocessing.get_start_method(allow_none=True) or multiprocessing.get_all_start_methods()[0]
    return method == "fork"


def _exit_when_told_by(parent_id: int | None) -> None:
    while signal.sigwaitinfo([signal.SIGTERM]).si_pid != parent_id:
        pass
    os._exit(0)


def leave_signals_to_parent(worker_id: int) -> None:
    """A `worker_init_fn` by which workers outlive a signal sent to the whole job, so that training can save and stop.

    The parent's own SIGTERM still counts: it is how workers are ended at exit.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(signal, "SIGUSR1"):  # Slurm's notice that the job is to be requeued.
        signal.signal(signal.SIGUSR1, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    if parent is not None and hasattr(signal, "sigwaitinfo"):
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
        threading.Thread(target=_exit_when_told_by, args=(parent.pid,), daemon=True).start()
    elif hasattr(os, "setpgrp"):  # macOS cannot tell who sent a signal.
        os.setpgrp()
