"""A study's evaluations: which models each scores, checked before any training, and their comparison after it."""

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from pathlib import Path

from pitchlab import extensions
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.errors import PitchlabError, check_known
from pitchlab.evaluation.clip_sets import open_clip_sets
from pitchlab.evaluation.comparison import check_thresholds, compare
from pitchlab.evaluation.conditions import with_clean
from pitchlab.evaluation.mixtures import MixtureSet, open_mixture_sets
from pitchlab.evaluation.peers import PEERS, PeerNotInstalled
from pitchlab.evaluation.report import Section, check_output
from pitchlab.evaluation.results import Results
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.evaluation.trackers import NoContours, open_trackers
from pitchlab.models.loading import OWN_METHODS_VARIABLE
from pitchlab.names import name_models
from pitchlab.study.config import Study, StudyEvaluation
from pitchlab.study.noises import check_unknown_noises, known_and_unknown
from pitchlab.study.plan import StudyRun, group_name
from pitchlab.study.tables import MAIN_EVALUATION
from pitchlab.tracking.devices import checked_device


@dataclass(frozen=True)
class Comparison:
    """One evaluation of a study, ready to run."""

    evaluation: StudyEvaluation
    settings: ComparisonSettings
    output: Path
    runs: Sequence[StudyRun]
    """With every setting of a grid, of which only one will be scored."""
    baselines: dict[str, str | Path]
    left_out: dict[str, str]
    """The baselines that cannot be scored here, each with its reason."""

    @property
    def runs_by_method(self) -> dict[str, list[str]]:
        methods = dict.fromkeys(run.method for run in self.runs)
        names = {run.model_name: run.method for run in self.runs}
        return {method: [name for name in names if names[name] == method] for method in methods}

    @property
    def models(self) -> dict[str, list[str]]:
        """By method or baseline, its names in the results: one a seed."""
        return {name: [name] for name in self.baselines} | self.runs_by_method


def _scored_runs(study: Study, evaluation: StudyEvaluation, runs: Sequence[StudyRun]) -> list[StudyRun]:
    known = {run.method for run in runs}.union(study.left_out.models)
    for method in evaluation.methods or []:
        check_known(method, known, f"an evaluation names the method '{method}', which the study lacks")
    return [run for run in runs if evaluation.methods is None or run.method in evaluation.methods]


def _contour_reading(evaluation: StudyEvaluation, models: Collection[str]) -> dict[str, ReadOptions] | None:
    """The entries that apply to these models. A comparison refuses those of a baseline that was left out."""
    given = evaluation.contour_reading or {}
    return {name: options for name, options in given.items() if name in ("", *models)} or None


def _settings(
    study: Study, evaluation: StudyEvaluation, models: dict[str, list[str]], output: Path
) -> ComparisonSettings:
    given = {field.name: getattr(evaluation, field.name) for field in fields(ComparisonSettings)}
    methods = [method for group in study.groups for method in group.methods]
    baselines = [name for each in study.evaluations.values() for name in name_models(each.baselines)]
    check_thresholds([*methods, *baselines, *study.left_out.models, *PEERS], evaluation)
    thresholds = {
        name: value for model, value in (evaluation.thresholds or {}).items() for name in models.get(model, [])
    }
    for name in evaluation.contour_reading or {}:
        if name not in ("", *study.left_out.models):
            check_known(name, baselines, f"evaluation.contour_reading: no baseline is named '{name}'")
    given.update(contour_reading=_contour_reading(evaluation, models))
    wandb = study.shared["wandb"]
    given.update(
        thresholds=thresholds or None,
        wandb=evaluation.wandb and wandb.get("enabled", True),
        wandb_audio=evaluation.wandb_audio or wandb.get("audio") is True,
        wandb_names=evaluation.wandb_names or wandb.get("names") is True,
        wandb_group=group_name(study, output),
    )
    return ComparisonSettings(**given)


def _why_not_scored(
    name: str,
    source: str | Path,
    mixture_sets: Sequence[MixtureSet],
    cache: Path,
    study: Study,
    evaluation: StudyEvaluation,
) -> str | None:
    """A paper's table keeps the row of a baseline that is not there. Any other study stops."""
    try:
        open_trackers({name: source}, mixture_sets, cache, contour_reading=_contour_reading(evaluation, [name]))
    except (PeerNotInstalled, NoContours) as error:
        if not study.tables:
            raise
        if isinstance(error, PeerNotInstalled):
            return f"needs the package {PEERS[str(source)].distribution}"
        return f"needs contours of {mixture_sets[0].clip_set.name} in {source}"
    return None


def _plan(study: Study, name: str, all_runs: Sequence[StudyRun], output: Path) -> Comparison:
    evaluation = study.evaluations[name]
    folder = output if name == MAIN_EVALUATION else output / "evaluations" / name
    if not evaluation.corpora:
        raise PitchlabError("the study's evaluation.corpora is empty. Name a folder of labelled audio, or voices.")
    check_output(folder, evaluation)
    checked_device(evaluation.device)
    for metric in evaluation.own_metrics:
        extensions.load(metric)
    runs, baselines = _scored_runs(study, evaluation, all_runs), name_models(evaluation.baselines)
    if taken := [run.model_name for run in runs if run.model_name in baselines]:
        raise PitchlabError(f"the baseline '{taken[0]}' has the name of a run. Write it as NAME=MODEL.")
    check_unknown_noises(evaluation.unknown_noise, runs)
    scored, held_apart = open_clip_sets(evaluation.corpora, evaluation)
    by_corpus = open_mixture_sets(scored + held_apart, with_clean(evaluation.all_conditions), evaluation)
    mixture_sets, left_out = [mixtures for row in by_corpus[: len(scored)] for mixtures in row], {}
    for baseline, source in baselines.items():
        if reason := _why_not_scored(baseline, source, mixture_sets, folder / "cells", study, evaluation):
            left_out[baseline] = reason
    present = {baseline: source for baseline, source in baselines.items() if baseline not in left_out}
    comparison = Comparison(evaluation, evaluation, folder, runs, present, left_out)
    if name == MAIN_EVALUATION and not comparison.models:
        raise PitchlabError("the study's evaluation has no model to score. Name one in evaluation.methods.")
    return replace(comparison, settings=_settings(study, evaluation, comparison.models, output))


def plan_comparisons(study: Study, runs: Sequence[StudyRun], output: Path) -> dict[str, Comparison]:
    """Opens all that each needs, so that a mistyped corpus or a missing peer shows now, and not after days."""
    return {name: _plan(study, name, runs, output) for name in study.evaluations}


@contextmanager
def _passed_to_comparison(study: Study, runs: Sequence[StudyRun]) -> Iterator[None]:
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


def run_comparison(
    study: Study,
    comparison: Comparison,
    chosen: Sequence[StudyRun],
    notice: str = "",
    first_sections: Callable[[Results], list[Section]] = lambda results: [],
) -> Results:
    """Score one evaluation's baselines and its runs among the `chosen`, and write its report."""
    evaluation, seeds = comparison.evaluation, comparison.runs_by_method
    checkpoints = {run.model_name: getattr(run.folder, evaluation.checkpoint) for run in chosen if run.method in seeds}

    def sections(results: Results) -> list[Section]:
        return [*first_sections(results), *known_and_unknown(results, evaluation.noise, evaluation.unknown_noise)]

    with _passed_to_comparison(study, comparison.runs):
        models, conditions = checkpoints | comparison.baselines, evaluation.all_conditions
        return compare(
            models,
            evaluation.corpora,
            conditions,
            comparison.output,
            comparison.settings,
            sections,
            notice,
            seeds=seeds,
        )
