"""Note F1 beside that of SwiftF0's segment_notes. Fails unless the mean is 0.05 higher and no set is lower.

Each folder holds audio files, and beside each a STEM.notes.csv that starts with onset,offset,frequency.
"""

import argparse
from pathlib import Path

import numpy as np
import swift_f0
from mir_eval.transcription import precision_recall_f1_overlap

from pitchlab import Tracker
from pitchlab.audio.reading import read_audio
from pitchlab.audio.search import find_audio
from pitchlab.tracking.notes import notes_from_track

REQUIRED_LEAD = 0.05


def f1_scores(reference: np.ndarray, rows: list[tuple[float, float, float]]) -> list[float]:
    """F1 for onsets within 50 ms and pitch within 50 cents; and with offsets within 50 ms or a fifth of the note."""
    estimate = np.array(rows).reshape(-1, 3)
    notes = (reference[:, :2], reference[:, 2], estimate[:, :2], estimate[:, 2])
    return [precision_recall_f1_overlap(*notes, offset_ratio=ratio)[2] for ratio in (None, 0.2)]


def score_folder(folder: Path, tracker: Tracker, detector: swift_f0.SwiftF0) -> np.ndarray:
    """The mean over the files of our two scores and of SwiftF0's."""
    scores = []
    for path in find_audio(folder):
        reference = np.loadtxt(path.with_suffix(".notes.csv"), delimiter=",", skiprows=1, usecols=(0, 1, 2), ndmin=2)
        samples, sample_rate = read_audio(path)
        ours = notes_from_track(tracker.track(samples, sample_rate), samples, sample_rate)
        theirs = swift_f0.segment_notes(detector.detect(samples, sample_rate))
        scores.append(
            f1_scores(reference, [(note.onset, note.offset, note.frequency) for note in ours])
            + f1_scores(reference, [(note.start, note.end, note.pitch_hz) for note in theirs])
        )
    if not scores:
        raise SystemExit(f"{folder}: holds no audio.")
    return np.mean(scores, axis=0)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--model", default="comb")
    options = parser.parse_args()
    tracker, detector = Tracker(options.model, threads=1), swift_f0.SwiftF0(threads=1, spin=False)
    scores = np.array([score_folder(folder, tracker, detector) for folder in options.folders])
    names = [folder.name for folder in options.folders]
    print("| Set | F1 | SwiftF0's | F1 with offsets | SwiftF0's |\n|---|---|---|---|---|")
    for name, row in zip([*names, "Mean"], [*scores, scores.mean(axis=0)], strict=True):
        print(f"| {name} | {row[0]:.3f} | {row[2]:.3f} | {row[1]:.3f} | {row[3]:.3f} |")
    leads = scores[:, 0] - scores[:, 2]
    return int(leads.mean() < REQUIRED_LEAD or leads.min() < 0)


if __name__ == "__main__":
    raise SystemExit(main())
