"""Notes as a standard MIDI file."""

import math
from collections.abc import Iterator, Sequence
from io import BytesIO

import mido

from pitchlab.tracking.notes.note import Note

_USUAL_TEMPO = 120
_TICKS_PER_BEAT = 960  # a whole number for every note value, triplets too
_LOUDEST_VELOCITY = 112
_USUAL_BEND_RANGE_SEMITONES = 2
_FULL_BEND = 8192

Event = tuple[float, mido.Message]


def midi_bytes(notes: Sequence[Note], pitch_bends: bool = False, tempo: float | None = None) -> bytes:
    """One track on channel 1. With `pitch_bends`, the pitch wheel follows the contour."""
    tempo = tempo or (notes[0].tempo if notes else None) or _USUAL_TEMPO
    track = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(tempo))])
    last_tick = 0
    for seconds, message in sorted(_events(notes, pitch_bends), key=lambda event: event[0]):
        tick = round(seconds * tempo / 60 * _TICKS_PER_BEAT)
        message.time, last_tick = tick - last_tick, tick
        track.append(message)
    content = BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=_TICKS_PER_BEAT, tracks=[track]).save(file=content)
    return content.getvalue()


def _events(notes: Sequence[Note], pitch_bends: bool) -> Iterator[Event]:
    loudest_db = max((note.level_db for note in notes), default=0)
    # Some players ignore a stated range, so it stays the usual one unless the contour needs more.
    widest_cents = max((abs(cents) for note in notes for _, cents in note.bends), default=0)
    range_semitones = max(_USUAL_BEND_RANGE_SEMITONES, math.ceil(widest_cents / 100))
    if pitch_bends:
        # Registered parameter 0 is the range of the pitch wheel; 127 then deselects it.
        for control, value in ((101, 0), (100, 0), (6, range_semitones), (38, 0), (101, 127), (100, 127)):
            yield 0, mido.Message("control_change", control=control, value=value)

    for note in sorted(notes, key=lambda note: note.onset):
        if pitch_bends:
            yield note.onset, _bend(note.bends[0][1] if note.bends else note.cents, range_semitones)
        yield note.onset, mido.Message("note_on", note=note.midi, velocity=_velocity(note.level_db - loudest_db))
        if pitch_bends:
            yield from ((seconds, _bend(cents, range_semitones)) for seconds, cents in note.bends[1:])
        yield note.offset, mido.Message("note_off", note=note.midi)


def _velocity(relative_db: float) -> int:
    """A synthesizer's amplitude commonly goes with the square of the velocity."""
    return max(round(_LOUDEST_VELOCITY * 10 ** (relative_db / 40)), 1)


def _bend(cents: float, range_semitones: int) -> mido.Message:
    position = round(cents / 100 / range_semitones * _FULL_BEND)
    return mido.Message("pitchwheel", pitch=min(max(position, -_FULL_BEND), _FULL_BEND - 1))
