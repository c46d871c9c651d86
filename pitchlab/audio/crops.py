"""Stretches from anywhere in a file, cheaply, and equal to that part of the whole."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import soundfile

from pitchlab.audio.copies import copy_path, store_copy
from pitchlab.audio.files import open_file
from pitchlab.audio.libsndfile import open_sound
from pitchlab.audio.samples import Mixdown, mix_channels
from pitchlab.errors import PitchlabError

# A file this short is decoded from its start for each crop, and leaves nothing in the cache.
_SHORT_FILE_SAMPLES = 2**18
_TWO_OGG_PAGES_BYTES = 2**17
_OGG_PAGE_END_SAMPLE = re.compile(rb"OggS\0[\0-\x03](.{5}\0\0\0)", re.DOTALL)


def _last_page_start(path: Path) -> int:
    """The sample at which the last page of an Ogg Vorbis file starts."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _TWO_OGG_PAGES_BYTES))
        return max((int.from_bytes(end, "little") for end in _OGG_PAGE_END_SAMPLE.findall(file.read())), default=0)


def _by_seeking(path: Path, start: int, count: int, channel: int | None) -> np.ndarray:
    with open_sound(path) as sound:
        # libsndfile misses its mark within the last page of Vorbis, which ends short of a whole packet.
        first = min(start, max(0, _last_page_start(path) - 1)) if sound.subtype == "VORBIS" else start
        if first:
            sound.seek(first)
        block = sound.read(start - first + count, dtype="float32", always_2d=True)[start - first :]
    return mix_channels(block) if channel is None else np.ascontiguousarray(block[:, channel])


def _decoded(path: Path, channel: int | None) -> Iterator[np.ndarray]:
    with open_file(path, warn=lambda _: None) as source:  # The scan of the file has given its warnings.
        yield from map(Mixdown(source.name, source.channel_count, channel, warn=lambda _: None).mix, source.blocks)


def _from_start(blocks: Iterable[np.ndarray], start: int, count: int) -> np.ndarray:
    kept, position = [np.zeros(0, np.float32)], 0
    for block in blocks:
        if position + len(block) > start:
            kept.append(block[max(0, start - position) : start + count - position])
        position += len(block)
        if position >= start + count:
            break
    return np.concatenate(kept)


def _by_decoding(path: Path, start: int, count: int, sample_count: int, channel: int | None) -> np.ndarray:
    """Most lossy decoders make noise whose values depend on all that came before, so no seek can match the whole."""
    if sample_count > max(count, _SHORT_FILE_SAMPLES):
        copy = copy_path(path, channel)
        if not copy.exists():
            store_copy(path, copy, _decoded(path, channel), 4 * sample_count)
        with suppress(OSError):
            return np.fromfile(copy, np.float32, count, offset=4 * start)
    return _from_start(_decoded(path, channel), start, count)


def read_crop(
    path: Path, start: int, count: int, *, sample_count: int, is_seekable: bool, channel: int | None = None
) -> np.ndarray:
    """`count` mono float32 samples from sample `start` on, or fewer where the file ends first.

    Args:
        sample_count: The file's length, as `scan_file` found it.
        is_seekable: As `scan_file` found it.
        channel: Counted from 0. By default all are mixed.
    """
    count = min(count, sample_count - start)
    if count <= 0:
        return np.zeros(0, np.float32)
    try:
        if is_seekable:
            with suppress(soundfile.LibsndfileError):  # Tags around a FLAC stream can mislead its seeks.
                return _by_seeking(path, start, count, channel)
        return _by_decoding(path, start, count, sample_count, channel)
    except OSError as error:
        raise PitchlabError(f"{path}: can no longer be read ({error.strerror}).") from error
