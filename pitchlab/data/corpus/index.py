"""What each file of a corpus holds, remembered so that a second start opens only the files that changed."""

import hashlib
import json
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pitchlab.audio.files import scan_file
from pitchlab.data.corpus.entry import Entry
from pitchlab.data.labels.read_options import AmbiguousLabels, ReadOptions
from pitchlab.errors import PitchlabError
from pitchlab.files import atomic_write, cache_folder

# Raise this when a file would be read differently.
FORMAT_VERSION = 4
_CLOCK_TICK_SECONDS = 0.02


def digest(*parts: object) -> str:
    """A short hash of plain values."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:24]


class FileInfo(NamedTuple):
    """What the index keeps about one recording and its label file."""

    sample_rate: int
    sample_count: int
    channels: int
    content_hash: str
    file_hash: str
    is_seekable: bool
    audio_warnings: Sequence[str]
    """What tracking the file would warn of."""
    label_reading: Sequence[Any] = ()
    """The fields of the `ReadOptions` that read the labels."""
    labels_start_seconds: float = 0.0
    labels_end_seconds: float = 0.0
    highest_hz: float = 0.0
    from_tracker: bool = False
    label_remarks: Sequence[str] = ()
    """What was assumed in reading the labels."""
    doubted_option: str = ""
    """An option that the file leaves open. It was given its usual value, until the other files tell."""
    doubt: str = ""
    """The error to raise if they do not."""


def _examine_audio(path: Path) -> FileInfo:
    """Decode the whole file, so that damage shows now rather than hours into training."""
    scan = scan_file(path)
    try:
        content_hash = file_digest(path)
    except OSError as error:
        raise PitchlabError(f"{path}: cannot be opened ({error.strerror}).") from error
    if scan.is_cancelled:  # What was made of the silent mix of such a file must not be found in the caches.
        content_hash = digest(content_hash, "one channel")
    return FileInfo(
        scan.sample_rate, scan.sample_count, scan.channel_count, content_hash, scan.samples_hash, scan.is_seekable,
        scan.warnings,
    )  # fmt: skip


def examine(entry: Entry, options: ReadOptions) -> FileInfo:
    """Decode, check and hash one recording and its labels."""
    facts = _examine_audio(entry.path)
    if entry.label_path is None:
        return facts
    seconds = facts.sample_count / facts.sample_rate
    try:
        found, options = entry.settled_labels(seconds, options)
    except AmbiguousLabels as doubt:
        usual: dict[str, Any] = {"label_pitch_unit": "hz", "label_hop": entry.layout.hop_seconds}
        if not usual.get(doubt.option) or getattr(options, doubt.option):
            raise
        found, options = entry.settled_labels(seconds, replace(options, **{doubt.option: usual[doubt.option]}))
        facts = facts._replace(doubted_option=doubt.option, doubt=str(doubt))
    labels = found.labels
    if not len(labels):
        raise PitchlabError(f"{entry.label_path}: holds no labels. Fill it in or remove it.")
    # Rounded, since the last bit of a MIDI number in Hz differs between machines.
    values = np.stack([labels.time * 1e6, labels.f0_hz * 1e3, labels.known]).round().astype("<i8")
    return facts._replace(
        content_hash=digest(facts.content_hash, hashlib.sha256(values.tobytes()).hexdigest()),
        label_reading=astuple(options),
        labels_start_seconds=round(float(labels.time[0]), 3),
        labels_end_seconds=round(float(labels.time[-1]), 3),
        highest_hz=round(float(labels.f0_hz.max()), 1),
        from_tracker=found.from_tracker,
        label_remarks=found.remarks,
    )


def _stamp(path: Path) -> tuple[str, int, int, int]:
    try:
        status = path.stat()
    except OSError as error:
        raise PitchlabError(f"{path}: cannot be opened ({error.strerror}).") from error
    # A file written twice within one tick of the clock would keep its stamp, so let that tick pass.
    if 0 <= time.time() - status.st_ctime < _CLOCK_TICK_SECONDS:
        time.sleep(_CLOCK_TICK_SECONDS)
    return str(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns


class Index:
    """A cache of each `FileInfo`, keyed by size and time stamps. Unreadable files are left out, and so tried again."""

    def __init__(self, root: Path, options: ReadOptions) -> None:
        self._path = cache_folder(f"index-v{FORMAT_VERSION}") / f"{digest(str(root), options)}.txt"
        self._stored: dict[str, str] = {}
        self._current: dict[str, str] = {}
        self._changed = False
        with suppress(OSError, ValueError), self._path.open(encoding="ascii") as file:
            self._stored = {line.partition(" ")[0]: line for line in file}

    @staticmethod
    def key(entry: Entry) -> str:
        layout = entry.layout.pitch_unit, entry.layout.hop_seconds
        return digest(_stamp(entry.path), entry.label_path and _stamp(entry.label_path), layout)

    def get(self, key: str) -> FileInfo | None:
        try:
            line = self._current.get(key) or self._stored.pop(key)
            facts = FileInfo(*json.loads(line.partition(" ")[2]))
        except (KeyError, ValueError, TypeError):
            return None
        self._current[key] = line
        return facts

    def add(self, key: str, facts: FileInfo) -> None:
        self._current[key] = f"{key} {json.dumps(facts, separators=(',', ':'))}\n"
        self._changed = True

    def save(self, complete: bool) -> None:
        """After a `complete` pass, forget the files that it did not meet. A read-only cache only costs time."""
        if self._changed:
            with suppress(OSError), atomic_write(self._path) as draft, draft.open("w", encoding="ascii") as file:
                file.writelines(self._current.values())
                file.writelines(() if complete else self._stored.values())
