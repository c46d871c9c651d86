"""Work on every clip of a corpus: on all cores, with progress, and once even if several processes ask together."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from pathlib import Path

from filelock import FileLock, Timeout
from tqdm import tqdm

from pitchlab.cores import available_cores
from pitchlab.data.corpus.clip import Clip
from pitchlab.errors import PitchlabError

# Less audio than this is done sooner than a worker starts.
_SECONDS_PER_WORKER = 10
_LOG_INTERVAL_SECONDS = 30


def _start_worker() -> None:
    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # A worker that outlived a killed parent would hold its lock for ever.
    threading.Thread(target=leave_with_parent, daemon=True).start()


def _in_workers(work: Callable[[Clip], None], clips: Iterator[Clip], workers: int) -> Iterator[None]:
    """Yield once for each clip done, with only a few waiting, so that memory stays small and Ctrl-C is prompt."""
    if workers == 1:
        yield from map(work, clips)
        return
    running: set[Future[None]] = set()
    with ProcessPoolExecutor(workers, initializer=_start_worker) as pool:
        try:
            while running := running | {pool.submit(work, clip) for clip in islice(clips, workers + 1 - len(running))}:
                done, running = wait(running, return_when=FIRST_COMPLETED)
                yield from (future.result() for future in done)
        except BrokenProcessPool as error:
            raise PitchlabError("a worker was killed, perhaps for lack of memory. Run again to carry on.") from error


def build_missing(
    clips: Sequence[Clip],
    is_done: Callable[[Clip], bool],
    work: Callable[[Clip], None],
    folder: Path,
    action: str,
    workers: int | None = None,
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
        for draft in folder.glob(".*.draft.*"):
            draft.unlink(missing_ok=True)  # Left by a run that was killed.
        missing = {index: clip.seconds for index, clip in enumerate(clips) if not is_done(clip)}
        if not missing:
            return
        workers = workers or min(available_cores(), int(sum(missing.values()) / _SECONDS_PER_WORKER) + 1)
        workers = 1 if multiprocessing.current_process().daemon else min(workers, len(missing))
        interval = 0.2 if sys.stderr.isatty() else _LOG_INTERVAL_SECONDS
        done = len(clips) - len(missing)
        with tqdm(desc=action, total=len(clips), initial=done, unit=" clips", mininterval=interval) as progress:
            for _ in _in_workers(work, (clips[index] for index in missing), workers):
                progress.update()
