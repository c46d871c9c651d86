"""Decoded audio kept in memory, since training takes many crops of each recording."""

import mmap
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from pitchlab.data.corpus.clip import Clip

Read = Callable[[int, int], np.ndarray]
_BLOCK_SAMPLES = 4096
_BLOCK_BYTES = 4 * _BLOCK_SAMPLES
_READ_AROUND_BLOCKS = 64
# In lossy formats the samples can depend on where a read starts, and so would depend on the order of the examples.
_LOSSLESS_SUFFIXES = (".wav", ".flac", ".aif", ".aiff")


def _block_count(sample_count: int) -> int:
    return -(-sample_count // _BLOCK_SAMPLES)


class AudioCache:
    """Gives what `Clip.read` gives, and decodes each block of the reserved clips only once.

    Every block has a fixed place, which takes no memory until the block is first read. Forked workers share these
    places without a lock: two that decode one block at the same moment write the same bytes.
    """

    def __init__(self, capacity_bytes: int = 0) -> None:
        self._capacity_blocks = capacity_bytes // _BLOCK_BYTES
        self._reserved_blocks = 0
        self._first_blocks: dict[tuple[Path, str, bool], int] = {}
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
        first_blocks, end = {}, self._reserved_blocks
        for clip in clips:
            key = (clip.path, clip.content_hash, accompaniment and clip.has_accompaniment)
            if key not in self._first_blocks and clip.path.suffix.lower() in _LOSSLESS_SUFFIXES:
                first_blocks[key] = end
                end += _block_count(clip.sample_count)
                if end > self._capacity_blocks:
                    return
        self._first_blocks |= first_blocks
        self._reserved_blocks = end
        self._allocate()

    def reader(self, clip: Clip, accompaniment: bool = False) -> Read:
        """A function like `clip.read`, or like `clip.read_accompaniment`."""
        decode = clip.read_accompaniment if accompaniment else clip.read
        first = self._first_blocks.get((clip.path, clip.content_hash, accompaniment))
        if first is None:
            return decode
        samples = self._samples[first * _BLOCK_SAMPLES :][: clip.sample_count]
        is_decoded = self._is_decoded[first : first + _block_count(clip.sample_count)]

        def read(start: int, count: int) -> np.ndarray:
            low, high = start // _BLOCK_SAMPLES, _block_count(start + count)
            if not is_decoded[low:high].all():
                if is_decoded.any():  # A clip that comes up twice will come again, and opening its file is slow.
                    low, high = max(0, low - _READ_AROUND_BLOCKS), high + _READ_AROUND_BLOCKS
                missing = low + np.flatnonzero(~is_decoded[low:high])
                low, high = int(missing[0]), int(missing[-1]) + 1
                place = samples[low * _BLOCK_SAMPLES : high * _BLOCK_SAMPLES]
                decoded = decode(low * _BLOCK_SAMPLES, len(place))
                if len(decoded) < len(place):  # The file has been cut short since it was indexed.
                    return decode(start, count)
                place[:] = decoded
                is_decoded[low:high] = True
            return samples[start : start + count].copy()

        return read


NO_CACHE = AudioCache()
