"""Scoring any set of models on the very same mixtures."""

from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import soundfile

from pitchlab.errors import PitchlabError, check_known
from pitchlab.evaluation.calibration import best_threshold
from pitchlab.evaluation.cells import parts_of
from pitchlab.evaluation.clip_sets import open_clip_sets
from pitchlab.evaluation.conditions import Condition, with_clean
from pitchlab.evaluation.entrants import Entrant, open_entrants
from pitchlab.evaluation.mixtures import Scene, folder_name, open_scenes
from pitchlab.evaluation.report import Section, publish
from pitchlab.evaluation.results import Results, load_cell
from pitchlab.evaluation.settings import ComparisonSettings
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
    all_scenes = open_scenes(scored + held_apart, with_clean(conditions), settings)
    scenes, cache = all_scenes[: len(scored)], output / "cells"
    entrants = open_entrants(models, _flat(scenes), cache, settings.device, settings.contour_reading)

    given = settings.thresholds or {}
    free = [entrant for entrant in entrants if entrant.name not in given]
    calibrated = dict(zip(free, _calibrate(free, _flat(all_scenes[len(scored) :]), settings, cache), strict=True))
    thresholds = [given.get(entrant.name, calibrated.get(entrant)) for entrant in entrants]
    parts = [
        [[parts_of(entrant, scene, threshold, settings, cache) for scene in row] for row in scenes]
        for entrant, threshold in zip(entrants, thresholds, strict=True)
    ]
    compute_missing(_flat(_flat(_flat(parts))), settings, "Scoring")
    results = Results(entrants, scenes, parts, thresholds, settings)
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
    entrants: Sequence[Entrant], scenes: Sequence[Scene], settings: ComparisonSettings, cache: Path
) -> list[float | None]:
    if not scenes:
        return [None] * len(entrants)
    parts = [[parts_of(entrant, scene, None, settings, cache) for scene in scenes] for entrant in entrants]
    compute_missing(_flat(_flat(parts)), settings, "Calibrating")
    return [best_threshold([load_cell(cell) for cell in own]) for own in parts]


def save_mixtures(
    corpora: Sequence[str | Path], conditions: Sequence[Condition], root: Path, settings: ComparisonSettings = _DEFAULTS
) -> None:
    """Write what `compare` would play to its models as `root`/CORPUS/CONDITION/CLIP.wav."""
    scored, held_apart = open_clip_sets(corpora, settings)
    for scene in _flat(open_scenes(scored + held_apart, with_clean(conditions), settings)):
        for index in range(len(scene.clip_set)):
            mixture = scene.mixture(index)
            with atomic_write(scene.file(root, index, ".wav")) as draft:
                # As floats, so that an outside tool hears the very samples that the others did.
                soundfile.write(draft, mixture.samples, mixture.sample_rate, subtype="FLOAT")


def _save_contours(results: Results, root: Path) -> None:
    for part in _flat(_flat(_flat(results.parts))):
        for index, track in part.tracks().items():
            path = part.scene.file(root / folder_name(part.entrant.name), index, ".f0.csv")
            if len(track):
                write_track(track, path)
            else:  # The model failed, and a contour from an earlier run would hide that.
                path.unlink(missing_ok=True)
