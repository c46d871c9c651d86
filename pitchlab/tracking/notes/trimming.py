"""Where exactly each note starts and ends, and which are no notes at all."""

import numpy as np

from pitchlab.tracking.notes.envelope import neighbourhoods
from pitchlab.tracking.notes.segmentation import ATTACK_DB, WEAK_ATTACK_DB, Evidence, Segment

# Frames are 10 ms apart.
_SHORTEST_NOTE_FRAMES = 6
_ATTACK_BEFORE_FRAMES, _ATTACK_AFTER_FRAMES = 8, 3
_OVERLAP_FRAMES = 2

# A swell is not yet heard while it is this far below the level that it reaches within this time.
_UNHEARD_DB, _SWELL_FRAMES = 15.0, 40

# A release falls by this much within this time, and its tail goes on falling.
_RELEASE_DB, _RELEASE_FRAMES = 8.0, 12
_TAIL_DB, _TAIL_FRAMES = 4.0, 20

_ECHO_DB, _ECHO_FRAMES = 22.0, 150
_NEARBY_NOTES = 4
_LONGEST_FRAGMENT_FRAMES = 20
_FRAGMENT_SHARE = 0.4
_FRAGMENT_SPREAD_SEMITONES = 0.6
_FRAGMENT_DB = 8.0


def trim_segments(segments: list[Segment], evidence: Evidence) -> list[Segment]:
    """Those of `segments` that are notes, each changed in place to run from its attack to its release."""
    _move_to_attacks(segments, evidence)
    for index, segment in enumerate(segments):
        if index == 0 or not segments[index - 1].touches(segment):
            _trim_swell(segment, evidence)
    for segment in segments:
        _trim_release(segment, evidence)
        segment.midi = evidence.heard_midi(segment)
    notes = [note for note in segments if note.frames >= _SHORTEST_NOTE_FRAMES and not _is_echo(note, evidence)]
    return [
        note
        for index, note in enumerate(notes)
        if not _is_fragment(note, notes[max(index - _NEARBY_NOTES, 0) : index + _NEARBY_NOTES + 1], evidence)
    ]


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
        if attacks_db.max(initial=0) >= WEAK_ATTACK_DB:
            start = earliest + int(attacks_db.argmax())
            if previous and previous.stop >= min(start, segment.start):
                previous.stop = start
            segment.start = start
        elif previous and previous.touches(segment) and _is_jump(previous, segment, evidence):
            # The two notes overlap, and the tracker changed over only once the new one was the louder.
            segment.start = previous.stop = max(previous.stop - _OVERLAP_FRAMES, previous.start + 1)


def _trim_swell(segment: Segment, evidence: Evidence) -> None:
    """Start a note that swells out of a rest where it is first heard, which is once it nears its full level."""
    level_db = evidence.level_db[segment.start : segment.stop][:_SWELL_FRAMES]
    if len(level_db):
        segment.start += int(np.argmax(level_db > level_db.max() - _UNHEARD_DB))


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
    return bool(is_faint and evidence.start_attack_db(segment) < 2 * ATTACK_DB)


def _is_fragment(segment: Segment, nearby: list[Segment], evidence: Evidence) -> bool:
    """Whether a segment is far shorter than the notes around it, and also unsteady or faint."""
    usual_frames = np.median([note.frames for note in nearby])
    if segment.frames > min(_FRAGMENT_SHARE * usual_frames, _LONGEST_FRAGMENT_FRAMES):
        return False
    low, high = np.percentile(evidence.midi[segment.start : segment.stop], [25, 75])
    usual_db = np.median([evidence.level_db[note.start : note.stop].max() for note in nearby])
    is_faint = evidence.level_db[segment.start : segment.stop].max() < usual_db - _FRAGMENT_DB
    return bool(is_faint or high - low > _FRAGMENT_SPREAD_SEMITONES)
