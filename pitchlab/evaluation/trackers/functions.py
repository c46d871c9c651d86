"""A user's function `track(samples, sample_rate)`, as one of the models of a comparison."""

import re
from pathlib import Path

import numpy as np

from pitchlab import extensions
from pitchlab.contour import Track
from pitchlab.errors import PitchlabError
from pitchlab.units import frame_times


class NotATrack(PitchlabError):
    """A user's function that returns something else than a valid `Track`."""


def names_a_function(source: str | Path) -> bool:
    """True for MODULE:NAME, unless a file is called so."""
    return isinstance(source, str) and bool(re.fullmatch(r"[\w.]+:[\w.]+", source)) and not Path(source).exists()


class OwnTracker:
    """Called like a `Tracker`. The function chooses its own range and frame times."""

    def __init__(self, name: str) -> None:
        self._name, self._function = name, extensions.load(name)

    def track(self, samples: np.ndarray, sample_rate: int, hop: float, fmin: float, fmax: float) -> Track:
        track = self._checked(self._function(samples, sample_rate))
        return track.at(frame_times(len(samples), sample_rate, hop))

    def _checked(self, track: object) -> Track:
        remedy = "It must return pitchlab.Track(time, frequency, confidence, voiced), with times in seconds."
        if not isinstance(track, Track):
            raise NotATrack(f"the tracker {self._name} returned a {type(track).__name__}. {remedy}")
        columns = [np.asarray(values, dtype=np.float64) for values in vars(track).values()]
        time, frequency, confidence, voiced = columns
        if any(column.shape != (time.size,) for column in columns) or not (np.diff(time) > 0).all():
            raise NotATrack(f"the tracker {self._name} returned unequal lengths, or times that do not rise. {remedy}")
        if not time.size:
            raise ValueError("it returned no frame")
        has_pitch = np.isfinite(frequency) & (frequency > 0)
        return Track(time, np.where(has_pitch, frequency, 0.0), np.nan_to_num(confidence), (voiced > 0) & has_pitch)
