"""Stretches from anywhere in a file, cheaply, and equal to that part of the whole."""

import hashlib
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import soundfile

from pitchlab.audio.files import open_file
from pitchlab.audio.libsndfile import ForwardFile, open_soundfile
from pitchlab.audio.samples import mix_channels
from pitchlab.audio.structure.ogg import samples_before_last_page
from pitchlab.errors import PitchlabError
from pitchlab.files import atomic_write, cache_folder

# Raise this when a file would be decoded differently.
_CACHE_FOLDER = "decoded-v1"
# A file this short is decoded from its start for each crop, and leaves nothing in the cache.
_SHORT_FILE_SAMPLES = 2**18
_DISK_RESERVE_BYTES = 2**30
_LONGEST_VORBIS_PAGE_SAMPLES = 255 * 4096


def _mono(block: np.ndarray, channel: int | None) -> np.ndarray:
    return mix_channels(block) if channel is None else np.ascontiguousarray(block[:, channel])


def _by_seeking(path: Path, start: int, count: int) -> np.ndarray:
    with open_soundfile(path, ForwardFile) as sound:
        first = start
        if sound.subtype == "VORBIS" and start > max(0, sound.frames - _LONGEST_VORBIS_PAGE_SAMPLES):
            # libsndfile misses its mark within the last page, which ends short of a whole packet.
            with path.open("rb") as file:
                first = min(start, max(0, samples_before_last_page(file) - 1))
        if first:
            sound.seek(first)
        return sound.read(start - first + count, dtype="float32", always_2d=True)[start - first :]


def _decoded(path: Path, channel: int | None) -> Iterator[np.ndarray]:
    with open_file(path, warn=lambda _: None) as source:  # The scan of the file has given its warnings.
        yield from (_mono(block, channel) for block in source.blocks)


def _from_start(blocks: Iterable[np.ndarray], start: int, count: int) -> np.ndarray:
    kept, position = [np.zeros(0, np.float32)], 0
    for block in blocks:
        if position + len(block) > start:
            kept.append(block[max(0, start - position) : start + count - position])
        position += len(block)
        if position >= start + count:
            break
    return np.concatenate(kept)


def _cache_path(path: Path, sample_count: int, suffix: str) -> Path:
    """Each file has a folder of its own, where names change with the file."""
    status = path.stat()
    folder = hashlib.sha256(bytes(path.absolute())).hexdigest()[:24]
    stamp = f"{status.st_size}-{status.st_mtime_ns}-{status.st_ctime_ns}-{sample_count}"
    return cache_folder() / _CACHE_FOLDER / folder / f"{stamp}{suffix}"


def _store(target: Path, arrays: Iterable[np.ndarray], byte_count: int) -> None:
    """Write to the cache, in place of what an earlier version of the file left. A full cache only costs time."""
    with suppress(OSError):
        target.parent.mkdir(parents=True, exist_ok=True)
        for other in target.parent.glob("[!.]*"):
            if other.stem != target.stem:
                other.unlink(missing_ok=True)
        if shutil.disk_usage(target.parent).free > byte_count + _DISK_RESERVE_BYTES:
            with atomic_write(target) as draft, draft.open("wb") as file:
                file.writelines(array.tobytes() for array in arrays)


def _from_mp3(path: Path, start: int, count: int, sample_count: int) -> np.ndarray | None:
    from pitchlab.audio.mp3 import PACKET, list_packets, read_packets

    table = _cache_path(path, sample_count, ".packets")
    if table.exists():
        packets = np.memmap(table, PACKET, "r") if table.stat().st_size else np.zeros(0, PACKET)
    else:
        packets = list_packets(path)
        if sample_count > _SHORT_FILE_SAMPLES:
            _store(table, [packets], packets.nbytes)
    return read_packets(path, packets, start, count) if len(packets) else None


def _by_decoding(path: Path, start: int, count: int, sample_count: int, channel: int | None) -> np.ndarray:
    """Most lossy decoders make noise whose values depend on all that came before, so no seek can match the whole."""
    if start == 0 and count >= sample_count:
        return _from_start(_decoded(path, channel), start, count)
    if path.suffix.lower() == ".mp3" and (block := _from_mp3(path, start, count, sample_count)) is not None:
        return _mono(block, channel)
    if sample_count > _SHORT_FILE_SAMPLES:
        copy = _cache_path(path, sample_count, ".mix" if channel is None else f".channel{channel}")
        if not copy.exists():
            _store(copy, _decoded(path, channel), 4 * sample_count)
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
                return _mono(_by_seeking(path, start, count), channel)
        return _by_decoding(path, start, count, sample_count, channel)
    except OSError as error:
        raise PitchlabError(f"{path}: can no longer be read ({error.strerror}).") from error
