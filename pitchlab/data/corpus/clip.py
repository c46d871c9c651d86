"""One recording of a corpus, and a compact sequence of many."""

import json
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import overload

import numpy as np

from pitchlab.audio.crops import read_crop
from pitchlab.contour import Labels
from pitchlab.data.labels.files import read_labels
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.errors import PitchlabError

# Longer contours are few, large and slow to parse, so they have a small cache of their own.
_LONG_CLIP_SECONDS = 60


def _frozen_labels(path: Path, options: ReadOptions, seconds: float, _content_hash: str) -> Labels:
    labels = read_labels(path, options, seconds)
    for values in (labels.time, labels.f0_hz, labels.known):
        values.setflags(write=False)
    return labels


_short_labels = lru_cache(maxsize=1024)(_frozen_labels)
_long_labels = lru_cache(maxsize=32)(_frozen_labels)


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

    @property
    def seconds(self) -> float:
        return self.sample_count / self.sample_rate

    @property
    def has_labels(self) -> bool:
        return self.label_path is not None

    def read(self, start: int = 0, count: int | None = None) -> np.ndarray:
        """Mono float32 `(samples,)` at the clip's own rate.

        Args:
            start: The first sample to read.
            count: How many to read; by default all the rest. Fewer are returned if the clip ends first.
        """
        return self._crop(start, count, channel=1 if self.has_accompaniment else None)

    def read_accompaniment(self, start: int = 0, count: int | None = None) -> np.ndarray:
        """As `read`, for the backing track of a clip that `has_accompaniment`."""
        if not self.has_accompaniment:
            raise PitchlabError(f"{self.path}: has no accompaniment. Only MIR-1K's stereo clips have one.")
        return self._crop(start, count, channel=0)

    def labels(self) -> Labels | None:
        """The labels, as read-only arrays that later calls share."""
        if self.label_path is None:
            return None
        cached = _long_labels if self.seconds > _LONG_CLIP_SECONDS else _short_labels
        return cached(self.label_path, self.options, self.seconds, self.content_hash)

    def _crop(self, start: int, count: int | None, channel: int | None) -> np.ndarray:
        if start < 0:
            raise ValueError(f"start is {start}, but samples count from 0")
        count = self.sample_count if count is None else count
        return read_crop(
            self.path, start, count, sample_count=self.sample_count, is_seekable=self.is_seekable, channel=channel
        )


class ClipTable(Sequence[Clip]):
    """Clips packed into one buffer: some 150 bytes each, which forked workers share rather than copy."""

    def __init__(self, clips: Iterable[Clip], root: Path) -> None:
        self._root = root
        self._rows = bytearray()
        self._ends = array("q", [0])
        options: dict[ReadOptions, int] = {}
        prefix = str(root / "_")[:-1]
        for clip in clips:
            paths = [path and str(path).removeprefix(prefix) for path in (clip.path, clip.label_path)]
            facts = [clip.name, clip.speaker, clip.sample_rate, clip.sample_count, clip.content_hash]
            flags = [int(clip.has_accompaniment), int(clip.is_seekable)]
            row = [*paths, options.setdefault(clip.options, len(options)), *flags, *facts]
            self._rows += json.dumps(row, separators=(",", ":")).encode()
            self._ends.append(len(self._rows))
        self._options = list(options)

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
        path, labels, options, accompanied, seekable, name, speaker, rate, count, content_hash = row
        label_path = self._root / labels if labels else None
        return Clip(
            name, speaker, self._root / path, rate, count, content_hash, label_path, self._options[options],
            bool(accompanied), bool(seekable),
        )  # fmt: skip
