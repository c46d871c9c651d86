"""A recording's label files as contours on the page's frames."""

import io
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from pitchlab.contour import Labels, Track
from pitchlab.data.corpus import finder
from pitchlab.data.labels.files import read_pitch_file
from pitchlab.data.labels.pitch_file import NOTES, PitchFile
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.errors import PitchlabError
from pitchlab.tracking.notes.formats import encode_notes
from pitchlab.units import DEFAULT_HOP_SECONDS, frame_times
from pitchlab.viewer.audio import Audio
from pitchlab.viewer.correction import UNKNOWN
from pitchlab.viewer.files import DroppedFile, GivenFile, readable
from pitchlab.viewer.models import LABELS, NOTE_LABELS

MIDI_SUFFIXES = (".mid", ".midi")
# A dropped file with one of these is read as labels, or refused as such. Any other is taken for audio.
LABEL_SUFFIXES = (*finder.LABEL_SUFFIXES, *MIDI_SUFFIXES, ".json", ".npz", ".npy", ".fx", ".lab", ".textgrid")


@dataclass
class LabelTracks:
    """The contours by their names on the page, and what the user should know about them."""

    tracks: dict[str, Track] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def midi_as_note_list(name: str, content: bytes, a4_hz: float) -> bytes:
    """A MIDI file's notes as CSV, which the label readers take."""
    import mido

    try:
        messages = list(mido.MidiFile(file=io.BytesIO(content)))
    except Exception as error:  # mido's errors have no common class
        raise PitchlabError(f"{name}: cannot be read as MIDI. Export its notes as CSV.") from error
    rows, seconds = ["onset,offset,frequency_hz"], 0.0
    onsets: dict[int, float] = {}
    for message in messages:
        seconds += message.time
        if message.type in ("note_on", "note_off"):
            if message.note in onsets:
                rows.append(f"{onsets.pop(message.note)},{seconds},{a4_hz * 2 ** ((message.note - 69) / 12)}")
            if message.type == "note_on" and message.velocity:
                onsets[message.note] = seconds
    return "\n".join(rows).encode()


def read_content(name: str, content: bytes, options: ReadOptions, seconds: float) -> PitchFile:
    """A label file from its bytes. What `pitchlab notes` wrote counts as a tracker's output."""
    found = read_pitch_file(Path(name), options, seconds, content=content)
    return replace(found, from_tracker=True) if content.startswith(encode_notes([], "csv")) else found


def read_label_tracks(file: GivenFile | DroppedFile, audio: Audio, options: ReadOptions) -> LabelTracks:
    """The best file is called the labels, and the first list of notes the note labels. Others keep their names."""
    result, found = LabelTracks(), {}
    readers = _readers_on_disk(file, options, audio.seconds) if isinstance(file, GivenFile) else {}
    for name, content in list(file.dropped_labels.items()):
        readers[name] = partial(read_content, name, content, options, audio.seconds)
    for name, read in readers.items():
        try:
            found[name] = read()
        except (PitchlabError, OSError) as error:
            result.remarks.append(f"The labels are not shown. {error}")
    times = frame_times(len(audio.samples), audio.sample_rate, DEFAULT_HOP_SECONDS)
    for name, pitch_file in sorted(found.items(), key=lambda item: _rank(item[1])):
        role = NOTE_LABELS if NOTES in pitch_file.remarks else LABELS
        if role not in result.tracks and pitch_file.from_tracker:
            result.remarks.append(f"The {role}, {name}, are a tracker's output and not ground truth.")
        result.tracks[name if role in result.tracks else role] = _as_track(pitch_file.labels.at(times))
    return result


def _readers_on_disk(file: GivenFile, options: ReadOptions, seconds: float) -> dict[str, Callable[[], PitchFile]]:
    """For the labels that a corpus would use, and for a list of notes."""
    readers: dict[str, Callable[[], PitchFile]] = {}
    if (entry := file.entry()) and entry.label_path:
        readers[readable(entry.label_path.name)] = partial(entry.read_labels, seconds, options)
    if (notes := file.path.with_suffix(".notes.csv")).is_file():
        name = readable(notes.name)
        readers.setdefault(name, lambda: read_content(name, notes.read_bytes(), options, seconds))
    return readers


def _rank(pitch_file: PitchFile) -> tuple[bool, ...]:
    """As a corpus chooses: corrections first, and a tracker's output last."""
    return not pitch_file.is_corrected, pitch_file.from_tracker, NOTES in pitch_file.remarks


def _as_track(labels: Labels) -> Track:
    voiced = labels.known & (labels.f0_hz > 0)
    return Track(labels.time, labels.f0_hz, np.where(labels.known, voiced, UNKNOWN), voiced)
