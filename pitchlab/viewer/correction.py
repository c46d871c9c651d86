"""A contour that its user is correcting, with undo and redo."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from pitchlab.contour import Labels, Track
from pitchlab.errors import PitchlabError, check_known
from pitchlab.viewer.spectrogram import RANGE_HZ

UNKNOWN = -1.0
"""The confidence of a frame that is neither trained on nor scored."""
_UNVOICED, _VOICED = 0.0, 1.0
_FACTORS = {"up": 2.0, "down": 0.5}
_STATES = {"unvoiced": _UNVOICED, "unknown": UNKNOWN}
_versions = count(1)


@dataclass(frozen=True, eq=False)
class Change:
    """What some frames held before an edit and after it: their frequency and their state, `(2, frames)`."""

    frames: slice
    before: np.ndarray
    after: np.ndarray


def _rows(track: Track) -> np.ndarray:
    return np.array([track.frequency, np.where(track.confidence < 0, UNKNOWN, track.voiced)], dtype=np.float64)


def _track(time: np.ndarray, rows: np.ndarray) -> Track:
    frequency, state = rows
    return Track(time, frequency, state, state == _VOICED)


class Correction:
    """A copy of a contour, and the edits made to it. Each edit returns the frames it changed, or None.

    Attributes:
        base: The name of the contour that it started as.
        track: As it is now. A change replaces it, so a thread may read it meanwhile.
        version: A number that differs after every change.
    """

    def __init__(self, base: str, track: Track) -> None:
        self.base = base
        self.track = _track(track.time, _rows(track))
        self.version = next(_versions)
        self._done: list[Change] = []
        self._undone: list[Change] = []
        self._saved: Change | None = None

    @property
    def last_change(self) -> Change | None:
        return self._done[-1] if self._done else None

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    @property
    def is_unsaved(self) -> bool:
        return self.last_change is not self._saved

    @property
    def has_edits(self) -> bool:
        """False if all were undone, and none had been saved."""
        return bool(self._done) or self.is_unsaved

    def mark_saved(self, last_change: Change | None) -> None:
        self._saved = last_change

    def labels(self) -> Labels:
        return Labels(self.track.time, self.track.filled(), self.track.confidence != UNKNOWN)

    def edit(self, action: str, start: int, stop: int, donor: Track | None = None) -> slice | None:
        """Change the frames from `start` up to `stop`.

        Args:
            action: "up" or "down" by an octave, "unvoiced", "unknown", "voiced", or "take" them from `donor`.
            donor: For "voiced", it lends a pitch to frames that have none.
        """
        check_known(action, [*_FACTORS, *_STATES, "voiced", "take"], f"there is no edit '{action}'")
        frames = self._checked(start, stop)
        frequency, state = rows = _rows(self.track)[:, frames].copy()
        if action in _FACTORS:
            frequency *= _FACTORS[action]  # Also the guesses on unvoiced frames, which may be made voiced later.
            if (np.clip(frequency, *RANGE_HZ) != frequency)[state == _VOICED].any():
                raise PitchlabError("that would move the pitch outside {:.0f} to {:.0f} Hz.".format(*RANGE_HZ))
        elif action in _STATES:
            state[:] = _STATES[action]
        elif action == "voiced":
            frequency[:], state[:] = self._best_guesses(frames, donor), _VOICED
        elif donor is None:
            raise PitchlabError("name the contour to take the stretch from.")
        else:
            rows = _rows(donor)[:, frames].copy()
        return self._change(frames, rows)

    def draw(self, points: Sequence[tuple[int, float]]) -> slice | None:
        """A voiced line, straight in log frequency, through `points` of a frame and its Hz, in order of time."""
        at, hz = zip(*points, strict=True)
        frames = self._checked(at[0], at[-1] + 1)
        octaves = np.interp(np.arange(frames.start, frames.stop), at, np.log2(np.clip(hz, *RANGE_HZ)))
        return self._change(frames, np.array([np.exp2(octaves), np.full(len(octaves), _VOICED)]))

    def undo(self) -> slice | None:
        if not self._done:
            return None
        self._undone.append(change := self._done.pop())
        return self._write(change.frames, change.before)

    def redo(self) -> slice | None:
        if not self._undone:
            return None
        self._done.append(change := self._undone.pop())
        return self._write(change.frames, change.after)

    def _checked(self, start: int, stop: int) -> slice:
        if not 0 <= start < stop <= len(self.track):
            raise PitchlabError(f"the frames {start} to {stop} are no stretch of this recording.")
        return slice(start, stop)

    def _best_guesses(self, frames: slice, donor: Track | None) -> np.ndarray:
        """Each frame's own pitch, else the donor's, else a line between its voiced neighbours."""
        own = self.track
        guesses = np.zeros(frames.stop - frames.start)
        for hz in (own.frequency, (donor or own).frequency, own.filled("interpolate")):
            guesses = np.where(guesses > 0, guesses, hz[frames])
        if not guesses.all():
            raise PitchlabError("no contour has a guess at the pitch there. Draw it instead.")
        return guesses

    def _change(self, frames: slice, after: np.ndarray) -> slice | None:
        before = _rows(self.track)[:, frames].copy()
        voiced_hz = after[0, after[1] == _VOICED]
        if np.array_equal(before[1], after[1]) and np.array_equal(before[0, after[1] == _VOICED], voiced_hz):
            return None
        self._done.append(Change(frames, before, after))
        self._undone.clear()
        return self._write(frames, after)

    def _write(self, frames: slice, rows: np.ndarray) -> slice:
        whole = _rows(self.track)
        whole[:, frames] = rows
        self.track, self.version = _track(self.track.time, whole), next(_versions)
        return frames
