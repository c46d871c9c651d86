"""Lists of notes, as Tony, pYIN and Sonic Visualiser export them: an onset, a pitch, and a duration or an end."""

import numpy as np

from pitchlab.contour import Labels
from pitchlab.data.labels.scales import PLAUSIBLE_HZ
from pitchlab.errors import PitchlabError
from pitchlab.units import LABEL_HOP_SECONDS

_SHORTEST_TYPICAL_SECONDS = 0.04
# Played notes run into each other a little.
_OVERLAP_SECONDS = 0.05
_MOST_OVERLAPPING_SHARE = 0.1
_FEWEST_FRAMES = 10
_LATEST_END_SECONDS = 86_400


def are_notes(onset: np.ndarray, duration: np.ndarray, pitch: np.ndarray) -> bool:
    """Whether columns with no telling names are notes that follow each other, rather than frames with a confidence."""
    if not ((duration > 0).all() and (pitch > 0).all() and np.median(pitch) >= PLAUSIBLE_HZ[0]):
        return False
    if np.median(duration) < _SHORTEST_TYPICAL_SECONDS or duration.max() > _LATEST_END_SECONDS:
        return False
    steps = np.diff(onset)
    if not len(steps):
        return True
    is_grid = len(onset) >= _FEWEST_FRAMES and np.ptp(steps) < 0.01 * steps.min() and np.ptp(duration) > 0.01
    overlaps = duration[:-1] > steps + np.minimum(steps / 4, _OVERLAP_SECONDS)
    return not is_grid and np.median(steps) >= _SHORTEST_TYPICAL_SECONDS and overlaps.mean() <= _MOST_OVERLAPPING_SHARE


def labels_of_notes(onset: np.ndarray, duration: np.ndarray, f0_hz: np.ndarray, seconds: float | None) -> Labels:
    """Frames from 0 to the end of the audio. Onsets rise, and a note ends where the next one starts, at the latest."""
    end = onset + duration
    if not ((duration >= 0) & (end < _LATEST_END_SECONDS)).all():
        raise PitchlabError("has a note with no duration, or one that ends before it starts. Correct it")
    if (within := end[1:] < end[:-1] - _OVERLAP_SECONDS).any():
        raise PitchlabError(f"has two notes at once at {onset[1:][within][0]:g} s. Keep those of one voice")
    time = np.arange(int(max(end.max(), seconds or 0) / LABEL_HOP_SECONDS + 1e-6) + 1) * LABEL_HOP_SECONDS
    note = np.searchsorted(onset, time + 1e-9) - 1
    return Labels.complete(time, np.where((note >= 0) & (time + 1e-9 < end[note]), f0_hz[note], 0.0))
