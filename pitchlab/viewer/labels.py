"""A recording's label files as contours on the page's frames."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from pitchlab.contour import Labels, Track
from pitchlab.data.corpus import finder
from pitchlab.data.labels.files import read_pitch_file
from pitchlab.data.labels.pitch_file import NOTES, PitchFile
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.errors import PitchlabError
from pitchlab.units import DEFAULT_HOP_SECONDS, frame_times
from pitchlab.viewer.audio import Audio
from pitchlab.viewer.correction import UNKNOWN
from pitchlab.viewer.files import DroppedFile, GivenFile, readable
from pitchlab.viewer.models import LABELS, NOTE_LABELS

# A dropped file with one of these is read as labels, and any other as audio.
LABEL_SUFFIXES = (*finder.LABEL_SUFFIXES, ".json", ".npz", ".npy", ".fx")


@dataclass
class LabelTracks:
    """The contours by their names on the page, and what the user should know about them."""

    tracks: dict[str, Track] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def read_dropped(name: str, content: bytes, options: ReadOptions, seconds: float) -> PitchFile:
    return read_pitch_file(Path(name), options, seconds, content=content)


def read_label_tracks(file: GivenFile | DroppedFile, audio: Audio, options: ReadOptions) -> LabelTracks:
    """The best file is called the labels, and the first list of notes the note labels. Others keep their names."""
    result, found = LabelTracks(), {}
    readers = _readers_on_disk(file, options, audio.seconds) if isinstance(file, GivenFile) else {}
    for name, content in list(file.dropped_labels.items()):
        readers[name] = partial(read_dropped, name, content, options, audio.seconds)
    for name, read in readers.items():
        try:
            found[name] = read()
        except PitchlabError as error:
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
        readers.setdefault(readable(notes.name), partial(read_pitch_file, notes, options, seconds))
    return readers


def _rank(pitch_file: PitchFile) -> tuple[bool, ...]:
    """As a corpus chooses: corrections first, and a tracker's output last."""
    return not pitch_file.is_corrected, pitch_file.from_tracker, NOTES in pitch_file.remarks


def _as_track(labels: Labels) -> Track:
    voiced = labels.known & (labels.f0_hz > 0)
    return Track(labels.time, labels.f0_hz, np.where(labels.known, voiced, UNKNOWN), voiced)
