"""What the real study will cost, from each method's real step and from the rehearsal's scoring."""

import math
import os
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter
from typing import cast

import torch

from pitchlab.cores import available_cores, cores_per_process
from pitchlab.errors import PitchlabError, logger
from pitchlab.evaluation.clip_sets import open_clip_sets
from pitchlab.evaluation.report.sections import Section, Value
from pitchlab.evaluation.results import Results
from pitchlab.jobs.executors import process_pool
from pitchlab.study.config import Study, StudyEvaluation
from pitchlab.study.plan import StudyRun, process_count
from pitchlab.study.runs import build_on_one_device
from pitchlab.training.hardware import threads_per_process
from pitchlab.training.step_cost import measure_steps

# A step that is quicker than this is repeated, since a first one also pays for starting the device.
_TIMED_SECONDS, _MOST_STEPS = 10.0, 10
_UNITS = ((86400, "days"), (3600, "h"), (60, "min"))


@dataclass(frozen=True)
class RunCost:
    device: str
    peak_bytes: int | None
    step_seconds: float
    run_seconds: float
    """Of all its steps and validations."""


def _share_of_one_device(run: StudyRun) -> StudyRun:
    data, devices = run.config["data"], process_count(run)
    if data.get("micro_batches") is None:
        return run
    shares = {key: math.ceil(data[key] / devices) for key in ("batch_size", "micro_batches") if key in data}
    return replace(run, config=run.config | {"data": data | shares})


def _measure(run: StudyRun, threads: int | None) -> RunCost:
    cli = build_on_one_device(_share_of_one_device(run))
    model, data, device, trainer = cli.model, cli.datamodule, cli.trainer.strategy.root_device, cli.resolved["trainer"]
    data.trainer = cli.trainer  # The number of workers depends on its device.
    torch.set_num_threads(threads or threads_per_process(cores_per_process(1), 1, data.num_workers))
    take_steps = partial(measure_steps, model, data, device, bfloat16="16" in str(cli.trainer.precision))
    cost = take_steps(1)
    if (steps := min(int(_TIMED_SECONDS / cost.seconds_per_step), _MOST_STEPS)) > 0:
        cost = take_steps(1 + steps)
    step_seconds = cost.seconds_per_step * trainer["accumulate_grad_batches"]

    clip = next(iter(data.val_dataloader())).to(device)
    model.eval().tracks(clip)
    start = perf_counter()
    model.tracks(clip)
    validation_seconds = (perf_counter() - start) * data.settings.val_clips / process_count(run)
    interval = trainer["val_check_interval"]
    validations = math.ceil(trainer["max_steps"] / interval) if isinstance(interval, int | float) else 1
    run_seconds = trainer["max_steps"] * step_seconds + validations * validation_seconds
    return RunCost(str(device), cost.peak_bytes, step_seconds, run_seconds)


def run_cost(run: StudyRun) -> RunCost | None:
    """None if a step does not fit in memory. It is taken in a new process, which that may end."""
    torch.cuda.empty_cache()
    threads = torch.get_num_threads() if "OMP_NUM_THREADS" in os.environ else None
    with process_pool(partial(_measure, threads=threads), 1, spawn=True) as pool:
        try:
            return cast(RunCost, pool.submit(run).result())
        except (BrokenExecutor, MemoryError):
            pass
        except RuntimeError as error:
            if "memory" not in str(error):  # PyTorch has a class for this error only on CUDA.
                raise
    logger.warning(
        f"the real study would stop here: a step of {run.variant} does not fit in memory. Raise its "
        "data.micro_batches, which takes the same batch in smaller parts."
    )
    return None


def _scoring_seconds(evaluation: StudyEvaluation, rehearsed: Results, seeds: int) -> float:
    """NaN if the real test clips cannot be counted yet, as when resynthesis must label them first."""
    try:
        clip_sets, _ = open_clip_sets(evaluation.corpora, replace(evaluation, resynthesis="none"))
    except PitchlabError:
        return math.nan
    audio_seconds = sum(sum(clip_set.scored_seconds) for clip_set in clip_sets) * len(rehearsed.conditions)
    trained = {model for models in (rehearsed.seeds or {}).values() for model in models}
    shares = [(seeds if name in trained else 1) / rehearsed.speed(model) for model, name in enumerate(rehearsed.models)]
    workers = evaluation.workers or (available_cores() if evaluation.device == "cpu" else 1)
    return audio_seconds * sum(share for share in shares if not math.isnan(share)) / workers


def _duration(seconds: float) -> str:
    if math.isnan(seconds):
        return "unknown"
    size, unit = next(((size, unit) for size, unit in _UNITS if seconds >= 2 * size), (1, "s"))
    return f"{seconds / size:.3g} {unit}"


def forecast(study: Study, runs: Sequence[StudyRun], rehearsed: Mapping[str, Results]) -> list[Section]:
    """Takes the real study, one real run for each method and setting, and the rehearsal's results by evaluation."""
    rows: list[list[Value]] = []
    training_seconds = 0.0
    for run in runs:
        print(f"Timing a real step of {run.variant}", file=sys.stderr, flush=True)
        if (cost := run_cost(run)) is None:
            rows.append([run.variant, "", "does not fit", "", run.config["trainer"]["max_steps"], "unknown"])
            training_seconds = math.nan
            continue
        memory = "unknown" if cost.peak_bytes is None else f"{cost.peak_bytes / 1e9:.2f} GB"
        step, steps = _duration(cost.step_seconds), run.config["trainer"]["max_steps"]
        rows.append([run.variant, cost.device, memory, step, steps, _duration(cost.run_seconds)])
        training_seconds += cost.run_seconds * len(study.seeds)
    scoring_seconds = sum(
        _scoring_seconds(study.evaluations[name], results, len(study.seeds)) for name, results in rehearsed.items()
    )
    total_seconds = training_seconds + (0 if math.isnan(scoring_seconds) else scoring_seconds)
    text = (
        f"Expected time of the whole study: {_duration(total_seconds)}. Its {len(runs) * len(study.seeds)} runs, one "
        f"after another: {_duration(training_seconds)}. Scoring: {_duration(scoring_seconds)}.\n"
        "Each step was taken at its real size, on one device. Preparing the data is not counted."
    )
    return [Section("The real study", text, ("method", "device", "peak memory", "one step", "steps", "one run"), rows)]
