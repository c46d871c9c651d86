"""Pools of threads and of processes on this machine, each over a `concurrent.futures.Executor`."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import methodcaller
from typing import TYPE_CHECKING, Any, NamedTuple

from pitchlab.errors import PitchlabError

if TYPE_CHECKING:
    from concurrent.futures import Future
    from multiprocessing.connection import Connection

_MOST_PROCESSES_ON_WINDOWS = 61
_work: Callable[[Any], Any]


class Pool(NamedTuple):
    submit: Callable[[Any], "Future[Any]"]
    """Starts the pool's work on one item."""
    size: Callable[[], int]
    """How many items it can work on at once."""
    result: Callable[["Future[Any]"], Any] = methodcaller("result")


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


def _check_that_workers_start(context: Any) -> None:
    """A new process first imports the main script. If that fails, sending it a large job would wait for ever."""
    trial = context.Process()
    trial.start()
    trial.join()
    if trial.exitcode:
        raise PitchlabError(
            "worker processes cannot start, since each imports your script first. Save the script as a file, and "
            'put its work under `if __name__ == "__main__":`, or ask for one worker.'
        )


@contextmanager
def process_pool(work: Callable[[Any], Any], count: int, spawn: bool) -> Iterator[Pool]:
    """Processes that end at once if their parent is killed, interrupted or fails."""
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
    from multiprocessing import get_context

    count = min(count, _MOST_PROCESSES_ON_WINDOWS) if sys.platform == "win32" else count
    context = get_context("spawn" if spawn else None)
    if context.get_start_method() != "fork":
        _check_that_workers_start(context)
    stop, stopper = context.Pipe(duplex=False)
    with stop, stopper, ProcessPoolExecutor(count, context, _start_process, (work, stop)) as executor:
        try:
            yield Pool(lambda item: executor.submit(_work_in_process, item), lambda: count)
        except BrokenProcessPool as error:
            raise PitchlabError(
                "a worker process died, perhaps for lack of memory. Finished work is kept: "
                "run the command again, with fewer workers."
            ) from error
        except BaseException:
            stopper.send_bytes(b"stop")
            raise


@contextmanager
def thread_pool(work: Callable[[Any], Any], count: int) -> Iterator[Pool]:
    from concurrent.futures import ThreadPoolExecutor

    executor = ThreadPoolExecutor(count)
    try:
        yield Pool(lambda item: executor.submit(work, item), lambda: count)
    finally:
        executor.shutdown(cancel_futures=True)
