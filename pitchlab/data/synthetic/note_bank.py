"""The measured notes of a folder or a SoundFont, kept in the cache."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from filelock import FileLock
from tqdm import tqdm

from pitchlab.contour import Labels
from pitchlab.data.corpus.index import digest, file_digest
from pitchlab.data.synthetic.note_folder import find_notes
from pitchlab.data.synthetic.sampled_notes import HOP_SECONDS, NoteRecording, SampledNote, measure_note
from pitchlab.data.synthetic.soundfont import SOUNDFONT_SUFFIXES, render_notes
from pitchlab.errors import PitchlabError
from pitchlab.files import atomic_write, cache_folder

# Raise this when the same files would give other notes or other phrases.
FORMAT_VERSION = 1


@dataclass(frozen=True)
class NoteBank:
    """The usable notes of one folder or SoundFont, at one sample rate."""

    name: str
    notes: list[SampledNote]
    sample_rate: int
    left_out: int
    """How many notes' pitch could not be confirmed."""
    content_hash: str

    @property
    def instruments(self) -> set[str]:
        return {note.instrument for note in self.notes}


def is_soundfont(path: str | Path) -> bool:
    return Path(path).suffix.lower() in SOUNDFONT_SUFFIXES


def _measure_into(cached: Path, recordings: Iterable[NoteRecording], sample_rate: int, origin: Path) -> None:
    interval = 0.2 if sys.stderr.isatty() else 30
    progress = tqdm(recordings, f"Measuring {origin.name}", unit=" notes", mininterval=interval)
    measured = [measure_note(recording, sample_rate) for recording in progress]
    notes = [note for note in measured if note is not None]
    if not notes:
        raise PitchlabError(
            f"{origin}: none of its {len(measured)} notes has a pitch that could be confirmed. Give one steady note "
            "a file, and check the octave of the nominal pitches: middle C is C4, or MIDI 60."
        )
    with atomic_write(cached) as draft:
        np.savez(
            draft,
            instruments=[note.instrument for note in notes],
            samples=np.concatenate([note.samples for note in notes], dtype=np.float16),
            sample_ends=np.cumsum([len(note.samples) for note in notes]),
            f0_hz=np.concatenate([note.labels.f0_hz for note in notes]),
            known=np.concatenate([note.labels.known for note in notes]),
            frame_ends=np.cumsum([len(note.labels) for note in notes]),
            left_out=len(measured) - len(notes),
        )


def _read_cached(cached: Path) -> tuple[list[SampledNote], int]:
    with np.load(cached) as stored:
        samples = np.split(stored["samples"].astype(np.float32), stored["sample_ends"][:-1])
        f0_hz, known = (np.split(stored[name], stored["frame_ends"][:-1]) for name in ("f0_hz", "known"))
        labels = [Labels(np.arange(len(hz)) * HOP_SECONDS, hz, mask) for hz, mask in zip(f0_hz, known, strict=True)]
        notes = [SampledNote(*parts) for parts in zip(stored["instruments"].tolist(), samples, labels, strict=True)]
        return notes, int(stored["left_out"])


def open_note_bank(path: Path, sample_rate: int) -> NoteBank:
    """The notes of a folder of single notes or of a SoundFont, measured on first use."""
    if is_soundfont(path):
        if not path.is_file():
            raise PitchlabError(f"{path}: no such SoundFont. Correct the path.")
        content: object = (path.stem, file_digest(path))
        recordings = render_notes(path, sample_rate)
    else:
        files = find_notes(path)
        content = [(file.instrument, file.nominal_hz, file_digest(file.path)) for file in files]
        recordings = (file.read(sample_rate) for file in files)
    content_hash = digest(FORMAT_VERSION, content)
    cached = cache_folder(f"notes-v{FORMAT_VERSION}") / f"{content_hash}-{sample_rate}.npz"
    with FileLock(cached.with_suffix(".lock")):
        if not cached.is_file():
            _measure_into(cached, recordings, sample_rate, path)
    notes, left_out = _read_cached(cached)
    return NoteBank(path.resolve().name, notes, sample_rate, left_out, content_hash)
