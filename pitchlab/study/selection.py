"""Choosing among the settings of each method's grid, on validation alone."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pitchlab.errors import PitchlabError
from pitchlab.evaluation.metric_set import MetricSet
from pitchlab.evaluation.report.sections import Section, Value
from pitchlab.study.config import StudyEvaluation
from pitchlab.study.plan import StudyRun
from pitchlab.study.scores import over_seeds
from pitchlab.training.run_folder import MetricsFile


def _validation(run: StudyRun, checkpoint: str) -> dict[str, float]:
    """The validation scores of the run's `last` or `best` checkpoint. There are none if it diverged."""
    rows = [
        {name.removeprefix("val/"): float(text) for name, text in row.items() if name.startswith("val/") and text}
        for row in ([] if run.folder.diverged.exists() else MetricsFile(run.folder.metrics).rows())
    ]
    candidates = [row for row in reversed(rows) if row]
    if checkpoint == "best":
        candidates.sort(key=lambda row: -row.get("pitch_f1", -row.get("loss", math.inf)))
    return candidates[0] if candidates else {}


def _scores(settings: Sequence[Sequence[StudyRun]], evaluation: StudyEvaluation) -> tuple[str, np.ndarray]:
    """The metric to choose by, which is the ranking's if validation has it, and its values `(settings, seeds)`."""
    validations = [[_validation(run, evaluation.checkpoint) for run in runs] for runs in settings]
    logged = {name for own in validations for scores in own for name in scores}
    metric = next((name for name in (evaluation.rank_by, "pitch_f1") if name in logged), "loss")
    return metric, np.array([[scores.get(metric, math.nan) for scores in own] for own in validations])


def _described(runs: Sequence[StudyRun]) -> str:
    text = ", ".join(f"{key.removeprefix('model.')} {value}" for key, value in runs[0].setting.items())
    return f"{text} (diverged)" if any(run.folder.diverged.exists() for run in runs) else text


def choose_settings(runs: Sequence[StudyRun], evaluation: StudyEvaluation) -> tuple[list[StudyRun], list[Section]]:
    """The runs to score, one for each method and seed, and the table of the choice if any method has a grid."""
    grids: dict[str, dict[str, list[StudyRun]]] = {}
    for run in runs:
        if run.setting:
            grids.setdefault(run.method, {}).setdefault(run.variant, []).append(run)
    winners: set[str] = set()
    rows: list[list[Value]] = []
    for method, grid in grids.items():
        metric, scores = _scores(list(grid.values()), evaluation)
        if np.isnan(means := scores.mean(axis=1)).all():
            raise PitchlabError(
                f"method '{method}': no setting of its grid has a validation {metric} with every seed. Each diverged, "
                "or was not validated. Change the grid."
            )
        winner = list(grid)[MetricSet().merit(-means if metric == "loss" else means, metric).argmax()]
        winners.add(winner)
        for (variant, own), by_seed in zip(grid.items(), scores, strict=True):
            score = replace(over_seeds(by_seed), is_best=variant == winner)
            rows.append([method, _described(own), metric, score, "yes" if score.is_best else "no"])
    text = "Each setting's mean over seeds on validation. Only the chosen ones were scored on the test corpora."
    table = Section("Grid", text, ("method", "setting", "metric", "validation", "chosen"), rows)
    return [run for run in runs if not run.setting or run.variant in winners], [table] if rows else []
