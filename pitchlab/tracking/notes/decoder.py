"""From the network's activations to the start, end and pitch of each note."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pitchlab.tracking.notes.features import neighbourhoods
from pitchlab.tracking.notes.network import Activations

# The probability that an onset needs at a sensitivity of 0, 0.5 and 1. On an unchanged pitch it needs more.
_NEW_PITCH_THRESHOLDS = (0.9, 0.4, 0.05)
_SAME_PITCH_THRESHOLDS = (1.4, 0.8, 0.1)
_SAME_PITCH_SEMITONES = 0.6
_SLIDE_SEMITONES_A_FRAME = 0.1
_PEAK_REACH_FRAMES, _ONSET_REACH_FRAMES = 3, 5
_TOUCHING_FRAMES, _REST_FRAMES = 3, 10
_LONGEST_CHANGE_FRAMES = 15
_STRUCK_DB = 6.0  # so sharp a rise is the onset, however late the tracker is
_WIDEST_VIBRATO_SEMITONES = 3.0
# A swell is not yet heard while it is this far below the level that it reaches within this time.
_UNHEARD_DB, _SWELL_FRAMES = 15.0, 20


class Segment(NamedTuple):
    """The frames from `start` up to `stop`, and their pitch as a MIDI number."""

    start: int
    stop: int
    midi: float

    @property
    def frames(self) -> int:
        return self.stop - self.start


def _onset_probabilities(onset: np.ndarray) -> np.ndarray:
    """At each peak, the probability around it: a soft onset is as certain as a sharp one, but more spread out."""
    smoothed = np.pad(neighbourhoods(onset, 1, 1) @ (0.25, 0.5, 0.25), _PEAK_REACH_FRAMES, constant_values=-1)
    peaks = np.flatnonzero(sliding_window_view(smoothed, 2 * _PEAK_REACH_FRAMES + 1).argmax(1) == _PEAK_REACH_FRAMES)
    frames = np.arange(len(onset))
    nearest = peaks[np.searchsorted((peaks[:-1] + peaks[1:]) / 2, frames)]
    return np.bincount(nearest, onset * (np.abs(frames - nearest) <= _ONSET_REACH_FRAMES), len(onset)) / 2


def _starts(onsets: np.ndarray, sounding: np.ndarray) -> np.ndarray:
    """The frames of the `onsets`, and wherever else sound comes out of a rest."""
    frames = np.flatnonzero(sounding > 0.5)
    entries = frames[np.diff(frames, prepend=-np.inf) > _REST_FRAMES]
    is_marked = np.searchsorted(onsets, entries - _REST_FRAMES) < np.searchsorted(onsets, entries + _REST_FRAMES)
    return np.union1d(onsets, entries[~is_marked])


def _heard_midi(midi: np.ndarray, weights: np.ndarray) -> float:
    """The weighted mean of the frames near the weighted median."""
    median = np.quantile(midi, 0.5, weights=weights, method="inverted_cdf")
    return float(np.average(midi, weights=weights * (np.abs(midi - median) < _WIDEST_VIBRATO_SEMITONES)))


def _segments(starts: np.ndarray, sounding: np.ndarray, midi: np.ndarray, weights: np.ndarray) -> Iterator[Segment]:
    """From each start to its likeliest offset before the next."""
    last = len(midi) - 1  # no note outlasts the recording
    for start, limit in pairwise([*starts[starts < last].tolist(), last]):
        evidence = np.cumsum(sounding[start:limit] - 0.5)
        stop = start + int(evidence.argmax()) + 1
        if evidence.max() > 0 and weights[start:stop].any():
            yield Segment(start, stop, _heard_midi(midi[start:stop], weights[start:stop]))


def _could_continue(note: Segment, following: Segment, midi: np.ndarray) -> bool:
    """True if `following` holds no new pitch: it stays on that of `note`, or only slides away from it."""
    interval, steps = following.midi - note.midi, np.diff(midi[following.start : following.stop + 1])
    slides = np.median(steps) * np.sign(interval) > _SLIDE_SEMITONES_A_FRAME
    return following.start - note.stop <= _TOUCHING_FRAMES and (abs(interval) < _SAME_PITCH_SEMITONES or slides)


def find_segments(
    activations: Activations, midi: np.ndarray, pitched: np.ndarray, level_db: np.ndarray, sensitivity: float
) -> list[Segment]:
    """The notes in order. The contour `midi` counts only where it is `pitched`."""
    new_pitch, same_pitch = (
        np.interp(sensitivity, (0, 0.5, 1), each) for each in (_NEW_PITCH_THRESHOLDS, _SAME_PITCH_THRESHOLDS)
    )
    probabilities = _onset_probabilities(activations.onset)
    starts = _starts(np.flatnonzero(probabilities > new_pitch), activations.sounding)
    weights = (activations.on_pitch.astype(float) ** 2 + 1e-6) * pitched
    notes: list[Segment] = []
    for segment in _segments(starts, activations.sounding, midi, weights):
        if notes and probabilities[segment.start] < same_pitch and _could_continue(notes[-1], segment, midi):
            start, stop = notes.pop().start, segment.stop
            notes.append(Segment(start, stop, _heard_midi(midi[start:stop], weights[start:stop])))
        else:
            notes.append(segment)
    for place in range(1, len(notes)):
        notes[place - 1 : place + 1] = _parted_by_pitch(notes[place - 1], notes[place], midi, level_db)
    return [_trimmed(note, level_db) for note in notes]


def _parted_by_pitch(
    note: Segment, following: Segment, midi: np.ndarray, level_db: np.ndarray
) -> tuple[Segment, Segment]:
    """A bow or a finger is heard before the pitch moves. A slurred note starts once the contour is nearer to it."""
    if following.start - note.stop > _TOUCHING_FRAMES:  # After a rest, the network is a frame late on real playing.
        return note, following._replace(start=following.start - 1)
    rise_db = level_db[following.start :][:3].max() - level_db[: following.start][-3:].min()
    if abs(following.midi - note.midi) < _SAME_PITCH_SEMITONES or rise_db > _STRUCK_DB:
        return note, following
    opening = midi[following.start :][: min(_LONGEST_CHANGE_FRAMES, following.frames // 2) + 1]
    late = int(np.argmax(np.abs(opening - following.midi) < np.abs(opening - note.midi)))
    return note._replace(stop=note.stop + late), following._replace(start=following.start + late)


def _trimmed(note: Segment, level_db: np.ndarray) -> Segment:
    """The network starts a slow swell out of silence too early."""
    own_db = level_db[note.start : note.stop]
    coming_db = neighbourhoods(own_db, 0, _SWELL_FRAMES).max(axis=1)
    return note._replace(start=note.start + int(np.argmax(own_db > coming_db - _UNHEARD_DB)))
