"""One recording of a corpus, or a stretch of one, and a compact sequence of many."""

import json
from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, Self, overload

import numpy as np

from pitchlab.audio.crops import read_crop
from pitchlab.contour import Labels
from pitchlab.data.labels.files import read_labels
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.errors import PitchlabError

# Longer contours are few, large and slow to parse, so they have a small cache of their own.
_LONG_CLIP_SECONDS = 60
_SAME_TIME_SECONDS = 1e-6


def _frozen_labels(path: Path, options: ReadOptions, seconds: float, _content_hash: str) -> Labels:
    labels = read_labels(path, options, seconds)
    for values in (labels.time, labels.f0_hz, labels.known):
        values.setflags(write=False)
    return labels


_short_labels = lru_cache(maxsize=1024)(_frozen_labels)
_long_labels = lru_cache(maxsize=32)(_frozen_labels)


def _stretch(labels: Labels, start: float, seconds: float) -> Labels:
    """The labels of `seconds` from `start` on, with times counted from there."""
    ends = np.clip([start, start + seconds], labels.time[0], labels.time[-1])
    first, last = np.searchsorted(labels.time, ends + np.array([_SAME_TIME_SECONDS, -_SAME_TIME_SECONDS]))
    around = slice(max(first - 1, 0), last + 1)
    near = Labels(labels.time[around], labels.f0_hz[around], labels.known[around])
    inside = near.at(np.unique([*ends, *labels.time[first:last]]))
    return Labels(inside.time - start, inside.f0_hz, inside.known)


class Segment(NamedTuple):
    """Where a clip lies in a longer file."""

    first_sample: int
    file_sample_count: int
    file_labels_hash: str
    """Identifies the labels of the whole file, which its segments share. Empty if the labels are the clip's own."""


@dataclass(frozen=True, slots=True)
class Clip:
    """Where a recording and its labels are. It holds no audio, so it is cheap to make and to pickle."""

    name: str
    """Unique in its corpus, and the same wherever the corpus lies."""
    speaker: str
    path: Path
    sample_rate: int
    sample_count: int
    content_hash: str = ""
    """A hash of the audio, the labels and the way they are read."""
    label_path: Path | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    has_accompaniment: bool = False
    """Whether the left channel is accompaniment and the right one the voice."""
    is_seekable: bool = True
    """Whether the file is an ordinary one, which libsndfile reads rightly from any sample on."""
    channel: int | None = None
    """The only channel to read, if a manifest names one."""
    segment: Segment | None = None
    layout: str = ""
    split: str | None = None
    """`train`, `val` or `test`, if a manifest says so."""
    groups: Mapping[str, str] = field(default_factory=dict, hash=False)
    """The cells of a manifest's further columns, by column."""
    file_hash: str = ""
    """A hash of the whole recording's samples, whatever its format, labels, name and place."""
    audio_hash: str = ""
    """`file_hash`, or a hash of it with the channel and the stretch that a manifest names."""

    @property
    def seconds(self) -> float:
        return self.sample_count / self.sample_rate

    @property
    def first_sample(self) -> int:
        """Where in its file the clip starts."""
        return self.segment.first_sample if self.segment else 0

    @property
    def _file_sample_count(self) -> int:
        return self.segment.file_sample_count if self.segment else self.sample_count

    @property
    def has_labels(self) -> bool:
        return self.label_path is not None

    def read(self, start: int = 0, count: int | None = None) -> np.ndarray:
        """Mono float32 `(samples,)` at the clip's own rate.

        Args:
            start: The first sample to read.
            count: How many to read; by default all the rest. Fewer are returned if the clip ends first.
        """
        return self._crop(start, count, channel=1 if self.has_accompaniment else self.channel)

    def read_accompaniment(self, start: int = 0, count: int | None = None) -> np.ndarray:
        """As `read`, for the backing track of a clip that `has_accompaniment`."""
        if not self.has_accompaniment:
            raise PitchlabError(f"{self.path}: has no accompaniment. Only MIR-1K's and iKala's stereo clips have one.")
        return self._crop(start, count, channel=0)

    def labels(self) -> Labels | None:
        """The labels, with times counted from the clip's start. Later calls may share the arrays."""
        if self.label_path is None:
            return None
        shared_hash = self.segment.file_labels_hash if self.segment else ""
        seconds = self._file_sample_count / self.sample_rate if shared_hash else self.seconds
        cached = _long_labels if seconds > _LONG_CLIP_SECONDS else _short_labels
        labels = cached(self.label_path, self.options, seconds, shared_hash or self.content_hash)
        return _stretch(labels, self.first_sample / self.sample_rate, self.seconds) if shared_hash else labels

    def with_labels(self, path: Path, content_hash: str) -> Self:
        """The clip with a label file that states its units, and whose times count from the clip's start."""
        segment = self.segment and self.segment._replace(file_labels_hash="")
        return replace(self, label_path=path, options=ReadOptions(), content_hash=content_hash, segment=segment)

    def _crop(self, start: int, count: int | None, channel: int | None) -> np.ndarray:
        if start < 0:
            raise ValueError(f"start is {start}, but samples count from 0")
        rest = self.sample_count - start
        return read_crop(
            self.path,
            self.first_sample + start,
            rest if count is None else min(count, rest),
            sample_count=self._file_sample_count,
            is_seekable=self.is_seekable,
            channel=channel,
        )


class ClipTable(Sequence[Clip]):
    """Clips packed into one buffer: some 200 bytes each, which forked workers share rather than copy."""

    def __init__(self, clips: Iterable[Clip], root: Path) -> None:
        self._root = root
        self._rows = bytearray()
        self._ends = array("q", [0])
        # Few clips differ in these fields, so a row holds only the number of its kind.
        kinds: dict[tuple[ReadOptions, bool, bool, int | None, str, str | None], int] = {}
        prefix = str(root / "_")[:-1]
        for clip in clips:
            paths = [path and str(path).removeprefix(prefix) for path in (clip.path, clip.label_path)]
            kind = (clip.options, clip.has_accompaniment, clip.is_seekable, clip.channel, clip.layout, clip.split)
            facts = [clip.name, clip.speaker, clip.sample_rate, clip.sample_count, clip.segment, dict(clip.groups)]
            hashes = [clip.content_hash, clip.file_hash, "" if clip.audio_hash == clip.file_hash else clip.audio_hash]
            row = [*paths, kinds.setdefault(kind, len(kinds)), *facts, *hashes]
            self._rows += json.dumps(row, separators=(",", ":")).encode()
            self._ends.append(len(self._rows))
        self._kinds = list(kinds)

    def __len__(self) -> int:
        return len(self._ends) - 1

    @overload
    def __getitem__(self, index: int) -> Clip: ...
    @overload
    def __getitem__(self, index: slice) -> list[Clip]: ...
    def __getitem__(self, index: int | slice) -> Clip | list[Clip]:
        if isinstance(index, slice):
            return [self[place] for place in range(len(self))[index]]
        place = range(len(self))[index]
        row = json.loads(self._rows[self._ends[place] : self._ends[place + 1]])
        path, labels, kind, name, speaker, rate, count, segment, groups, content_hash, file_hash, audio_hash = row
        options, has_accompaniment, is_seekable, channel, layout, split = self._kinds[kind]
        return Clip(
            name, speaker, self._root / path, rate, count, content_hash, self._root / labels if labels else None,
            options, has_accompaniment, is_seekable, channel, segment and Segment(*segment), layout, split, groups,
            file_hash, audio_hash or file_hash,
        )  # fmt: skip
