"""One recording of a corpus, and a compact sequence of many."""

import json
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import overload

import numpy as np
import soundfile

from pitchlab.contour import Labels
from pitchlab.data.labels.files import read_labels
from pitchlab.data.labels.formats import KEELE_AND_FDA_RATE
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.errors import PitchlabError

# FDA and Keele store speech as bare 16-bit samples.
HEADERLESS_BYTE_ORDER = {".sig": "BIG", ".pes": "LITTLE"}
# Longer contours are few, large and slow to parse, so they have a small cache of their own.
_LONG_CLIP_SECONDS = 60


def open_audio(path: Path) -> soundfile.SoundFile:
    if byte_order := HEADERLESS_BYTE_ORDER.get(path.suffix.lower()):
        return soundfile.SoundFile(path, "r", KEELE_AND_FDA_RATE, 1, "PCM_16", byte_order, "RAW")
    return soundfile.SoundFile(path)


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
    """Of the audio, the labels and the way they are read."""
    label_path: Path | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    has_accompaniment: bool = False
    """Whether the left channel is accompaniment and the right one the voice."""

    @property
    def seconds(self) -> float:
        return self.sample_count / self.sample_rate

    @property
    def has_labels(self) -> bool:
        return self.label_path is not None

    def read(self, start: int = 0, count: int | None = None) -> np.ndarray:
        """Mono float32 samples at the clip's own rate; fewer than `count` where the clip ends first."""
        channels = self._channels(start, count)
        if self.has_accompaniment or channels.shape[1] == 1:
            return np.ascontiguousarray(channels[:, -1])
        return channels.mean(axis=1)

    def read_accompaniment(self, start: int = 0, count: int | None = None) -> np.ndarray:
        if not self.has_accompaniment:
            raise PitchlabError(f"{self.path}: has no accompaniment. Only MIR-1K's stereo clips have one.")
        return np.ascontiguousarray(self._channels(start, count)[:, 0])

    def labels(self) -> Labels | None:
        """The labels, as read-only arrays that later calls share."""
        if self.label_path is None:
            return None
        cached = _long_labels if self.seconds > _LONG_CLIP_SECONDS else _short_labels
        return cached(self.label_path, self.options, self.seconds, self.content_hash)

    def _channels(self, start: int, count: int | None) -> np.ndarray:
        if start < 0:
            raise ValueError(f"start is {start}, but samples count from 0")
        left = max(self.sample_count - start, 0)
        try:
            with open_audio(self.path) as audio:
                if start and left:
                    audio.seek(start)
                return audio.read(left if count is None else min(count, left), dtype="float32", always_2d=True)
        except soundfile.LibsndfileError as error:
            raise PitchlabError(f"{self.path}: can no longer be read ({error.error_string})") from error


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
            row = [*paths, options.setdefault(clip.options, len(options)), int(clip.has_accompaniment), *facts]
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
        path, labels, options, accompanied, name, speaker, rate, count, content_hash = row
        label_path = self._root / labels if labels else None
        return Clip(
            name, speaker, self._root / path, rate, count, content_hash, label_path, self._options[options],
            bool(accompanied),
        )  # fmt: skip
