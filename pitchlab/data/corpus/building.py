"""Work on every clip of a corpus: on all cores, with progress, and once even if several processes ask together."""

import multiprocessing
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout
from tqdm import tqdm

from pitchlab.cores import available_cores
from pitchlab.data.corpus.clip import Clip
from pitchlab.errors import PitchlabError
from pitchlab.jobs.pool import pieces, run_all

# Less audio than this is done sooner than a worker starts.
_SECONDS_PER_WORKER = 10
_LOG_INTERVAL_SECONDS = 30


def _work_on_each(work: Callable[[Clip], None], clips: list[Clip]) -> None:
    for clip in clips:
        work(clip)


def build_missing(
    clips: Sequence[Clip],
    is_done: Callable[[Clip], bool],
    work: Callable[[Clip], None],
    folder: Path,
    action: str,
    workers: int | None = None,
    scheduler: str | None = None,
) -> None:
    """Run the picklable `work`, which writes whole files into `folder`, on each clip that is not done yet."""
    if workers is not None and workers < 1:
        raise PitchlabError(f"workers is {workers}, but must be 1 or more.")
    if all(map(is_done, clips)):
        return
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".lock")
    try:
        held = lock.acquire(timeout=0)
    except Timeout:
        print(f"{action}: waiting for another process that is filling {folder}", file=sys.stderr)
        held = lock.acquire()
    with held:
        missing = {index: clip.seconds for index, clip in enumerate(clips) if not is_done(clip)}
        if not missing:
            return
        workers = workers or min(available_cores(), int(sum(missing.values()) / _SECONDS_PER_WORKER) + 1)
        workers = 1 if multiprocessing.current_process().daemon else min(workers, len(missing))
        interval = 0.2 if sys.stderr.isatty() else _LOG_INTERVAL_SECONDS
        done = len(clips) - len(missing)
        waiting = (clips[index] for index in missing)
        batches = pieces(waiting, lambda clip: clip.seconds) if scheduler else ([clip] for clip in waiting)
        with tqdm(desc=action, total=len(clips), initial=done, unit=" clips", mininterval=interval) as progress:
            for batch, _ in run_all(partial(_work_on_each, work), batches, workers, scheduler=scheduler):
                progress.update(len(batch))
        if scheduler and not all(is_done(clips[index]) for index in missing):
            raise PitchlabError(f"{folder}: lacks what the workers wrote. Set PITCHLAB_CACHE to a folder they share.")
