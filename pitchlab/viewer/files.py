"""The two kinds of audio file, given on the command line and dropped on the page."""

import weakref
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import BinaryIO

from pitchlab.audio.files import open_file, open_stream
from pitchlab.contour import Labels
from pitchlab.data.corpus.entry import Entry
from pitchlab.data.corpus.layouts import find_entry
from pitchlab.data.corpus.manifest_entries import manifest_entries
from pitchlab.data.labels.corrections import save_corrected
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.tracking.outputs import plan
from pitchlab.viewer.audio import Audio, decode
from pitchlab.viewer.jobs import StopIfAbandoned

_MANIFEST_SUFFIXES = (".csv", ".tsv", ".txt")
_RIGHT_CHANNEL = 1


def describes_voice_channel(label_name: str) -> bool:
    """True for the labels of MIR-1K and iKala, which both have the voice on the right."""
    return label_name.lower().endswith(".pv")


def readable(text: str) -> str:
    """`text` without the stand-ins for bytes of a file name that are not UTF-8."""
    return text.encode(errors="replace").decode()


@dataclass
class GivenFile:
    """A file on the command line, or in a manifest there. It is read as its corpus would read it."""

    name: str
    path: Path
    channel: int | None = None
    """The one that the user asked for."""
    folder: Path | None = None
    """The given folder that holds it, and perhaps a folder of labels too."""
    manifest: Path | None = None
    dropped_labels: dict[str, bytes] = field(default_factory=dict)

    def entry(self) -> Entry | None:
        """Its place in a corpus now, since label files come and go."""
        if self.manifest is None:
            return find_entry(self.path, self.folder)
        return next((entry for entry in manifest_entries(self.manifest) if readable(entry.name) == self.name), None)

    def decode(self, options: ReadOptions, stop: StopIfAbandoned) -> Audio:
        entry = self.entry()
        channel = entry.channel if entry and self.channel is None else self.channel
        voice_channel = entry.voice_channel if entry and options.mir1k == "voice" else None
        return decode(partial(open_file, self.path), channel, voice_channel, stop)

    def save(self, labels: Labels) -> str:
        """Write corrected labels beside the audio, and say where they went."""
        entry = self.entry()
        if entry is None or entry.channel in (None, entry.voice_channel):
            return f"Saved {save_corrected(self.path, labels).name} beside the audio."
        # Under the audio's own name, they would pass for the labels of its other channels too.
        saved = save_corrected(self.path.with_stem(f"{self.path.stem}_ch{entry.channel}"), labels)
        return f"Saved {saved.name} beside the audio. Name it in the manifest's column 'labels'."


def given_files(inputs: Sequence[Path], channel: int | None) -> list[GivenFile]:
    """The recordings of audio files, folders and manifests."""
    manifests = [path for path in inputs if path.suffix.lower() in _MANIFEST_SUFFIXES and path.is_file()]
    jobs, errors = plan([path for path in inputs if path not in manifests], None)
    if errors:
        raise errors[0]
    files, folders = [], [path for path in inputs if path.is_dir()]
    for job in jobs:
        folder = next((folder.absolute() for folder in folders if job.audio.is_relative_to(folder)), None)
        files.append(GivenFile(readable(job.name), job.audio.absolute(), channel, folder))
    for manifest in manifests:
        rows = manifest_entries(manifest)
        files += [GivenFile(readable(row.name), row.path, channel, manifest=manifest) for row in rows]
    return files


@dataclass
class DroppedFile:
    """An upload. Its `content` is a temporary file without a name, which the system frees when it is closed."""

    name: str
    content: BinaryIO
    size: int
    dropped_labels: dict[str, bytes] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Not sooner, since a thread may still be decoding it when the library lets go.
        weakref.finalize(self, self.content.close)

    def decode(self, options: ReadOptions, stop: StopIfAbandoned) -> Audio:
        has_voice_labels = any(map(describes_voice_channel, list(self.dropped_labels)))
        voice_channel = _RIGHT_CHANNEL if has_voice_labels and options.mir1k == "voice" else None
        return decode(partial(open_stream, self.name, self.content), None, voice_channel, stop)
