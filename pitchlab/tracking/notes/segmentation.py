"""Cutting a contour into stretches of one pitch, by the cheapest path through notes and rests.

Costs are in semitones of error for one frame.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pitchlab.contour import Track
from pitchlab.tracking.notes.envelope import Envelope, neighbourhoods
from pitchlab.tracking.notes.vibrato import remove_vibrato
from pitchlab.units import hz_to_midi

ATTACK_DB = 4.0
"""An attack of this size starts a note even if the pitch stays the same."""
WEAK_ATTACK_DB = 2.0
"""One of this size marks the start of a note that the pitch has shown."""

_TOUCHING_FRAMES = 3
_PITCH_STEP_SEMITONES = 0.2
# A step of a semitone pays for its note after 70 ms.
_NOTE_COST = 7.0
# Errors are capped, so that a few frames in the wrong octave cost less than a note of their own.
_LARGEST_ERROR_SEMITONES = 1.5
_UNVOICED_COST = 1.0
# A frame counts half when the pitch moves by this much a frame, since a glide belongs to no pitch.
_GLIDE_SEMITONES = 0.15
_STEADY_SEMITONES = 0.3
_STEADY_GAIN = 8.0
# Anything this far below the loud notes is hum or an echo.
_DYNAMIC_RANGE_DB = 40.0


@dataclass
class Segment:
    """The frames from `start` up to `stop`, and their pitch in semitones."""

    start: int
    stop: int
    midi: float

    @property
    def frames(self) -> int:
        return self.stop - self.start

    def touches(self, following: "Segment") -> bool:
        return following.start - self.stop <= _TOUCHING_FRAMES


class Evidence(NamedTuple):
    """What is known of each frame, as arrays of shape `(frames,)`."""

    midi: np.ndarray
    """The pitch in semitones, without vibrato."""
    presence: np.ndarray
    """1 where voiced, and down to 0 as the confidence falls short of that."""
    weight: np.ndarray
    """From 0 to 1: how much the frame says about its note's pitch."""
    level_db: np.ndarray
    band_mean_db: np.ndarray
    attack_db: np.ndarray

    def start_attack_db(self, segment: Segment) -> float:
        """The largest attack at or beside a segment's start."""
        return float(self.attack_db[max(segment.start - _TOUCHING_FRAMES, 0) : segment.start + _TOUCHING_FRAMES].max())

    def heard_midi(self, segment: Segment) -> float:
        """The weighted mean of the frames near the segment's pitch, which leaves out scoops and strays."""
        errors = self.midi[segment.start : segment.stop] - segment.midi
        weights = self.weight[segment.start : segment.stop] * np.maximum(1 - errors**2, 0) ** 2
        return segment.midi + float(errors @ weights / max(weights.sum(), 1e-9))


def gather_evidence(track: Track, envelope: Envelope) -> Evidence:
    """From a track with at least one voiced frame, on the envelope's grid."""
    midi = remove_vibrato(hz_to_midi(np.clip(track.frequency, 8.2, 12_500)), track.voiced)
    threshold = max(track.confidence[track.voiced].min(), 1e-6)
    presence = np.where(track.voiced, 1, np.minimum(track.confidence / threshold, 1)) * (track.frequency > 0)
    # A best guess that holds still is a pitch, however unsure the tracker is, as it may be of a fading string.
    is_steady = np.ptp(neighbourhoods(midi, 3, 3), axis=1) < _STEADY_SEMITONES
    presence = np.where(is_steady, np.minimum(presence * _STEADY_GAIN, 1), presence)
    presence[envelope.level_db < np.percentile(envelope.level_db[track.voiced], 95) - _DYNAMIC_RANGE_DB] = 0
    # The lesser of the slopes before and after a frame, so that the frames beside a clean jump count in full.
    around = neighbourhoods(midi, 2, 2)
    slope = np.minimum(np.abs(midi - around[:, 0]), np.abs(around[:, -1] - midi)) / 2
    return Evidence(midi, presence, presence / (1 + (slope / _GLIDE_SEMITONES) ** 2), *envelope)


def find_segments(evidence: Evidence) -> list[Segment]:
    """The Viterbi path, whose states are a rest and a note at each pitch."""
    present = evidence.midi[evidence.presence > 0]
    if not len(present):
        return []
    pitches = np.arange(present.min(), present.max() + _PITCH_STEP_SEMITONES, _PITCH_STEP_SEMITONES)
    # A voiced frame gains more than its error can cost, so it is better off in any note than in a rest.
    frame_costs = _UNVOICED_COST - evidence.presence * (_UNVOICED_COST + _LARGEST_ERROR_SEMITONES + 0.1)
    start_costs = _NOTE_COST * np.maximum(1 - evidence.attack_db / ATTACK_DB, -0.5)

    # For each pitch, the cheapest path that is now in such a note, and where that note started.
    costs, starts = np.full(len(pitches), np.inf), np.zeros(len(pitches), dtype=np.intp)
    best_cost = 0.0
    endings: list[Segment] = []
    columns = (evidence.midi, evidence.weight, frame_costs, start_costs)
    for frame, (midi, weight, frame_cost, start_cost) in enumerate(zip(*columns, strict=True)):
        starts[costs > best_cost + start_cost] = frame
        np.minimum(costs, best_cost + start_cost, out=costs)
        costs += weight * np.minimum(np.abs(pitches - midi), _LARGEST_ERROR_SEMITONES) + frame_cost
        cheapest = costs.argmin()
        if costs[cheapest] < best_cost:
            best_cost = costs[cheapest]
            endings.append(Segment(int(starts[cheapest]), frame + 1, float(pitches[cheapest])))

    path: list[Segment] = []
    for segment in reversed(endings):
        if not path or segment.stop <= path[-1].start:
            path.append(segment)
    return path[::-1]
