"""Scoring any set of models on the very same mixtures."""

import io
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
import soundfile

from pitchlab import extensions
from pitchlab.errors import PitchlabError, check_known
from pitchlab.evaluation.clip_sets import open_clip_sets
from pitchlab.evaluation.conditions import Condition, with_clean
from pitchlab.evaluation.mixtures import Mixture, MixtureSet, folder_name, open_mixture_sets
from pitchlab.evaluation.output_folder import OutputFolder
from pitchlab.evaluation.report import Section, check_output, publish
from pitchlab.evaluation.results import Results
from pitchlab.evaluation.scoring import ClipScores, ScoringTask, tasks_of
from pitchlab.evaluation.scoring.calibration import VoicingRule, calibrated, cross_validated
from pitchlab.evaluation.scoring.contour_cache import release_model
from pitchlab.evaluation.scoring.workers import compute_missing
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.evaluation.trackers import ComparedTracker, open_trackers
from pitchlab.evaluation.trackers.model_files import training_records
from pitchlab.tracking.formats import write_track

Item = TypeVar("Item")
_DEFAULTS = ComparisonSettings()


def compare(
    models: Mapping[str, str | Path],
    corpora: Sequence[str | Path],
    conditions: Sequence[Condition],
    output: str | Path,
    settings: ComparisonSettings = _DEFAULTS,
    sections: Callable[[Results], Sequence[Section]] | None = None,
    notice: str = "",
    *,
    seeds: Mapping[str, Sequence[str]] | None = None,
) -> Results:
    """Score every model on every corpus in every condition, and write the tables and the report to `output`.

    Work is shared among new processes, so a script must call this under `if __name__ == "__main__":`.

    Args:
        models: By name: a bundled name, a peer, a checkpoint, an ONNX file, a run folder, a folder of contours, or
            a function as "MODULE:NAME".
        corpora: Folders of labelled audio, manifests, or "voices" for built-in voices that no training has seen.
        conditions: From `grid` or `named_conditions`. Clean is always added.
        output: Finished cells are kept here, and only the missing ones are computed.
        settings: Pitch range, calibration and the other options of `pitchlab compare`.
        sections: Given the results, returns more sections for the report, results.md and W&B.
        notice: Heads the report and results.md, in place of a winner.
        seeds: By method, the names of the models that are its seeds. They are ranked, tested and plotted as one.

    Returns:
        Every score, as in `results.score("comb", "rpa", condition="clean")`, with its interval and the contours.

    Raises:
        PitchlabError: If a model, corpus, noise or device is not there. Nothing has been computed by then.
    """
    if not models or not corpora:
        raise PitchlabError("a comparison needs a model and a corpus. Give at least one of each.")
    output, cache = Path(output), Path(output, "cells")
    check_output(output, settings)
    check_thresholds(models, settings)
    for name in _flat(list((seeds or {}).values())):
        check_known(name, models, f"seeds: no model is named '{name}'")
    for name in settings.own_metrics:
        extensions.load(name)
    scored, for_calibration, notes = _open_mixtures(models, corpora, conditions, settings, cache)
    trackers = open_trackers(models, _flat(scored), cache, settings.device, settings.contour_reading)
    try:
        rules = _voicing_rules(trackers, _flat(scored if settings.cross_validate else for_calibration), settings, cache)
        tasks = [
            [[_tasks(tracker, mixtures, rule, settings, cache) for mixtures in row] for row in scored]
            for tracker, rule in zip(trackers, rules, strict=True)
        ]
        compute_missing(_flat(_flat(_flat(tasks))), settings, "Scoring")
    finally:
        release_model()
    results = Results(trackers, scored, tasks, rules, settings, seeds, notes)
    if settings.save_contours:
        _save_contours(results, OutputFolder(output))
    publish(results, sections(results) if sections else (), output, notice)
    return results


def check_thresholds(models: Collection[str], settings: ComparisonSettings) -> None:
    for name in settings.thresholds or {}:
        check_known(name, models, f"--threshold: no model is named '{name}'")


def _flat(rows: Sequence[Sequence[Item]]) -> list[Item]:
    return [item for row in rows for item in row]


