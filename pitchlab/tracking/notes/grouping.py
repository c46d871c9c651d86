"""From stretches of one pitch to the notes that a listener would write down."""

from collections.abc import Callable

import numpy as np

from pitchlab.tracking.notes.envelope import neighbourhoods
from pitchlab.tracking.notes.segmentation import ATTACK_DB, Evidence, Segment

# Frames are 10 ms apart.
_SHORTEST_NOTE_FRAMES = 6
_TOUCHING_FRAMES = 3
_SAME_PITCH_SEMITONES = 0.6
_LONGEST_DROPOUT_FRAMES = 30
_LONGEST_LEAD_IN_FRAMES = 15
_LONGEST_TRANSIENT_FRAMES = 10
_CONSONANT_DB = 4.0
_LONGEST_GLIDE_FRAMES = 25
_GLIDE_SEMITONES = 0.05
_LONGEST_SCOOP_FRAMES = 18
_SHORTEST_SLIDE_FRAMES = 5
_WIDEST_GLIDE_SEMITONES = 5.0
_STRAY_SEMITONES = 11.0
_ATTACK_BEFORE_FRAMES, _ATTACK_AFTER_FRAMES = 8, 3
_WEAK_ATTACK_DB = 2.0
_OVERLAP_FRAMES = 2
_RELEASE_DB = 8.0
_TAIL_FRAMES = 20
_TAIL_DB = 4.0
_RELEASE_FRAMES = 12
_ECHO_FRAMES = 150
_ECHO_DB = 22.0

Rule = Callable[[Segment, Segment, Evidence], Segment | None]
"""Gives the one note that two successive segments make, or None if they are two."""


def group_segments(segments: list[Segment], evidence: Evidence) -> list[Segment]:
    """The notes among `segments`, each from its attack to its release."""
    segments = [Segment(segment.start, segment.stop, _heard_pitch(segment, evidence)) for segment in segments]
    for rule in (_same_note, _uneven_attack, _consonant, _transient, _scoop, _fall, _same_note):
        segments = _apply(rule, segments, evidence)
    _move_to_attacks(segments, evidence)
    for segment in segments:
        _trim_release(segment, evidence)
        segment.midi = _heard_pitch(segment, evidence)
    return [note for note in segments if note.frames >= _SHORTEST_NOTE_FRAMES and not _is_echo(note, evidence)]


def _apply(rule: Rule, segments: list[Segment], evidence: Evidence) -> list[Segment]:
    kept: list[Segment] = []
    for segment in segments:
        while kept and (joined := rule(kept[-1], segment, evidence)):
            kept.pop()
            segment = joined
        kept.append(segment)
    return kept


def _attack_db(segment: Segment, evidence: Evidence) -> float:
    return float(evidence.attack_db[max(segment.start - 3, 0) : segment.start + 3].max())


def _band_mean_db(segment: Segment, evidence: Evidence) -> float:
    return float(np.median(evidence.band_mean_db[segment.start : segment.stop][:10]))


def _touch(first: Segment, second: Segment) -> bool:
    return second.start - first.stop <= _TOUCHING_FRAMES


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


def _uneven_attack(first: Segment, second: Segment, evidence: Evidence) -> Segment | None:
    """A small rise just after a large one is the same note still building up."""
    if second.start - first.start > _LONGEST_TRANSIENT_FRAMES or abs(first.midi - second.midi) > _SAME_PITCH_SEMITONES:
        return None
    if _attack_db(second, evidence) < _attack_db(first, evidence) / 3:
        return Segment(first.start, second.stop, second.midi)
    return None


def _consonant(first: Segment, second: Segment, evidence: Evidence) -> Segment | None:
    """A sung note starts with its vowel, not with the quieter m or l before it."""
    if not _touch(first, second) or first.frames > _LONGEST_LEAD_IN_FRAMES:
        return None
    is_quieter = _band_mean_db(first, evidence) < _band_mean_db(second, evidence) - _CONSONANT_DB
    is_unmarked = _attack_db(first, evidence) < _WEAK_ATTACK_DB and abs(first.midi - second.midi) < 1
    # A short note of its own fades before the next one starts.
    level_db = evidence.level_db[first.start : second.start]
    is_held = level_db[-3:].min() > level_db.max() - _CONSONANT_DB
    is_near = -_WIDEST_GLIDE_SEMITONES < first.midi - second.midi < 1.5
    if _attack_db(second, evidence) >= ATTACK_DB and ((is_quieter and is_held and is_near) or is_unmarked):
        return second
    return None


