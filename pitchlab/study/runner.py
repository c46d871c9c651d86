"""A study from start to report."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path

from pitchlab.errors import PitchlabError
from pitchlab.evaluation.clip_sets import open_clip_sets
from pitchlab.evaluation.comparison import compare
from pitchlab.evaluation.conditions import with_clean
from pitchlab.evaluation.entrants import name_models, open_entrants
from pitchlab.evaluation.mixtures import open_scenes
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.files import write_text
from pitchlab.models.loading import OWN_METHODS_VARIABLE
from pitchlab.study.config import Study
from pitchlab.study.plan import Run, group_name
from pitchlab.study.runs import check_runs, status, train
from pitchlab.study.spread import SeedSpread


def _settings(study: Study, output: Path) -> ComparisonSettings:
    given = {field.name: getattr(study.evaluation, field.name) for field in fields(ComparisonSettings)}
    logs = study.evaluation.wandb and study.shared["wandb"].get("enabled", True)
    given.update(wandb=logs, wandb_group=group_name(study, output))
    return ComparisonSettings(**given)


def _check_evaluation(study: Study, runs: Sequence[Run], output: Path) -> None:
    """So that a mistyped corpus or a missing peer shows now, and not after days of training."""
    evaluation = study.evaluation
    if not evaluation.corpora:
        raise PitchlabError("the study's evaluation.corpora is empty. Name a folder of labelled audio, or voices.")
    baselines = name_models(evaluation.baselines)
    if taken := [run.name for run in runs if run.name in baselines]:
        raise PitchlabError(f"the baseline '{taken[0]}' has the name of a run. Write it as NAME=MODEL.")
    scored, held_apart = open_clip_sets(evaluation.corpora, evaluation)
    scenes = open_scenes(scored + held_apart, with_clean(evaluation.all_conditions), evaluation)
    open_entrants(baselines, [scene for row in scenes[: len(scored)] for scene in row], output / "cells")


@contextmanager
def _passed_to_comparison(study: Study, runs: Sequence[Run]) -> Iterator[None]:
    """Its processes must find methods of the user's own, and its W&B run belongs beside the training runs."""
    modules = {run.config["model"]["class_path"].rpartition(".")[0] for run in runs}
    own = [os.environ.get(OWN_METHODS_VARIABLE, ""), *sorted(m for m in modules if not m.startswith("pitchlab."))]
    wandb = {f"WANDB_{key.upper()}": study.shared["wandb"].get(key) for key in ("project", "entity")}
    changes = {name: value for name, value in {OWN_METHODS_VARIABLE: ",".join(own), **wandb}.items() if value}
    before = {name: os.environ[name] for name in changes if name in os.environ}
    os.environ.update(changes)
    try:
        yield
    finally:
        for name in changes:
            del os.environ[name]
        os.environ.update(before)


def _compare(study: Study, runs: Sequence[Run], output: Path) -> None:
    evaluation, settings = study.evaluation, _settings(study, output)
    by_method = {method: [run.name for run in runs if run.method == method] for method in study.methods}
    models = {run.name: getattr(run.folder, evaluation.checkpoint) for run in runs} | name_models(evaluation.baselines)
    with _passed_to_comparison(study, runs):
        results = compare(
            models,
            evaluation.corpora,
            evaluation.all_conditions,
            output,
            settings,
            sections=lambda results: SeedSpread(results, by_method).sections(),
        )
    write_text(output / "seeds.csv", SeedSpread(results, by_method).every_figure().as_csv())


def run_study(study: Study, runs: Sequence[Run], output: Path, index: int | None = None) -> int:
    """Train what is not yet finished and compare all, or only train run `index`. Returns the exit status."""
    if index is not None and not 0 <= index < len(runs):
        raise PitchlabError(f"--index {index}: the study's runs are 0 to {len(runs) - 1}. See them with --list.")
    chosen = dict(enumerate(runs)) if index is None else {index: runs[index]}
    identities = check_runs(list(chosen.values()))
    if index is None:
        _check_evaluation(study, runs, output)
    for number, run in chosen.items():
        finished = status(run) == "finished"
        print(f"\nRun {number}, {run.name}{': already finished' * finished}", file=sys.stderr, flush=True)
        if not finished and (code := train(run, identities[run.method])):
            print("The study is not finished. The same command carries on from here.", file=sys.stderr)
            return code
    if index is None:
        _compare(study, runs, output)
    return 0
