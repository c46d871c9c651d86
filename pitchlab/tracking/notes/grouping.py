"""From stretches of one pitch to the notes that a listener would write down."""

from collections.abc import Callable

import numpy as np

from pitchlab.tracking.notes.segmentation import ATTACK_DB, WEAK_ATTACK_DB, Evidence, Segment

# Frames are 10 ms apart.
_BRIEF_FRAMES = 15

# One note or two
_SAME_PITCH_SEMITONES = 0.6
_LONGEST_DROPOUT_FRAMES = 30
_WIDEST_DRIFT_SEMITONES = 1.2
_SMALLEST_STEP_SEMITONES = 0.6
_STEP_REACH_FRAMES = 12

# The ways into and out of a note
_LONGEST_LEAD_IN_FRAMES = 28
_LONGEST_TRANSIENT_FRAMES = 10
_CONSONANT_DB = 4.0
_LONGEST_GLIDE_FRAMES = 25
_SHORTEST_SLIDE_FRAMES = 5
_GLIDE_SEMITONES = 0.05
_WIDEST_GLIDE_SEMITONES = 5.0
_STRAY_SEMITONES = 11.0
_FADED_DB = 16.0

Rule = Callable[[Segment, Segment, Evidence], Segment | None]
"""Gives the one note that two successive segments make, or None if they are two."""


def group_segments(segments: list[Segment], evidence: Evidence) -> list[Segment]:
    """`segments`, with those that belong to one note joined."""
    segments = [Segment(segment.start, segment.stop, evidence.heard_midi(segment)) for segment in segments]
    # A consonant is looked for twice, since it is measured against the next note, which a scoop may have split.
    for rule in (_same_note, _drift, _uneven_attack, _consonant, _transient, _scoop, _consonant, _fall, _same_note):
        segments = _apply(rule, segments, evidence)
    return segments


def _apply(rule: Rule, segments: list[Segment], evidence: Evidence) -> list[Segment]:
    kept: list[Segment] = []
    for segment in segments:
        while kept and (joined := rule(kept[-1], segment, evidence)):
            kept.pop()
            segment = joined
        kept.append(segment)
    return kept


def _band_mean_db(segment: Segment, evidence: Evidence) -> float:
    return float(np.median(evidence.band_mean_db[segment.start : segment.stop][:10]))


