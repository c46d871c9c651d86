"""A pool whose workers are those of a `dask.distributed` cluster. Scheduling and retries are Dask's own."""

import os
import pickle
import sys
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import chdir, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import cloudpickle
from distributed import Client, KilledWorker, WorkerPlugin, get_worker

from pitchlab import __version__
from pitchlab.errors import PitchlabError, PitchlabWarning, logger
from pitchlab.jobs.executors import Pool

_CONNECT_SECONDS = 10
_FEWEST_SLOTS = 8  # A cluster that scales itself grows only if work is waiting.
_whole_process = threading.RLock()
_task = threading.local()
_show_warning = warnings.showwarning


def _keep_warning(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
    """Stands in for `warnings.showwarning` on a worker, where the user would not see the warning."""
    if issubclass(category, PitchlabWarning) and hasattr(_task, "warnings"):
        _task.warnings.append(str(message))
    else:
        _show_warning(message, category, *place, **more)


class _SharedWork(WorkerPlugin):
    """A job's function. Dask hands it once to each worker, also to those that join later."""

    def __init__(self, work: Callable[[Any], Any], is_thread_safe: bool) -> None:
        self._pickled = cloudpickle.dumps(work)
        self._work: Callable[[Any], Any] | None = None
        self._is_thread_safe = is_thread_safe
        self._folder = Path.cwd()
        self._version = __version__

    def _loaded(self) -> Callable[[Any], Any]:
        if self._version != __version__:
            raise PitchlabError(f"a worker has pitchlab {__version__}. Install {self._version} on the whole cluster.")
        with _whole_process:
            if self._work is None:
                if str(self._folder) not in sys.path:
                    sys.path.append(str(self._folder))  # for the user's own modules
                self._work = pickle.loads(self._pickled)
            return self._work

    def run(self, item: Any) -> Any:
        if self._is_thread_safe:
            return self._loaded()(item)
        # As in a local worker process: alone, and in the client's working folder.
        with _whole_process, chdir(self._folder if self._folder.is_dir() else os.curdir):
            return self._loaded()(item)


def _run(name: str, item: bytes) -> tuple[Any, list[str]]:
    warnings.showwarning = _keep_warning
    warnings.simplefilter("always", PitchlabWarning)
    _task.warnings = []
    work = get_worker().plugins[name]
    assert isinstance(work, _SharedWork)
    return work.run(pickle.loads(item)), _task.warnings


def _result(future: Future[Any]) -> Any:
    value, messages = future.result()
    for message in messages:
        warnings.warn(message, PitchlabWarning, stacklevel=2)
    return value


def _pool(client: Client, name: str) -> Pool:
    executor = client.get_executor(pure=False)
    # Workers come and go, so the scheduler is asked again every second.
    threads_in = lru_cache(maxsize=1)(lambda _second: sum(client.nthreads().values()))
    return Pool(
        submit=lambda item: executor.submit(_run, name, pickle.dumps(item)),  # Dask would search a list for its keys.
        size=lambda: max(threads_in(int(time.monotonic())), _FEWEST_SLOTS),
        result=_result,
    )


def _connect(address: str) -> Client:
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PitchlabError(
            f"--scheduler {address}: no Dask scheduler answers there. Give the address that 'dask scheduler' prints."
        ) from error


@contextmanager
def cluster_pool(work: Callable[[Any], Any], address: str, is_thread_safe: bool) -> Iterator[Pool]:
    """Closing it cancels what is still waiting, and lets the workers drop `work` with all that it has loaded."""
    name = f"pitchlab-{uuid.uuid4().hex}"
    with _connect(address) as client:
        threads = client.nthreads().values()
        if not threads:
            logger.warning(f"--scheduler {address}: has no workers yet. Waiting for them.")
        elif max(threads) > 1 and not is_thread_safe:
            logger.warning("this job uses one thread of each worker. Start them with '--nworkers N --nthreads 1'.")
        client.register_plugin(_SharedWork(work, is_thread_safe), name)
        try:
            yield _pool(client, name)
        except KilledWorker as error:
            raise PitchlabError(
                "several workers died on the same piece of work, perhaps for lack of memory. Finished work is kept: "
                "run the command again, with a higher --memory-limit for 'dask worker'."
            ) from error
        except Exception as error:  # A lost connection shows in several ways.
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            raise PitchlabError(
                f"--scheduler {address}: the scheduler has gone. Finished work is kept: run the command again."
            ) from error
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.unregister_worker_plugin(name)
