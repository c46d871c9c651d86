"""Computing the missing parts of cells, on one thread in each of several processes."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from multiprocessing.connection import Connection, wait

from tqdm import tqdm

from pitchlab.cores import available_cores
from pitchlab.errors import PitchlabError
from pitchlab.evaluation.scoring import ScoringTask
from pitchlab.evaluation.settings import ComparisonSettings

_parts: Sequence[ScoringTask]


def _start_worker(parts: Sequence[ScoringTask], lifeline: Connection) -> None:
    global _parts
    _parts = parts
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["OMP_NUM_THREADS"] = os.environ["MKL_NUM_THREADS"] = "1"  # for PyTorch, if it is imported later

    def leave_with_parent() -> None:
        wait([lifeline])  # The pipe closes when the parent gives up, or is killed.
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _compute(number: int) -> int:
    _parts[number].compute()
    return number


def _computed(parts: Sequence[ScoringTask], processes: int) -> Generator[int, None, None]:
    """The index of each part as it is finished."""
    if processes <= 1:
        for number, part in enumerate(parts):
            part.compute()
            yield number
        return
    context = multiprocessing.get_context("spawn")  # A fork would inherit the threads of PyTorch and W&B.
    lifeline, held = context.Pipe(duplex=False)
    with lifeline, held, ProcessPoolExecutor(processes, context, _start_worker, (parts, lifeline)) as pool:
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


def compute_missing(parts: Sequence[ScoringTask], settings: ComparisonSettings, activity: str) -> None:
    by_file = {part.path: part for part in parts}
    missing = [part for part in by_file.values() if not part.is_done()]
    print(f"{activity}: {len(by_file) - len(missing)} of {len(by_file)} parts are already done.", file=sys.stderr)
    # Each process would hold its own copy of the network on the GPU, so one is the default there.
    on_gpu = [part for part in missing if part.tracker.device != "cpu"]
    on_cpu = [part for part in missing if part.tracker.device == "cpu"]
    with tqdm(total=len(missing), desc=activity, unit=" parts", leave=False, disable=None) as progress:
        for group, processes in ((on_gpu, settings.workers or 1), (on_cpu, settings.workers or available_cores())):
            with closing(_computed(group, min(processes, len(group)))) as finished:
                for number in finished:
                    progress.set_postfix_str(group[number].tracker.name, refresh=False)
                    progress.update()
