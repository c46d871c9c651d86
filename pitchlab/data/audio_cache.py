"""Decoded audio kept in memory, since training takes many crops of each recording."""

import mmap
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pitchlab.data.corpus.clip import Clip

Read = Callable[[int, int], np.ndarray]
_BLOCK_SAMPLES = 4096
_BLOCK_BYTES = 4 * _BLOCK_SAMPLES
# Whole files decode several times as fast as their crops, and this much takes only seconds.
_LARGEST_BYTES_AT_ONCE = 512 * 2**20


def _block_count(sample_count: int) -> int:
    return -(-sample_count // _BLOCK_SAMPLES)


@dataclass(frozen=True, slots=True)
class _Place:
    decode: Read
    sample_count: int
    first_block: int
    corpus: int
    """The first block of the clips that were reserved with it."""


class AudioCache:
    """Gives what `Clip.read` gives, and decodes the reserved clips only once.

    A small corpus is decoded whole when it is first read, and a larger one block by block as crops come up. Every
    block has a fixed place, which takes no memory until it is filled. Forked workers share these places without a
    lock: two that decode one block at the same moment write the same bytes.
    """

    def __init__(self, capacity_bytes: int = 0) -> None:
        self._capacity_blocks = capacity_bytes // _BLOCK_BYTES
        self._reserved_blocks = 0
        self._places: dict[tuple[Path, str, bool], _Place] = {}
        self._unread_small_corpora: dict[int, list[_Place]] = {}
        self._allocate()

    def _allocate(self) -> None:
        blocks = self._reserved_blocks
        memory = mmap.mmap(-1, blocks * (_BLOCK_BYTES + 1)) if blocks else bytearray()
        self._samples = np.frombuffer(memory, np.float32, count=blocks * _BLOCK_SAMPLES)
        self._is_decoded = np.frombuffer(memory, np.bool_, offset=blocks * _BLOCK_BYTES)

    def __getstate__(self) -> dict[str, Any]:
        """A worker that is spawned rather than forked starts with empty memory of its own."""
        return {name: value for name, value in vars(self).items() if not isinstance(value, np.ndarray)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._allocate()

    def reserve(self, clips: Iterable[Clip], accompaniment: bool = False) -> None:
        """Make room for all of these clips or, if they do not fit, for none: a part would seldom be met again.

        With `accompaniment`, a clip that has one is kept for that rather than for its voice.
        """
        places = {}
        start = end = self._reserved_blocks
        for clip in clips:
            is_backing = accompaniment and clip.has_accompaniment
            key = (clip.path, clip.content_hash, is_backing)
            if key in self._places:
                continue
            decode = clip.read_accompaniment if is_backing else clip.read
            places[key] = _Place(decode, clip.sample_count, first_block=end, corpus=start)
            end += _block_count(clip.sample_count)
            if end > self._capacity_blocks:
                return
        if 0 < (end - start) * _BLOCK_BYTES <= _LARGEST_BYTES_AT_ONCE:
            self._unread_small_corpora[start] = list(places.values())
        self._places |= places
        self._reserved_blocks = end
        self._allocate()

    def reader(self, clip: Clip, accompaniment: bool = False) -> Read:
        """A function like `clip.read`, or like `clip.read_accompaniment`."""
        if place := self._places.get((clip.path, clip.content_hash, accompaniment)):
            return partial(self._read, place)
        return clip.read_accompaniment if accompaniment else clip.read

    def _read(self, place: _Place, start: int, count: int) -> np.ndarray:
        for other in self._unread_small_corpora.pop(place.corpus, ()):
            self._fill(other, 0, other.sample_count)
        if not self._fill(place, start, count):
            return place.decode(start, count)
        return self._samples_of(place)[start : start + count].copy()

    def _samples_of(self, place: _Place) -> np.ndarray:
        return self._samples[place.first_block * _BLOCK_SAMPLES :][: place.sample_count]

    def _fill(self, place: _Place, start: int, count: int) -> bool:
        """Decode what is missing of this stretch. False if the file has been cut short since it was indexed."""
        is_decoded = self._is_decoded[place.first_block :][: _block_count(place.sample_count)]
        low, high = start // _BLOCK_SAMPLES, _block_count(start + count)
        if is_decoded[low:high].all():
            return True
        missing = low + np.flatnonzero(~is_decoded[low:high])
        low, high = int(missing[0]), int(missing[-1]) + 1
        target = self._samples_of(place)[low * _BLOCK_SAMPLES : high * _BLOCK_SAMPLES]
        decoded = place.decode(low * _BLOCK_SAMPLES, len(target))
        if len(decoded) < len(target):
            return False
        target[:] = decoded
        is_decoded[low:high] = True
        return True


NO_CACHE = AudioCache()
