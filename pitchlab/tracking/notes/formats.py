"""Writing notes as MIDI, CSV or JSON."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from pitchlab.errors import PitchlabError, check_known
from pitchlab.files import write_bytes
from pitchlab.tracking.notes.grid import on_grid
from pitchlab.tracking.notes.note import Note
from pitchlab.tracking.notes.options import NoteOptions

NOTE_SUFFIXES = {"midi": ".mid", "csv": ".notes.csv", "json": ".notes.json"}
FORMAT_VERSION = 1
_COLUMNS = ("onset", "offset", "frequency", "midi", "name", "cents")
_FORMAT_OF_SUFFIX = {".mid": "midi", ".midi": "midi", ".csv": "csv", ".json": "json"}


def _row(note: Note) -> tuple[float, float, float, int, str, float]:
    cents = round(note.cents, 1) + 0.0  # never -0.0
    return round(note.onset, 3), round(note.offset, 3), round(note.frequency, 3), note.midi, note.name, cents


def encode_notes(
    notes: Sequence[Note], format_name: str = "midi", pitch_bends: bool = False, tempo: float | None = None
) -> bytes:
    """A file's content."""
    check_known(format_name, NOTE_SUFFIXES, f"unknown format '{format_name}'")
    if format_name == "midi":
        from pitchlab.tracking.notes.midi import midi_bytes

        return midi_bytes(notes, pitch_bends, tempo)
    if pitch_bends:
        raise PitchlabError(f"pitch bends are part of MIDI, not of {format_name}. Leave them out, or write MIDI.")
    rows = [_row(note) for note in notes]
    if format_name == "csv":
        return "".join(",".join(map(str, row)) + "\n" for row in [_COLUMNS, *rows]).encode()
    entries = ",\n".join(json.dumps(dict(zip(_COLUMNS, row, strict=True))) for row in rows)
    return f'{{"format": {FORMAT_VERSION}, "notes": [\n{entries}\n]}}\n'.encode()


def write_notes(
    notes: Sequence[Note],
    path: str | os.PathLike[str],
    *,
    pitch_bends: bool = False,
    tempo: float | None = None,
    quantize: int | None = None,
) -> None:
    """Write a file whole, replacing any that is there.

    Args:
        notes: As `pitchlab.notes` returns them.
        path: Its suffix chooses the format: `.mid`, `.csv` or `.json`.
        pitch_bends: In MIDI, let the pitch wheel follow the contour.
        tempo: As for `pitchlab.notes`; by default the one that was given there, or else 120.
        quantize: As for `pitchlab.notes`.
    """
    options = NoteOptions(tempo=notes[0].tempo if tempo is None and notes else tempo, quantize=quantize)
    target = Path(path).expanduser()
    if target.suffix.lower() not in _FORMAT_OF_SUFFIX:
        raise PitchlabError(f"{path}: its suffix names no format for notes. Use .mid, .csv or .json.")
    content = encode_notes(on_grid(notes, options), _FORMAT_OF_SUFFIX[target.suffix.lower()], pitch_bends, tempo)
    write_bytes(target, content)
