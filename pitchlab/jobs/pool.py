"""The one pool of workers, behind `concurrent.futures.Executor`."""

import os
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

from pitchlab.errors import PitchlabError

if TYPE_CHECKING:
    from concurrent.futures import Future
    from multiprocessing.connection import Connection

Item = TypeVar("Item")
Result = TypeVar("Result")
Kind = Literal["threads", "processes", "spawned"]
"""Processes start in the platform's usual way. Spawned ones never inherit threads, such as those of PyTorch."""

_MOST_PROCESSES_ON_WINDOWS = 61
_work: Callable[[Any], Any]


class Pool(NamedTuple):
    submit: Callable[[Any], "Future[Any]"]
    """Starts the pool's work on one item."""
    size: Callable[[], int]
    """How many items it can work on at once."""


def _start_process(work: Callable[[Any], Any], stop: "Connection") -> None:
    import signal
    from multiprocessing import connection, parent_process

    def leave_with_parent(sentinel: int) -> None:
        connection.wait([sentinel, stop])
        os._exit(1)

    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["OMP_NUM_THREADS"] = os.environ["MKL_NUM_THREADS"] = "1"  # for PyTorch, if it is imported later
    if parent := parent_process():
        threading.Thread(target=leave_with_parent, args=[parent.sentinel], daemon=True).start()


def _work_in_process(item: Any) -> Any:
    return _work(item)


@contextmanager
def _processes(work: Callable[[Any], Any], count: int, spawn: bool) -> Iterator[Pool]:
    """Processes that end at once if their parent is killed, interrupted or fails."""
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
    from multiprocessing import get_context

    count = min(count, _MOST_PROCESSES_ON_WINDOWS) if sys.platform == "win32" else count
    context = get_context("spawn" if spawn else None)
    stop, stopper = context.Pipe(duplex=False)
    with stop, stopper, ProcessPoolExecutor(count, context, _start_process, (work, stop)) as executor:
        try:
            yield Pool(partial(executor.submit, _work_in_process), lambda: count)
        except BrokenProcessPool as error:
            raise PitchlabError(
                "a worker process died, perhaps for lack of memory. Finished work is kept: "
                "run the command again, with fewer workers."
            ) from error
        except BaseException:
            stopper.send_bytes(b"stop")
            raise


@contextmanager
def _threads(work: Callable[[Any], Any], count: int) -> Iterator[Pool]:
    from concurrent.futures import ThreadPoolExecutor

    executor = ThreadPoolExecutor(count)
    try:
        yield Pool(partial(executor.submit, work), lambda: count)
    finally:
        executor.shutdown(cancel_futures=True)


def run_all(
    work: Callable[[Item], Result], items: Iterable[Item], workers: int, kind: Kind = "processes"
) -> Generator[tuple[Item, Result], None, None]:
    """Yield each item with its result as soon as it is done. An error in `work` ends the job.

    Args:
        work: Sent once to each worker, so it may hold what all items share, and keep what it loads.
        items: Taken a few at a time, so that memory does not grow with their number.
        workers: How many to start. With one, the work is done in the calling thread.
        kind: What the workers are.
    """
    if workers <= 1:
        yield from ((item, work(item)) for item in items)
        return
    from concurrent.futures import FIRST_COMPLETED, wait

    waiting = iter(items)
    running: dict[Future[Result], Item] = {}
    with _threads(work, workers) if kind == "threads" else _processes(work, workers, kind == "spawned") as pool:
        while True:
            # Twice as many as there are workers, so that none waits for its next item.
            running |= {pool.submit(item): item for item in islice(waiting, max(2 * pool.size() - len(running), 0))}
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
