"""A folder of single notes: which instrument plays each file, and at what nominal pitch."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

from pitchlab.audio.reading import read_audio
from pitchlab.audio.samples import resample
from pitchlab.audio.search import find_audio
from pitchlab.data.synthetic.sampled_notes import NoteRecording
from pitchlab.errors import PitchlabError
from pitchlab.files import read_text
from pitchlab.units import midi_to_hz

TABLE_NAME = "notes.csv"
_HZ_COLUMNS = ("frequency", "nominal_hz", "hz")
_NOTE_NAME = re.compile(r"(?<![A-Za-z])([A-G])([#sb]?)([0-8])(?![0-9])")
_SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
_ACCIDENTALS = {"": 0, "#": 1, "s": 1, "b": -1}


@dataclass(frozen=True)
class NoteFile:
    path: Path
    instrument: str
    nominal_hz: float | None

    def read(self, sample_rate: int) -> NoteRecording:
        return NoteRecording(self.instrument, resample(*read_audio(self.path), sample_rate), self.nominal_hz)


def _from_name(path: Path, folder: Path) -> NoteFile:
    """The instrument is the subfolder, or else the name's first word. A name such as `A4` or `Cs3` gives the pitch."""
    nominal_hz = None
    if match := _NOTE_NAME.search(path.stem):
        letter, accidental, octave = match.groups()
        nominal_hz = float(midi_to_hz(12 * (int(octave) + 1) + _SEMITONES[letter] + _ACCIDENTALS[accidental]))
    first_word = re.match(r"[^\W\d_]*", path.stem[: match.start() if match else None])
    if path.parent != folder:
        return NoteFile(path, path.parent.relative_to(folder).as_posix(), nominal_hz)
    return NoteFile(path, (first_word and first_word[0]) or folder.resolve().name, nominal_hz)


def _from_row(row: dict[str, str], folder: Path) -> NoteFile:
    named = _from_name(folder / row["file"], folder)
    nominal_hz = next((float(row[name]) for name in _HZ_COLUMNS if row.get(name)), None)
    if nominal_hz is None and row.get("midi"):
        nominal_hz = float(midi_to_hz(float(row["midi"])))
    return NoteFile(named.path, row.get("instrument") or named.instrument, nominal_hz or named.nominal_hz)


def _from_table(table: Path) -> list[NoteFile]:
    files = []
    with io.StringIO(read_text(table), newline="") as file:
        rows = csv.DictReader(file, restval="", skipinitialspace=True)
        rows.fieldnames = [name.strip().lower() for name in rows.fieldnames or ()]
        if "file" not in rows.fieldnames:
            raise PitchlabError(f"{table}: has no column 'file'. Start it with the line 'file,instrument,frequency'.")
        for row in rows:
            where = f"{table}, line {rows.line_num}"
            if not (table.parent / row["file"]).is_file():
                raise PitchlabError(f"{where}: there is no file '{row['file']}'. Correct or remove the line.")
            try:
                files.append(_from_row(row, table.parent))
            except ValueError as error:
                raise PitchlabError(f"{where}: the pitch is not a number. Give Hz, or a MIDI number.") from error
    return files


def find_notes(folder: Path) -> list[NoteFile]:
    """The files that the folder's `notes.csv` lists or, without one, all its audio."""
    if not folder.is_dir():
        raise PitchlabError(f"{folder}: is neither a folder of single notes nor a SoundFont (.sf2, .sf3).")
    if (folder / TABLE_NAME).is_file():
        return _from_table(folder / TABLE_NAME)
    return [_from_name(path, folder) for path in find_audio(folder)]
