"""The accuracy of the comb models beside SwiftF0: voices, instruments, single notes, noise alone, and calibration.

SwiftF0 gets the threshold that is best on each set's own clips, and pitchlab's models their default one. On voices each
tracker searches its whole range, and on instruments 47 to 2000 Hz, which all of them cover.
"""

import argparse
import contextlib
import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from swift_f0 import SwiftF0

from pitchlab import Track, Tracker
from pitchlab.contour import Labels
from pitchlab.evaluation.clip_sets import open_clip_sets
from pitchlab.evaluation.conditions import read_conditions, with_clean
from pitchlab.evaluation.metrics import TOLERANCE_CENTS, Counts, align, count, scores
from pitchlab.evaluation.mixtures import Mixture, open_mixture_sets
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.units import DEFAULT_HOP_SECONDS, frame_times

CONDITIONS = with_clean(read_conditions(Path(__file__).resolve().with_name("conditions.yaml")))
SWIFTF0_THRESHOLDS = np.arange(0.25, 0.76, 0.05)
CONFIDENCES = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)

# One cell for each corpus and condition, corpus by corpus.
Cells = list[list[Mixture]]
Tracked = list[list[tuple[Track, Labels]]]


@dataclass(frozen=True)
class TestSet:
    name: str
    corpora: Sequence[str]
    conditions: Sequence[str]
    fmin: float | None = None
    fmax: float | None = None

    def cells(self) -> Cells:
        conditions = [condition for condition in CONDITIONS if condition.name in self.conditions]
        clip_sets, _ = open_clip_sets(self.corpora, ComparisonSettings())
        mixture_sets = [
            mixtures for row in open_mixture_sets(clip_sets, conditions, ComparisonSettings()) for mixtures in row
        ]
        return [[mixtures.mixture(index) for index in range(len(mixtures.clip_set))] for mixtures in mixture_sets]

    def tracked(self, tracker: Tracker, cells: Cells) -> Tracked:
        def track(clip: Mixture) -> Track:
            return tracker.track(clip.samples, clip.sample_rate, fmin=self.fmin, fmax=self.fmax)

        return [[(track(clip), clip.labels) for clip in cell] for cell in cells]

    def mean_f1(self, tracked: Tracked) -> np.ndarray:
        """By condition, with every corpus weighing the same."""
        f1 = [scores(sum((count(*clip) for clip in cell), Counts()))["pitch_f1"] for cell in tracked]
        return np.reshape(f1, (len(self.corpora), -1)).mean(axis=0)


VOICES = TestSet("Voices", ("fda", "arctic", "mir1k"), [condition.name for condition in CONDITIONS])
INSTRUMENTS = TestSet("Instruments", ("bach10", "flute"), ("clean", "babble", "factory", "rooms"), 47, 2000)


def swiftf0_at_its_best(test_set: TestSet, cells: Cells) -> tuple[float, np.ndarray]:
    detector = SwiftF0(threads=1)
    limits = {"fmin": test_set.fmin, "fmax": test_set.fmax} if test_set.fmin else {}
    found = [[(detector.detect(clip.samples, clip.sample_rate, **limits), clip) for clip in cell] for cell in cells]

    def f1_at(threshold: float) -> np.ndarray:
        def on_our_grid(result, clip: Mixture) -> tuple[Track, Labels]:
            track = Track(result.timestamps, result.pitch_hz, result.confidence, result.confidence >= threshold)
            times = frame_times(len(clip.samples), clip.sample_rate, DEFAULT_HOP_SECONDS)
            return track.at(times, threshold), clip.labels

        return test_set.mean_f1([[on_our_grid(*clip) for clip in cell] for cell in found])

    by_threshold = {threshold: f1_at(threshold) for threshold in SWIFTF0_THRESHOLDS}
    return max(by_threshold.items(), key=lambda entry: entry[1].mean())


def calibration(tracked: Tracked) -> str:
    """Of the frames within 0.05 of each confidence, the share that is voiced and right."""
    right, confidence = [], []
    for track, labels in (clip for cell in tracked for clip in cell):
        frames = align(track, labels)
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


def print_row(name: str, f1: np.ndarray) -> None:
    print(f"| {name} | {f1.mean():.3f} | " + " | ".join(f"{value:.3f}" for value in f1) + " |", flush=True)


def report(test_set: TestSet, trackers: dict[str, Tracker]) -> None:
    cells, remarks = test_set.cells(), []
    print(f"\n| {test_set.name}, pitch F1 | mean | " + " | ".join(test_set.conditions) + " |")
    print("|---" * (len(test_set.conditions) + 2) + "|")
    for model, tracker in trackers.items():
        tracked = test_set.tracked(tracker, cells)
        print_row(model, test_set.mean_f1(tracked))
        remarks.append(f"{model}: share right at confidence {calibration(tracked)}")
    threshold, f1 = swiftf0_at_its_best(test_set, cells)
    print_row(f"SwiftF0, threshold {threshold:.2f}", f1)
    print("", *remarks, sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the corpora of docs/results.md, notes/, noise/ and rooms/")
    parser.add_argument("models", nargs="*", default=["comb", "comb-large"])
    options = parser.parse_args()
    trackers = {model: Tracker(model, threads=1) for model in options.models}
    with contextlib.chdir(options.folder):
        report(VOICES, trackers)
        report(INSTRUMENTS, trackers)
        print()
        for model, tracker in trackers.items():
            print(f"{model}: right notes {right_notes(tracker)}; noise called voiced: {voiced_noise(tracker)}")


if __name__ == "__main__":
    main()