def _transient(first: Segment, second: Segment, evidence: Evidence) -> Segment | None:
    """Just after an attack the tracker may still follow the note before, which rings on, or a wrong octave."""
    if not _touch(first, second) or _attack_db(second, evidence) >= ATTACK_DB:
        return None
    is_brief = first.frames <= _LONGEST_TRANSIENT_FRAMES and _attack_db(first, evidence) >= ATTACK_DB
    is_stray = first.frames <= _LONGEST_LEAD_IN_FRAMES and abs(first.midi - second.midi) > _STRAY_SEMITONES
    has_faded = _band_mean_db(second, evidence) < _band_mean_db(first, evidence) - 2 * _RELEASE_DB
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
    if not _touch(first, second) or _attack_db(second, evidence) >= ATTACK_DB:
        return None
    interval = second.midi - first.midi
    # A singer may also linger below the note. The slow way up tells that from a short note and a step.
    steepest = np.diff(evidence.midi[first.start : second.start + _SHORTEST_SLIDE_FRAMES]).max()
    lingers = (
        first.frames <= min(_LONGEST_SCOOP_FRAMES, second.frames)
        and 0 < steepest * _SHORTEST_SLIDE_FRAMES < interval <= _WIDEST_GLIDE_SEMITONES
    )
    if lingers or _is_glide(first, interval, evidence):
        return Segment(first.start, second.stop, second.midi)
    return None


def _fall(first: Segment, second: Segment, evidence: Evidence) -> Segment | None:
    """So is a slide out of it, or a wrong octave as it fades."""
    if not _touch(first, second) or _attack_db(second, evidence) >= ATTACK_DB:
        return None
    interval = second.midi - first.midi
    is_stray = second.frames <= _LONGEST_LEAD_IN_FRAMES and abs(interval) > _STRAY_SEMITONES
    if is_stray or _is_glide(second, interval, evidence):
        return Segment(first.start, second.stop, first.midi)
    return None


def _is_jump(first: Segment, second: Segment, evidence: Evidence) -> bool:
    steps = np.diff(evidence.midi[max(first.stop - 3, 0) : second.start + 3])
    return bool(np.abs(steps).max() > abs(second.midi - first.midi) / 2)


def _move_to_attacks(segments: list[Segment], evidence: Evidence) -> None:
    """An attack marks a start more sharply than the pitch does, which may settle before it or after."""
    for index, segment in enumerate(segments):
        if evidence.attack_db[segment.start] >= ATTACK_DB:
            continue
        previous = segments[index - 1] if index else None
        earliest = max(segment.start - _ATTACK_BEFORE_FRAMES, previous.start + _SHORTEST_NOTE_FRAMES if previous else 0)
        latest = min(segment.start + _ATTACK_AFTER_FRAMES, segment.stop - _SHORTEST_NOTE_FRAMES)
        attacks_db = evidence.attack_db[earliest : max(latest + 1, 0)]
        if attacks_db.max(initial=0) >= _WEAK_ATTACK_DB:
            start = earliest + int(attacks_db.argmax())
            if previous and previous.stop >= min(start, segment.start):
                previous.stop = start
            segment.start = start
        elif previous and _touch(previous, segment) and _is_jump(previous, segment, evidence):
            # The two notes overlap, and the tracker changed over only once the new one was the louder.
            segment.start = previous.stop = max(previous.stop - _OVERLAP_FRAMES, previous.start + 1)


def _trim_release(segment: Segment, evidence: Evidence) -> None:
    """End a note where its level falls quickly and for good. What follows is the room; a string decays more slowly."""
    level_db = evidence.level_db[segment.start : segment.stop]
    recent_db = neighbourhoods(level_db, _RELEASE_FRAMES, 0).max(axis=1)
    remaining_db = np.maximum.accumulate(level_db[::-1])[::-1]
    later_db = np.append(remaining_db, np.full(_TAIL_FRAMES, -np.inf))[_TAIL_FRAMES:]
    released = np.flatnonzero((remaining_db < recent_db - _RELEASE_DB) & (later_db < remaining_db - _TAIL_DB))
    if len(released):
        segment.stop = min(segment.stop, segment.start + max(int(released[0]), _SHORTEST_NOTE_FRAMES))


def _is_echo(segment: Segment, evidence: Evidence) -> bool:
    """Whether a segment is only the faint remains of an earlier note."""
    earlier_db = evidence.level_db[max(segment.start - _ECHO_FRAMES, 0) : segment.start + 1].max()
    is_faint = evidence.level_db[segment.start : segment.stop].max() < earlier_db - _ECHO_DB
    return bool(is_faint and _attack_db(segment, evidence) < 2 * ATTACK_DB)


def _heard_pitch(segment: Segment, evidence: Evidence) -> float:
    """The weighted mean of the frames near the segment's pitch, which leaves out scoops and strays."""
    errors = evidence.midi[segment.start : segment.stop] - segment.midi
    weights = evidence.weight[segment.start : segment.stop] * np.maximum(1 - errors**2, 0) ** 2
    return segment.midi + float(errors @ weights / max(weights.sum(), 1e-9))
