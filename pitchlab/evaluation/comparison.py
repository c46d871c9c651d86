"""Scoring any set of models on the very same mixtures."""

from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import soundfile

from pitchlab.errors import PitchlabError, check_known
from pitchlab.evaluation.calibration import calibrated_threshold
from pitchlab.evaluation.clip_sets import open_clip_sets
from pitchlab.evaluation.conditions import Condition, with_clean
from pitchlab.evaluation.mixtures import MixtureSet, folder_name, open_mixture_sets
from pitchlab.evaluation.report import Section, publish
from pitchlab.evaluation.results import Results, load_cell
from pitchlab.evaluation.scoring import tasks_of
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.evaluation.trackers import ComparedTracker, open_trackers
from pitchlab.evaluation.workers import compute_missing
from pitchlab.files import atomic_write
from pitchlab.tracking.formats import write_track

Item = TypeVar("Item")
_DEFAULTS = ComparisonSettings()


def compare(
    models: Mapping[str, str | Path],
    corpora: Sequence[str | Path],
    conditions: Sequence[Condition],
    output: Path,
    settings: ComparisonSettings = _DEFAULTS,
    sections: Callable[[Results], Sequence[Section]] | None = None,
    notice: str = "",
) -> Results:
    """Score every model on every corpus in every condition, and write the tables and the report to `output`.

    Work is shared among new processes, so a script must call this under `if __name__ == "__main__":`.

    Args:
        models: By name: a bundled name, a peer, a checkpoint, an ONNX file, a run folder or a folder of contours.
        corpora: Folders of labelled audio, or "voices" for built-in voices that no training has seen.
        conditions: From `grid` or `named_conditions`. Clean is always added.
        output: Finished cells are kept here, and only the missing ones are computed.
        settings: Pitch range, calibration and the other options of `pitchlab compare`.
        sections: Given the results, returns more sections for the report, results.md and W&B.
        notice: Heads the report and results.md, in place of a winner.

    Returns:
        Every score, as in `results.score("comb", "rpa", condition="clean")`, with its interval and the contours.

    Raises:
        PitchlabError: If a model, corpus, noise or device is not there. Nothing has been computed by then.
    """
    if not models or not corpora:
        raise PitchlabError("a comparison needs a model and a corpus. Give at least one of each.")
    if output.exists() and not output.is_dir():
        raise PitchlabError(f"--output {output}: is a file. Give a folder.")
    check_thresholds(models, settings)
    scored, held_apart = open_clip_sets(corpora, settings)
    all_sets = open_mixture_sets(scored + held_apart, with_clean(conditions), settings)
    mixture_sets, cache = all_sets[: len(scored)], output / "cells"
    trackers = open_trackers(models, _flat(mixture_sets), cache, settings.device, settings.contour_reading)

    given = settings.thresholds or {}
    free = [tracker for tracker in trackers if tracker.name not in given]
    calibrated = dict(zip(free, _calibrate(free, _flat(all_sets[len(scored) :]), settings, cache), strict=True))
    thresholds = [given.get(tracker.name, calibrated.get(tracker)) for tracker in trackers]
    parts = [
        [[tasks_of(tracker, mixtures, threshold, settings, cache) for mixtures in row] for row in mixture_sets]
        for tracker, threshold in zip(trackers, thresholds, strict=True)
    ]
    compute_missing(_flat(_flat(_flat(parts))), settings, "Scoring")
    results = Results(trackers, mixture_sets, parts, thresholds, settings)
    if settings.save_contours:
        _save_contours(results, output / "contours")
    publish(results, sections(results) if sections else (), output, notice)
    return results


def check_thresholds(models: Collection[str], settings: ComparisonSettings) -> None:
    for name in settings.thresholds or {}:
        check_known(name, models, f"--threshold: no model is named '{name}'")


def _flat(rows: Sequence[Sequence[Item]]) -> list[Item]:
    return [item for row in rows for item in row]


def _calibrate(
    trackers: Sequence[ComparedTracker], mixture_sets: Sequence[MixtureSet], settings: ComparisonSettings, cache: Path
) -> list[float | None]:
    if not mixture_sets:
        return [None] * len(trackers)
    parts = [[tasks_of(tracker, mixtures, None, settings, cache) for mixtures in mixture_sets] for tracker in trackers]
    compute_missing(_flat(_flat(parts)), settings, "Calibrating")
    return [calibrated_threshold([load_cell(cell) for cell in own]) for own in parts]


def save_mixtures(
    corpora: Sequence[str | Path], conditions: Sequence[Condition], root: Path, settings: ComparisonSettings = _DEFAULTS
) -> None:
    """Write what `compare` would play to its models as `root`/CORPUS/CONDITION/CLIP.wav."""
    scored, held_apart = open_clip_sets(corpora, settings)
    for mixtures in _flat(open_mixture_sets(scored + held_apart, with_clean(conditions), settings)):
        for index in range(len(mixtures.clip_set)):
            mixture = mixtures.mixture(index)
            with atomic_write(mixtures.file(root, index, ".wav")) as draft:
                # As floats, so that an outside tool hears the very samples that the others did.
                soundfile.write(draft, mixture.samples, mixture.sample_rate, subtype="FLOAT")


def _save_contours(results: Results, root: Path) -> None:
    for part in _flat(_flat(_flat(results.parts))):
        for index, track in part.tracks().items():
            path = part.mixtures.file(root / folder_name(part.tracker.name), index, ".f0.csv")
            if len(track):
                write_track(track, path)
            else:  # The model failed, and a contour from an earlier run would hide that.
                path.unlink(missing_ok=True)
