"""Snapping notes to a sequencer's grid."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

from pitchlab.errors import PitchlabWarning
from pitchlab.tracking.notes.note import Note
from pitchlab.tracking.notes.options import NoteOptions


def on_grid(notes: Sequence[Note], options: NoteOptions) -> list[Note]:
    """`notes` with their tempo and, if asked, on steps counted from time 0. Of two on one step, the longer stays."""
    notes = [replace(note, tempo=options.tempo) for note in notes]
    if options.tempo is None or options.quantize is None:
        return notes
    step_seconds = 240 / options.tempo / options.quantize
    longest_last = sorted(notes, key=lambda note: note.offset - note.onset)
    by_step = {round(note.onset / step_seconds): note for note in longest_last}
    if lost := len(notes) - len(by_step):
        message = f"quantizing left out {lost} of {len(notes)} notes, which shared a step. Use a finer grid."
        warnings.warn(message, PitchlabWarning, stacklevel=3)
    return [
        _moved(note, step * step_seconds, max(round(note.offset / step_seconds), step + 1) * step_seconds)
        for step, note in sorted(by_step.items())
    ]


def _moved(note: Note, onset: float, offset: float) -> Note:
    stretch = (offset - onset) / (note.offset - note.onset)
    bends = tuple((onset + (seconds - note.onset) * stretch, cents) for seconds, cents in note.bends)
    return replace(note, onset=onset, offset=offset, bends=bends)