def _open_mixtures(
    models: Mapping[str, str | Path],
    corpora: Sequence[str | Path],
    conditions: Sequence[Condition],
    settings: ComparisonSettings,
    cache: Path,
) -> tuple[list[list[MixtureSet]], list[list[MixtureSet]], list[str]]:
    """The sets to score and those to calibrate on, by corpus and condition; and why any corpus is left out."""
    scored, held_apart = open_clip_sets(corpora, settings, training_records(models, cache))
    # A corpus with no clip left may still lend the others its accompaniment.
    rows = open_mixture_sets(scored + held_apart, with_clean(conditions), settings)
    notes = [line for clip_set in scored if not len(clip_set) for line in clip_set.warnings]
    return [row for row in rows[: len(scored)] if len(row[0].clip_set)], rows[len(scored) :], notes


def _tasks(
    tracker: ComparedTracker, mixtures: MixtureSet, rule: VoicingRule, settings: ComparisonSettings, cache: Path
) -> list[ScoringTask]:
    return tasks_of(tracker, mixtures, rule.thresholds(mixtures.clip_set.speakers), settings, cache)


def _voicing_rules(
    trackers: Sequence[ComparedTracker], mixture_sets: Sequence[MixtureSet], settings: ComparisonSettings, cache: Path
) -> list[VoicingRule]:
    """Thresholds that are not given are chosen on `mixture_sets`, if there are any."""
    rules = {name: VoicingRule("given", threshold) for name, threshold in (settings.thresholds or {}).items()}
    if mixture_sets:
        tasks = {
            tracker: [_tasks(tracker, mixtures, VoicingRule(), settings, cache) for mixtures in mixture_sets]
            for tracker in trackers
            if tracker.name not in rules
        }
        compute_missing(_flat(_flat(list(tasks.values()))), settings, "Calibrating")
        speakers = [mixtures.clip_set.speakers for mixtures in mixture_sets]
        for tracker, own in tasks.items():
            cells = [ClipScores.load(cell) for cell in own]
            if settings.cross_validate:
                # Our models' own decision is a threshold too, and may have been tuned on these very clips.
                rules[tracker.name] = cross_validated(cells, speakers, may_keep_own=tracker.kind != "pitchlab")
            else:
                rules[tracker.name] = calibrated(cells)
    return [rules.get(tracker.name, VoicingRule()) for tracker in trackers]


def save_mixtures(
    corpora: Sequence[str | Path],
    conditions: Sequence[Condition],
    root: Path,
    settings: ComparisonSettings = _DEFAULTS,
    models: Mapping[str, str | Path] | None = None,
) -> None:
    """Write what `compare` would play to the `models` as `root`/CORPUS/CONDITION/CLIP.wav."""
    folder = OutputFolder(root)
    scored, for_calibration, _ = _open_mixtures(models or {}, corpora, conditions, settings, root.parent / "cells")
    for mixtures in _flat(scored + for_calibration):
        for index in range(len(mixtures.clip_set)):
            mixture, name = mixtures.mixture(index), mixtures.file(Path(), index, ".wav")
            if not _is_saved(mixture, root / name):
                content = io.BytesIO()  # libsndfile would not say that the disk is full.
                # As floats, so that an outside tool hears the very samples that the others did.
                soundfile.write(content, mixture.samples, mixture.sample_rate, "FLOAT", format="WAV")
                folder.write({str(name): content.getvalue()})


def _is_saved(mixture: Mixture, path: Path) -> bool:
    try:
        samples, rate = soundfile.read(io.BytesIO(path.read_bytes()), dtype="float32")
    except (OSError, soundfile.SoundFileError):
        return False
    is_alike = (rate, samples.shape) == (mixture.sample_rate, mixture.samples.shape)
    return is_alike and np.allclose(samples, mixture.samples, rtol=0, atol=1e-6)


def _save_contours(results: Results, folder: OutputFolder) -> None:
    for task in _flat(_flat(_flat(results.tasks))):
        for index, track in task.tracks().items():
            name = task.mixtures.file(Path("contours", folder_name(task.tracker.name)), index, ".f0.csv")
            if len(track):
                with folder.writing(name) as draft:
                    write_track(track, draft)
            else:  # The model failed, and a contour from an earlier run would hide that.
                folder.remove(name)
