"""The accuracy tables of docs/results.md, and the comb models on single notes, on noise alone, and their confidence.

Every tracker's voicing threshold is cross-validated over speakers. A second run computes only what has changed.
"""

import argparse
import contextlib
import csv
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from pitchlab import Tracker
from pitchlab.evaluation.comparison import compare
from pitchlab.evaluation.conditions import Condition, read_conditions
from pitchlab.evaluation.metrics import TOLERANCE_CENTS, align
from pitchlab.evaluation.results import Results
from pitchlab.evaluation.settings import ComparisonSettings

CONDITIONS = read_conditions(Path(__file__).resolve().with_name("conditions.yaml"))
INSTRUMENT_CONDITIONS = [condition for condition in CONDITIONS if condition.name in ("babble", "factory", "rooms")]
COMBS = ["comb-large", "comb", "comb-live"]
PEERS = ["swiftf0", "fcpe", "praat"]
CONFIDENCES = (0.3, 0.5, 0.7, 0.9)


def print_comparison(
    models: Sequence[str],
    corpora: Sequence[str | Path],
    conditions: Sequence[Condition],
    output: Path,
    own_thresholds: bool = False,
) -> Results:
    """A table of pitch F1 by condition, with every corpus weighing the same."""
    settings = ComparisonSettings(cross_validate=not own_thresholds, wandb=False, worst_clips=0)
    results = compare({model: model for model in models}, corpora, conditions, output, settings)
    names = [condition.name for condition in results.conditions]
    print(f"\n| {output.name} | Mean | 95% interval | {' | '.join(names)} |\n{'|---' * (len(names) + 3)}|")
    for model in results.ranking.order:
        mean, low, high = results.estimates.overall["pitch_f1"][model]
        scores = [f"{results.score(models[model], 'pitch_f1', condition=name):.3f}" for name in names]
        print(f"| `{models[model]}` | {mean:.3f} | {low:.3f} to {high:.3f} | {' | '.join(scores)} |", flush=True)
    return results


def share_right(results: Results, model: str) -> str:
    """Of the frames within 0.05 of each confidence, the share that is voiced and right."""
    right, confidence = [], []
    for task in (task for row in results.tasks[results.models.index(model)] for cell in row for task in cell):
        for clip, track in task.tracks().items():
            frames = align(track, task.mixtures.clip_set.labels(clip, None))
            right.append(np.abs(frames.error_cents) < TOLERANCE_CENTS)
            confidence.append(track.at(frames.time).confidence)
    right, confidence = np.concatenate(right), np.concatenate(confidence)
    return ", ".join(f"{level}: {right[np.abs(confidence - level) < 0.05].mean():.2f}" for level in CONFIDENCES)


def right_notes(tracker: Tracker) -> str:
    """How many notes within the model's range have the right median pitch."""
    with Path("notes/notes.csv").open() as table:
        notes = {row["file"]: float(row["nominal_hz"]) for row in csv.DictReader(table)}
    right = []
    for name, nominal_hz in notes.items():
        if tracker.spec.bins.low_hz <= nominal_hz <= tracker.spec.bins.high_hz:
            track = tracker.track(Path("notes", name))
            octaves = np.log2(np.median(track.frequency[track.voiced]) / nominal_hz) if track.voiced.any() else np.inf
            right.append(abs(1200 * octaves) < TOLERANCE_CENTS)
    return f"{sum(right)} of {len(right)}"


def voiced_noise(tracker: Tracker) -> str:
    paths = sorted(Path("noise").glob("*.flac"))
    return ", ".join(f"{path.stem} {tracker.track(path).voiced.mean():.1%}" for path in paths)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the corpora of docs/results.md, notes/, noise/ and rooms/")
    parser.add_argument("output", type=Path, help="for the reports and the cache")
    parser.add_argument("--models", nargs="+", default=[*COMBS, *PEERS], help="bundled names and peers")
    parser.add_argument("--own-thresholds", action="store_true", help="keep each tracker's default threshold")
    options = parser.parse_args()
    models, output = options.models, options.output.resolve()
    table = partial(print_comparison, models, own_thresholds=options.own_thresholds)
    with contextlib.chdir(options.folder):
        voices = table(["fda", "arctic", "mir1k"], CONDITIONS, output / "voices")
        instruments = table(["bach10", "flute"], INSTRUMENT_CONDITIONS, output / "instruments")
        for corpus in ("songs", "lines"):
            table([corpus], [], output / corpus)
        for model in (model for model in COMBS if model in models):
            tracker = Tracker(model, threads=1)
            print(f"\n{model}: right notes {right_notes(tracker)}; noise called voiced: {voiced_noise(tracker)}")
            print(f"Right at a confidence, on voices: {share_right(voices, model)}")
            print(f"On instruments: {share_right(instruments, model)}")


if __name__ == "__main__":
    main()
