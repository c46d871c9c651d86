"""Running one function on many items: on threads, on processes or on a Dask cluster."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager
from itertools import islice
from typing import Any, Literal, TypeVar

from pitchlab.errors import PitchlabError
from pitchlab.jobs.executors import Pool, process_pool, thread_pool

Item = TypeVar("Item")
Result = TypeVar("Result")
Kind = Literal["threads", "processes", "spawned"]
"""Processes start in the platform's usual way. Spawned ones never inherit threads, such as those of PyTorch."""

_PIECE_SECONDS = 60
_MOST_ITEMS_IN_A_PIECE = 200


def pieces(items: Iterable[Item], seconds: Callable[[Item], float]) -> Iterator[list[Item]]:
    """Consecutive items with about a minute of audio together: enough to be worth sending to a cluster."""
    piece, total = [], 0.0
    for item in items:
        piece.append(item)
        total += seconds(item)
        if total >= _PIECE_SECONDS or len(piece) == _MOST_ITEMS_IN_A_PIECE:
            yield piece
            piece, total = [], 0.0
    if piece:
        yield piece


def _open(work: Callable[[Any], Any], workers: int, kind: Kind, scheduler: str | None) -> AbstractContextManager[Pool]:
    if not scheduler:
        return thread_pool(work, workers) if kind == "threads" else process_pool(work, workers, kind == "spawned")
    try:
        from pitchlab.jobs.cluster import cluster_pool
    except ImportError as error:
        raise PitchlabError("--scheduler needs the 'dask' extra. Run: pip install 'dask[distributed]'") from error
    return cluster_pool(work, scheduler, is_thread_safe=kind == "threads")


def run_all(
    work: Callable[[Item], Result],
    items: Iterable[Item],
    workers: int,
    kind: Kind = "processes",
    scheduler: str | None = None,
) -> Generator[tuple[Item, Result], None, None]:
    """Yield each item with its result as soon as it is done. An error in `work` ends the job.

    Args:
        work: Sent once to each worker, so it may hold what all items share, and keep what it loads.
        items: Taken a few at a time, so that memory does not grow with their number.
        workers: How many to start here. With one, the work is done in the calling thread.
        kind: What the workers are. On a cluster, work for threads needs absolute paths, and all other work has a
            worker process to itself, in this process's working folder.
        scheduler: The address of a Dask cluster, to be used in place of local workers.
    """
    if workers <= 1 and not scheduler:
        yield from ((item, work(item)) for item in items)
        return
    from concurrent.futures import FIRST_COMPLETED, Future, wait

    waiting = iter(items)
    running: dict[Future[Result], Item] = {}
    with _open(work, workers, kind, scheduler) as pool:
        while True:
            # Twice as many as there are workers, so that none waits for its next item.
            running |= {pool.submit(item): item for item in islice(waiting, max(2 * pool.size() - len(running), 0))}
            if not running:
                return
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), pool.result(future)
