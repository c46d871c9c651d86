"""Statistics of a contour over intervals, each defined as Praat's query on a Pitch object defines it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pitchlab.contour import Track

NAMES = ("voiced_share", "median_hz", "mean_hz", "p05_hz", "p95_hz", "deviation_semitones")


class IntervalPitch(NamedTuple):
    """What the statistics need of one interval, in a form that several can be pooled in."""

    frame_count: int
    """Of the frames centred within the interval, voiced or not."""
    inside_hz: np.ndarray
    """The pitch of those that are voiced."""
    touched_hz: np.ndarray
    """The pitch of every voiced frame that the curve within the interval depends on."""
    weights: np.ndarray
    """How much each of those counts in the area under the curve, in frames."""
    points_hz: np.ndarray
    """The pitch at evenly spaced times; NaN where unvoiced."""


class Curve:
    """A track as Praat draws it: straight between voiced frames, and level for half a frame beside an unvoiced one."""

    def __init__(self, track: Track, seconds: float) -> None:
        self._hop_seconds = float(track.time[1]) if len(track) > 1 else seconds
        self._seconds = seconds
        self._f0_hz = track.filled("nan").astype(np.float64)

    def _pitch_of(self, frames: np.ndarray) -> np.ndarray:
        exists = (frames >= 0) & (frames < len(self._f0_hz))
        return np.where(exists, self._f0_hz[frames.clip(0, len(self._f0_hz) - 1)], np.nan)

    def at(self, times: np.ndarray) -> np.ndarray:
        """Hz, or NaN where the nearest frame is unvoiced."""
        position = times / self._hop_seconds
        nearest = np.floor(position + 0.5).astype(int)
        near_hz, far_hz = self._pitch_of(nearest), self._pitch_of(nearest + np.where(position < nearest, -1, 1))
        return near_hz + np.abs(position - nearest) * np.nan_to_num(far_hz - near_hz)

    def _weights(self, frames: np.ndarray, first: float, last: float) -> np.ndarray:
        """Each frame's part in the area from position `first` to `last`. The outermost `frames` lie beyond those."""
        voiced, weights = ~np.isnan(self._pitch_of(frames)), np.zeros(len(frames))
        for side in (-1, 1):
            # The half frame on this side of each centre, as distances from the centre.
            near, far = np.sort(side * (np.array([[first], [last]]) - frames), axis=0).clip(0, 0.5)
            to_neighbour = (far**2 - near**2) / 2 * (voiced & np.roll(voiced, -side))
            weights += (far - near) * voiced - to_neighbour + np.roll(to_neighbour, side)
        return weights

    def over(self, start: float, end: float, points: int) -> IntervalPitch:
        """The interval's pitch, with that in the middle of each of `points` equal parts."""
        first, last = np.clip([start, end], 0, self._seconds) / self._hop_seconds
        frames = np.arange(math.floor(first) - 1, math.ceil(last) + 2)
        f0_hz, weights = self._pitch_of(frames), self._weights(frames, first, last)
        inside_hz = f0_hz[(frames >= first) & (frames <= last) & (frames < len(self._f0_hz))]
        if end < 0 or start > self._seconds:
            inside_hz = np.zeros(0)
        elif not len(inside_hz):  # The interval is shorter than a hop.
            inside_hz = self.at(np.array([(start + end) / 2]))
        points_hz = self.at(start + (end - start) * (np.arange(points) + 0.5) / max(points, 1))
        touched = weights > 0
        return IntervalPitch(len(inside_hz), _defined(inside_hz), f0_hz[touched], weights[touched], points_hz)


def _defined(values: np.ndarray) -> np.ndarray:
    return values[~np.isnan(values)]


def _quantile(rising: np.ndarray, share: float) -> float:
    """Value k of n lies at (k - 0.5) / n. Beyond the outermost two, their line is extended."""
    if len(rising) == 1:
        return float(rising[0])
    place = share * len(rising) - 0.5
    left = min(max(math.floor(place), 0), len(rising) - 2)
    value = rising[left] + (place - left) * (rising[left + 1] - rising[left])
    return float(value if value > 0 else rising[0])


def _deviation_semitones(f0_hz: np.ndarray, weights: np.ndarray) -> float | None:
    if weights.sum() < 2:
        return None
    semitones = 12 * np.log2(f0_hz)
    return math.sqrt(weights @ (semitones - np.average(semitones, weights=weights)) ** 2 / (weights.sum() - 1))


def summarise(intervals: Sequence[IntervalPitch]) -> dict[str, float | None]:
    """The statistics of the intervals taken together, and each point's median across them. None where undefined."""
    frame_count = sum(interval.frame_count for interval in intervals)
    inside_hz = np.sort(np.concatenate([interval.inside_hz for interval in intervals]))
    touched_hz = np.concatenate([interval.touched_hz for interval in intervals])
    weights = np.concatenate([interval.weights for interval in intervals])
    values: dict[str, float | None] = dict.fromkeys(NAMES)
    values["voiced_share"] = len(inside_hz) / frame_count if frame_count else None
    if len(inside_hz):
        values["median_hz"] = _quantile(inside_hz, 0.5)
        values["mean_hz"] = float(np.average(touched_hz, weights=weights) if len(weights) else inside_hz.mean())
        values["p05_hz"], values["p95_hz"] = _quantile(inside_hz, 0.05), _quantile(inside_hz, 0.95)
        values["deviation_semitones"] = _deviation_semitones(touched_hz, weights)
    for number, f0_hz in enumerate(np.transpose([interval.points_hz for interval in intervals]), 1):
        values[f"point{number}_hz"] = float(np.median(voiced)) if len(voiced := _defined(f0_hz)) else None
    return values
