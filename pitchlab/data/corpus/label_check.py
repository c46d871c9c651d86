"""A look at a corpus's labels: their range, and whether they fit the audio better moved in time or by an octave."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pitchlab.analysers.analysis import SEARCH_RANGE_HZ, analyse
from pitchlab.contour import Labels
from pitchlab.data.corpus.clip import Clip
from pitchlab.units import LABEL_HOP_SECONDS

EXCERPT_SECONDS = 10
SHIFTS_MS = np.arange(-100, 101)
_OCTAVES = np.array([0, -1, 1, -2, 2])
_TOLERANCE_OCTAVES = 50 / 1200
# Analysers differ by a few milliseconds among themselves, and a small gain may be chance.
_SMALLEST_SHIFT_MS = 5
_SMALLEST_GAIN = 0.01
_POOR_ACCURACY = 0.5


def spread(indices: Sequence[int], count: int) -> list[int]:
    """At most `count` of the indices, evenly spaced."""
    return [indices[round(place)] for place in np.linspace(0, len(indices) - 1, min(count, len(indices)))]


@dataclass(frozen=True, eq=False)
class LabelledExcerpt:
    """Up to ten seconds of a clip from just before its first voiced label, with times counted from there."""

    clip: Clip
    start_seconds: float
    samples: np.ndarray
    labels: Labels | None
    estimate: Labels
    """DIO's."""


def excerpt(clip: Clip) -> LabelledExcerpt:
    labels, start, (fmin, fmax) = clip.labels(), 0.0, SEARCH_RANGE_HZ
    if labels is not None and (voiced := (labels.f0_hz > 0) & labels.known).any():
        start = float(np.floor(max(0, min(labels.time[voiced][0] - 0.5, clip.seconds - EXCERPT_SECONDS))))
        lowest, highest = np.percentile(labels.f0_hz[voiced], [2, 98])
        fmin, fmax = np.clip(lowest / 1.1, 25, fmin), np.clip(2.2 * highest, fmax, 4000)
    samples = clip.read(round(start * clip.sample_rate), EXCERPT_SECONDS * clip.sample_rate)
    if labels is not None:
        inside = (labels.time >= start) & (labels.time <= start + len(samples) / clip.sample_rate)
        labels = Labels(labels.time[inside] - start, labels.f0_hz[inside], labels.known[inside])
    return LabelledExcerpt(clip, start, samples, labels, analyse("dio", samples, clip.sample_rate, fmin, fmax))


def voiced_pitches(contours: Sequence[Labels]) -> tuple[np.ndarray, float]:
    """The pitch of every voiced 5 ms frame, and their share of the known frames."""
    even = [
        labels.at(np.arange(max(labels.time[0], 0), min(labels.time[-1], 3600), LABEL_HOP_SECONDS))
        for labels in contours
    ]
    f0_hz = np.concatenate([labels.f0_hz[labels.known] for labels in even])
    return f0_hz[f0_hz > 0], np.count_nonzero(f0_hz) / max(len(f0_hz), 1)


@dataclass(frozen=True)
class LabelFit:
    """DIO's raw pitch accuracy, from 0 to 1, on the labels as they are and moved to where they are closest."""

    accuracy: float
    best_accuracy: float
    best_shift_ms: int
    """To be added to the labels' times."""
    best_octaves: int
    """To be added to the labels' pitch."""

    def warnings(self, label_offset: float = 0.0) -> list[str]:
        if self.best_accuracy < _POOR_ACCURACY:
            return [
                f"the labels fit the audio poorly ({self.best_accuracy:.0%} at best). Check their units and hop, "
                "unless the audio is noisy or holds several voices."
            ]
        lines, gain = [], f"({self.best_accuracy:.1%} against {self.accuracy:.1%})"
        if abs(self.best_shift_ms) >= _SMALLEST_SHIFT_MS and self.best_accuracy - self.accuracy >= _SMALLEST_GAIN:
            offset = f"{label_offset + self.best_shift_ms / 1000:.3f}"
            lines.append(
                f"the labels fit better {abs(self.best_shift_ms)} ms {'later' if self.best_shift_ms > 0 else 'earlier'}"
                f" {gain}. Give --label-offset {offset} (--data.reading.label_offset in training)."
            )
        if self.best_octaves:
            distance = "an octave" if abs(self.best_octaves) == 1 else "two octaves"
            lines.append(f"the labels fit better {distance} {'higher' if self.best_octaves > 0 else 'lower'} {gain}.")
        return lines


def measure_fit(excerpts: Sequence[LabelledExcerpt]) -> LabelFit | None:
    """None if no excerpt has a voiced label."""
    hits, closeness = np.zeros((2, len(_OCTAVES), len(SHIFTS_MS)))
    frames = 0
    for piece in excerpts:
        if piece.labels is None or not (voiced := (piece.labels.f0_hz > 0) & piece.labels.known).any():
            continue
        times = piece.labels.time[voiced] + SHIFTS_MS[:, None] / 1000
        estimate_hz = piece.estimate.at(times.ravel()).f0_hz.reshape(times.shape)
        error_octaves = np.log2(np.maximum(estimate_hz, 1e-9) / piece.labels.f0_hz[voiced])
        for row, octaves in enumerate(_OCTAVES):
            margin = np.maximum(_TOLERANCE_OCTAVES - np.abs(error_octaves - octaves), 0)
            hits[row] += np.count_nonzero(margin, axis=1)
            closeness[row] += margin.sum(axis=1)
        frames += int(voiced.sum())
    if not frames:
        return None
    # On slow contours accuracy has a flat top, so the size of the errors picks the shift.
    row, column = divmod(int(closeness.argmax()), len(SHIFTS_MS))
    accuracy = hits / frames
    return LabelFit(accuracy[0, len(SHIFTS_MS) // 2], accuracy[row, column], int(SHIFTS_MS[column]), int(_OCTAVES[row]))
