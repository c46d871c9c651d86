"""Running the scoring tasks that are not done yet, on one thread in each of several processes or on a cluster."""

import sys
from collections.abc import Sequence
from functools import partial

from tqdm import tqdm

from pitchlab.cores import available_cores
from pitchlab.errors import PitchlabError
from pitchlab.evaluation.scoring import ScoringTask
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.jobs.pool import run_all


def _compute(tasks: Sequence[ScoringTask], index: int) -> None:
    tasks[index].compute()


def compute_missing(tasks: Sequence[ScoringTask], settings: ComparisonSettings, activity: str) -> None:
    by_file = {task.path: task for task in tasks}
    missing = [task for task in by_file.values() if not task.is_done()]
    print(f"{activity}: {len(by_file) - len(missing)} of {len(by_file)} parts are already done.", file=sys.stderr)
    # Each process would hold its own copy of the network on the GPU, so one is the default there.
    on_gpu = [task for task in missing if task.tracker.device != "cpu"]
    on_cpu = [task for task in missing if task.tracker.device == "cpu"]
    with tqdm(total=len(missing), desc=activity, unit=" parts", leave=False, disable=None) as progress:
        for group, workers in ((on_gpu, settings.workers or 1), (on_cpu, settings.workers or available_cores())):
            # Tasks share their corpora and noises, so each worker gets all of them once, and then only indices.
            work, workers = partial(_compute, group), min(workers, len(group))
            scheduler = settings.scheduler if group else None
            for index, _ in run_all(work, range(len(group)), workers, "spawned", scheduler):
                progress.set_postfix_str(group[index].tracker.name, refresh=False)
                progress.update()
    if settings.scheduler and (lost := next((task for task in missing if not task.is_done()), None)):
        raise PitchlabError(f"{lost.path.parent}: lacks what the workers wrote. Give an --output that they share.")
