"""comb's accuracy: pitch F1 beside SwiftF0 in seven conditions, the calibration of its confidence, and single notes.

Each tracker searches its own whole range. SwiftF0 gets the threshold that is best on these very clips, and pitchlab's
models their default one.
"""

import argparse
import contextlib
import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from swift_f0 import SwiftF0

from pitchlab import Track, Tracker
from pitchlab.contour import Labels
from pitchlab.evaluation.clip_sets import open_clip_sets
from pitchlab.evaluation.conditions import read_conditions, with_clean
from pitchlab.evaluation.metrics import TOLERANCE_CENTS, Counts, align, count, scores
from pitchlab.evaluation.mixtures import Mixture, open_scenes
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.units import DEFAULT_HOP_SECONDS, frame_times

CORPORA = ("fda", "arctic", "mir1k")
SWIFTF0_THRESHOLDS = np.arange(0.35, 0.76, 0.05)
CONFIDENCES = (0.2, 0.4, 0.6, 0.8, 0.9)
NOTE_RANGE_HZ = (40, 2000)

Scored = list[tuple[Track, Labels]]


def mean_f1(cells: Sequence[Scored]) -> np.ndarray:
    """By condition, with every corpus weighing the same."""
    f1 = [scores(sum((count(*clip) for clip in cell), Counts()))["pitch_f1"] for cell in cells]
    return np.reshape(f1, (len(CORPORA), -1)).mean(axis=0)


def swiftf0_at_its_best(cells: Sequence[Sequence[Mixture]]) -> tuple[float, np.ndarray]:
    detector = SwiftF0(threads=1)
    found = [[(detector.detect(clip.samples, clip.sample_rate), clip) for clip in cell] for cell in cells]

    def at(threshold: float) -> np.ndarray:
        def on_our_grid(result, clip: Mixture) -> tuple[Track, Labels]:
            track = Track(result.timestamps, result.pitch_hz, result.confidence, result.confidence >= threshold)
            times = frame_times(len(clip.samples), clip.sample_rate, DEFAULT_HOP_SECONDS)
            return track.at(times, threshold), clip.labels

        return mean_f1([[on_our_grid(*clip) for clip in cell] for cell in found])

    return max(((threshold, at(threshold)) for threshold in SWIFTF0_THRESHOLDS), key=lambda entry: entry[1].mean())


def calibration(cells: Sequence[Scored]) -> str:
    right, confidence = [], []
    for track, labels in (clip for cell in cells for clip in cell):
        frames = align(track, labels)
        right.append(np.abs(frames.error_cents) < TOLERANCE_CENTS)
        confidence.append(track.at(frames.time).confidence)
    right, confidence = np.concatenate(right), np.concatenate(confidence)
    return ", ".join(f"{level}: {right[np.abs(confidence - level) < 0.05].mean():.2f}" for level in CONFIDENCES)


def right_notes(tracker: Tracker) -> str:
    with Path("notes/notes.csv").open() as table:
        notes = {row["file"]: float(row["nominal_hz"]) for row in csv.DictReader(table)}
    right = []
    for name, nominal_hz in notes.items():
        if NOTE_RANGE_HZ[0] <= nominal_hz <= NOTE_RANGE_HZ[1]:
            track = tracker.track(Path("notes", name))
            octaves = np.log2(np.median(track.frequency[track.voiced]) / nominal_hz) if track.voiced.any() else np.inf
            right.append(abs(1200 * octaves) < TOLERANCE_CENTS)
    return f"{sum(right)} of {len(right)}"


def print_row(name: str, f1: np.ndarray) -> None:
    print(f"| {name} | {f1.mean():.3f} | " + " | ".join(f"{value:.3f}" for value in f1) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds fda/, arctic/, mir1k/, notes/, noise/ and rooms/")
    parser.add_argument("models", nargs="*", default=["comb"])
    options = parser.parse_args()
    trackers = {model: Tracker(model, threads=1) for model in options.models}
    conditions = with_clean(read_conditions(Path(__file__).with_name("conditions.yaml")))
    with contextlib.chdir(options.folder):
        by_corpus = open_scenes(open_clip_sets(CORPORA, ComparisonSettings())[0], conditions, ComparisonSettings())
        cells = [list(map(scene.mixture, range(len(scene.clip_set)))) for scenes in by_corpus for scene in scenes]
        print("| Pitch F1 | mean | " + " | ".join(condition.name for condition in conditions) + " |")
        print("|---" * (len(conditions) + 2) + "|")
        remarks = []
        for model, tracker in trackers.items():
            scored = [[(tracker.track(clip.samples, clip.sample_rate), clip.labels) for clip in cell] for cell in cells]
            print_row(model, mean_f1(scored))
            remarks.append(f"{model}: right notes {right_notes(tracker)}; right at confidence {calibration(scored)}")
    threshold, f1 = swiftf0_at_its_best(cells)
    print_row(f"SwiftF0, threshold {threshold:.2f}", f1)
    print("", *remarks, sep="\n")


if __name__ == "__main__":
    main()
