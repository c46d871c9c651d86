"""Computing the missing parts of cells, on one thread in each of several processes."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, suppress
from dataclasses import replace
from multiprocessing.connection import Connection, wait

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from pitchlab.cores import available_cores
from pitchlab.errors import PitchlabError
from pitchlab.evaluation.cells import Part
from pitchlab.evaluation.entrants import Entrant, Run
from pitchlab.evaluation.settings import ComparisonSettings


class _Worker:
    """Holds one model at a time; parts come sorted by model."""

    def __init__(self, parts: Sequence[Part], settings: ComparisonSettings) -> None:
        self._parts, self._settings = parts, settings
        self._loaded: dict[Entrant, Run] = {}

    def compute(self, number: int) -> int:
        part = self._parts[number]
        if part.entrant not in self._loaded:
            self._loaded = {part.entrant: self._load(part)}
        with threadpool_limits(1):
            part.compute(self._loaded[part.entrant], self._settings)
        return number

    def _load(self, part: Part) -> Run:
        """The model after a second of practice, so that imports and compilation do not count as its speed."""
        mixture = part.scene.mixture(part.clips[0])
        run = part.entrant.load(self._settings)
        with suppress(Exception), warnings.catch_warnings(action="ignore"):  # A failure is recorded in its turn.
            first_second = replace(mixture, samples=mixture.samples[: mixture.sample_rate], span_seconds=None)
            run(part.scene, part.clips[0], first_second)
        return run


_worker: _Worker


def _start_worker(parts: Sequence[Part], settings: ComparisonSettings, lifeline: Connection) -> None:
    global _worker
    _worker = _Worker(parts, settings)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["OMP_NUM_THREADS"] = os.environ["MKL_NUM_THREADS"] = "1"  # for PyTorch, if it is imported later

    def leave_with_parent() -> None:
        wait([lifeline])  # The pipe closes when the parent gives up, or is killed.
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _compute(number: int) -> int:
    return _worker.compute(number)


def _computed(parts: Sequence[Part], settings: ComparisonSettings, processes: int) -> Generator[int, None, None]:
    """The index of each part as it is finished."""
    if processes <= 1:
        yield from map(_Worker(parts, settings).compute, range(len(parts)))
        return
    context = multiprocessing.get_context("spawn")  # A fork would inherit the threads of PyTorch and W&B.
    lifeline, held = context.Pipe(duplex=False)
    with lifeline, held, ProcessPoolExecutor(processes, context, _start_worker, (parts, settings, lifeline)) as pool:
        try:
            for done in as_completed([pool.submit(_compute, number) for number in range(len(parts))]):
                yield done.result()
        except BrokenProcessPool as error:
            raise PitchlabError(
                "a worker process died, perhaps for lack of memory. Finished cells are kept: "
                "run the command again, with fewer --workers."
            ) from error
        except BaseException:
            held.close()
            raise


def compute_missing(parts: Sequence[Part], settings: ComparisonSettings, activity: str) -> None:
    by_file = {part.path: part for part in parts}
    missing = [part for part in by_file.values() if part.load() is None]
    print(f"{activity}: {len(by_file) - len(missing)} of {len(by_file)} parts are already done.", file=sys.stderr)
    # Each process would hold its own copy of the network on the GPU, so one is the default there.
    on_gpu = [part for part in missing if part.entrant.device != "cpu"]
    on_cpu = [part for part in missing if part.entrant.device == "cpu"]
    with tqdm(total=len(missing), desc=activity, unit=" parts", leave=False, disable=None) as progress:
        for group, processes in ((on_gpu, settings.workers or 1), (on_cpu, settings.workers or available_cores())):
            with closing(_computed(group, settings, min(processes, len(group)))) as finished:
                for number in finished:
                    progress.set_postfix_str(group[number].entrant.name, refresh=False)
                    progress.update()
