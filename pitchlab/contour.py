"""The two kinds of contour: a tracker's estimate, and the labels it is scored against."""

from dataclasses import dataclass
from typing import Literal, Self, get_args

import numpy as np

from pitchlab.errors import check_known
from pitchlab.units import LABEL_HOP_SECONDS

# The comment by which a PitchTier of ours is told from labels, as a CSV file is by its header.
TRACKER_COMMENT = "! estimated by pitchlab track"
# Neighbouring estimates further apart than this are a jump between two pitches, with nothing in between.
LARGEST_GLIDE_OCTAVES = 0.25
# Lets a time midway between two frames pick the same one, however it was rounded.
_TIE_MARGIN = 1e-6

Fill = Literal["zero", "nan", "interpolate"]


def check_fill(unvoiced: Fill) -> None:
    """Raise a `PitchlabError` unless `unvoiced` is "zero", "nan" or "interpolate"."""
    check_known(unvoiced, get_args(Fill), f"unvoiced frames cannot be filled with {unvoiced!r}")


def _neighbours(own_times: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For each time: the frame before, the frame after, the nearer of them, and its share of the way between."""
    position = np.interp(times, own_times, np.arange(len(own_times)))
    before = position.astype(np.intp)
    after = np.minimum(before + 1, len(own_times) - 1)
    share = position - before
    return before, after, np.where(share > 0.5 + _TIE_MARGIN, after, before), share


@dataclass(frozen=True, eq=False)
class Track:
    """A pitch estimate, as four arrays of one length."""

    time: np.ndarray
    """Frame centres in seconds."""
    frequency: np.ndarray
    """Hz, finite; the best guess on unvoiced frames too (0 where an outside tracker has none)."""
    confidence: np.ndarray
    """From 0 to 1."""
    voiced: np.ndarray
    """The tracker's decision, as booleans."""

    def __len__(self) -> int:
        return len(self.time)

    def filled(self, unvoiced: Fill = "zero") -> np.ndarray:
        """A copy of `frequency` with its unvoiced frames replaced.

        Args:
            unvoiced: "zero", "nan", or "interpolate" for a straight line in log frequency across each gap. The first
                and the last voiced pitch are then held to the ends, and a track without any gives zeros.
        """
        check_fill(unvoiced)
        if unvoiced == "interpolate" and self.voiced.any():
            octaves = np.interp(self.time, self.time[self.voiced], np.log2(self.frequency[self.voiced]))
            return np.where(self.voiced, self.frequency, np.exp2(octaves))
        return np.where(self.voiced, self.frequency, np.nan if unvoiced == "nan" else 0.0)

    def at(self, times: np.ndarray, voicing_threshold: float | None = None) -> Self:
        """The track at other times. Pitch is interpolated along glides, never across a jump or a voicing edge.

        Args:
            times: The new frame times in seconds, `(frames,)`.
            voicing_threshold: The threshold that decided `voiced`. If it is given, voicing follows the interpolated
                confidence, which can place an edge between two frames. Otherwise it is that of the nearest frame.
        """
        before, after, nearest, share = _neighbours(self.time, times)
        confidence = (1 - share) * self.confidence[before] + share * self.confidence[after]
        same_voicing = self.voiced[before] == self.voiced[after]
        if voicing_threshold is not None:
            voiced = (confidence >= voicing_threshold) & (confidence > 0)
            nearest = np.where(same_voicing, nearest, np.where(voiced == self.voiced[before], before, after))
        octaves = np.log2(np.maximum(self.frequency, 1e-9, dtype=np.float64))
        step = octaves[after] - octaves[before]
        glides = (np.abs(step) < LARGEST_GLIDE_OCTAVES) & same_voicing
        frequency = np.where(glides, self.frequency[before] * 2 ** (share * step), self.frequency[nearest])
        return type(self)(times, frequency, confidence, self.voiced[nearest])


@dataclass(frozen=True, eq=False)
class Labels:
    """Reference pitch, as three arrays of one length. The times rise, but need not be evenly spaced."""

    time: np.ndarray
    """Seconds."""
    f0_hz: np.ndarray
    """0 where unvoiced."""
    known: np.ndarray
    """Booleans; False masks a frame, which is then neither trained on nor scored."""

    @classmethod
    def complete(cls, time: np.ndarray, f0_hz: np.ndarray) -> Self:
        """Labels in which no frame is masked."""
        return cls(time, f0_hz, np.ones(len(time), dtype=bool))

    def __len__(self) -> int:
        return len(self.time)

    def at(self, times: np.ndarray) -> Self:
        """The labels at other times: interpolated between two voiced frames only, and masked beyond their ends."""
        if not len(self):
            return type(self)(times, np.zeros(len(times)), np.zeros(len(times), dtype=bool))
        before, after, nearest, share = _neighbours(self.time, times)
        usable = (self.f0_hz > 0) & self.known
        both = usable[before] & usable[after]
        f0_hz = self.f0_hz[nearest].astype(np.float64)
        start_hz, end_hz = self.f0_hz[before[both]], self.f0_hz[after[both]]
        f0_hz[both] = start_hz * (end_hz / start_hz) ** share[both]
        inside = (times >= self.time[0] - LABEL_HOP_SECONDS) & (times <= self.time[-1] + LABEL_HOP_SECONDS)
        return type(self)(times, np.where(inside, f0_hz, 0.0), self.known[nearest] & inside)