def _could_lead_in(first: Segment, second: Segment) -> bool:
    """Whether `first` is short enough to be the start of `second`. A slow note has a slow start."""
    return first.frames <= min(max(second.frames // 2, _BRIEF_FRAMES), _LONGEST_LEAD_IN_FRAMES)


def _slope(segment: Segment, evidence: Evidence) -> float:
    """In semitones a frame. As a median, it is 0 for a held pitch with a glide at one end."""
    steps = np.diff(evidence.midi[segment.start : segment.stop])
    return float(np.median(steps)) if len(steps) else 0.0


def _same_note(first: Segment, second: Segment, evidence: Evidence) -> Segment | None:
    """The pitch drifted, or the tracker lost it for a moment."""
    if second.start - first.stop > _LONGEST_DROPOUT_FRAMES or abs(first.midi - second.midi) > _SAME_PITCH_SEMITONES:
        return None
    if evidence.attack_db[first.stop - 1 : second.start + 3].max() >= ATTACK_DB:
        return None
    return Segment(first.start, second.stop, (first if first.frames > second.frames else second).midi)


def _drift(first: Segment, second: Segment, evidence: Evidence) -> Segment | None:
    """A singer who creeps from one pitch to another close by takes no step, as one who changes the note does."""
    if not first.touches(second) or abs(first.midi - second.midi) > _WIDEST_DRIFT_SEMITONES:
        return None
    before = np.median(evidence.midi[first.start : first.stop][-_STEP_REACH_FRAMES:])
    after = np.median(evidence.midi[second.start : second.stop][:_STEP_REACH_FRAMES])
    if abs(after - before) >= _SMALLEST_STEP_SEMITONES or evidence.start_attack_db(second) >= WEAK_ATTACK_DB:
        return None
    return Segment(first.start, second.stop, (first if first.frames > second.frames else second).midi)


def _uneven_attack(first: Segment, second: Segment, evidence: Evidence) -> Segment | None:
    """A small rise just after a large one is the same note still building up."""
    if second.start - first.start > _LONGEST_TRANSIENT_FRAMES or abs(first.midi - second.midi) > _SAME_PITCH_SEMITONES:
        return None
    if evidence.start_attack_db(second) < evidence.start_attack_db(first) / 3:
        return Segment(first.start, second.stop, second.midi)
    return None


def _consonant(first: Segment, second: Segment, evidence: Evidence) -> Segment | None:
    """A sung note starts with its vowel, not with the quieter m or l before it."""
    if not first.touches(second) or not _could_lead_in(first, second):
        return None
    is_quieter = _band_mean_db(first, evidence) < _band_mean_db(second, evidence) - _CONSONANT_DB
    is_unmarked = evidence.start_attack_db(first) < WEAK_ATTACK_DB and abs(first.midi - second.midi) < 1
    # A short note of its own fades before the next one starts.
    level_db = evidence.level_db[first.start : second.start]
    is_held = level_db[-3:].min() > level_db.max() - _CONSONANT_DB
    is_near = -_WIDEST_GLIDE_SEMITONES < first.midi - second.midi < 1.5
    if evidence.start_attack_db(second) >= ATTACK_DB and ((is_quieter and is_held and is_near) or is_unmarked):
        return second
    return None


def _transient(first: Segment, second: Segment, evidence: Evidence) -> Segment | None:
    """Just after an attack the tracker may still follow the note before, which rings on, or a wrong octave."""
    if not first.touches(second) or evidence.start_attack_db(second) >= ATTACK_DB:
        return None
    is_brief = first.frames <= _LONGEST_TRANSIENT_FRAMES and evidence.start_attack_db(first) >= ATTACK_DB
    is_stray = first.frames <= _BRIEF_FRAMES and abs(first.midi - second.midi) > _STRAY_SEMITONES
    has_faded = _band_mean_db(second, evidence) < _band_mean_db(first, evidence) - _FADED_DB
    if (is_brief or is_stray) and second.frames > first.frames and not has_faded:
        return Segment(first.start, second.stop, second.midi)
    return None


def _is_glide(segment: Segment, interval: float, evidence: Evidence) -> bool:
    """Whether a short segment keeps moving in the direction of `interval`."""
    return (
        segment.frames <= _LONGEST_GLIDE_FRAMES
        and abs(interval) <= _WIDEST_GLIDE_SEMITONES
        and _slope(segment, evidence) * np.sign(interval) >= _GLIDE_SEMITONES
    )


def _scoop(first: Segment, second: Segment, evidence: Evidence) -> Segment | None:
    """A slide into a note is part of it."""
    if not first.touches(second) or evidence.start_attack_db(second) >= ATTACK_DB:
        return None
    interval = second.midi - first.midi
    # A singer may also linger below the note. The slow way up tells that from a short note and a step.
    steepest = np.diff(evidence.midi[first.start : second.start + _SHORTEST_SLIDE_FRAMES]).max()
    lingers = (
        _could_lead_in(first, second) and 0 < steepest * _SHORTEST_SLIDE_FRAMES < interval <= _WIDEST_GLIDE_SEMITONES
    )
    if lingers or _is_glide(first, interval, evidence):
        return Segment(first.start, second.stop, second.midi)
    return None


def _fall(first: Segment, second: Segment, evidence: Evidence) -> Segment | None:
    """A slide out of a note is part of it, and so is a wrong octave as it fades."""
    if not first.touches(second) or evidence.start_attack_db(second) >= ATTACK_DB:
        return None
    interval = second.midi - first.midi
    is_stray = second.frames <= _BRIEF_FRAMES and abs(interval) > _STRAY_SEMITONES
    if is_stray or _is_glide(second, interval, evidence):
        return Segment(first.start, second.stop, first.midi)
    return None
