"""Decoded copies of recordings that cannot be read by seeking. They are private, capped, and go with their source."""

import hashlib
import os
import shutil
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from pitchlab.files import atomic_write, cache_folder

# Raise this when a file would be decoded differently.
_FOLDER = "decoded-v2"
_LARGEST_BYTES = 8 * 2**30
_DISK_RESERVE_BYTES = 2**30
_SOURCE_NOTE = "source"
_last_pruning = {"end": 0.0, "seconds": 0.0}


def _stamp(source: Path) -> str:
    status = source.stat()
    return f"{status.st_size}-{status.st_mtime_ns}-{status.st_ctime_ns}"


def copy_path(source: Path, channel: int | None) -> Path:
    """Each recording has a folder of its own, in which names change with the recording."""
    folder = cache_folder(_FOLDER) / hashlib.sha256(bytes(source.absolute())).hexdigest()[:24]
    return folder / f"{_stamp(source)}.{'mix' if channel is None else f'channel{channel}'}"


def prune_copies() -> None:
    """Delete the copies whose source is gone or has changed, and then the oldest ones beyond the cap."""
    start, folder, kept = time.monotonic(), cache_folder(_FOLDER), []
    for earlier in folder.parent.glob("decoded-v[0-9]"):
        if earlier != folder:
            shutil.rmtree(earlier, ignore_errors=True)
    for note in folder.glob(f"*/{_SOURCE_NOTE}"):
        with suppress(OSError):  # Another process may be at the same work.
            source = Path(os.fsdecode(note.read_bytes()))
            if not source.exists():
                shutil.rmtree(note.parent)
            for copy in note.parent.glob("[0-9]*"):
                if copy.stem == _stamp(source):
                    kept.append((copy.stat().st_mtime, copy.stat().st_size, copy))
                else:
                    copy.unlink()
    total_bytes = 0
    for _, byte_count, copy in sorted(kept, reverse=True):
        total_bytes += byte_count
        if total_bytes > _LARGEST_BYTES:
            copy.unlink(missing_ok=True)
    _last_pruning.update(end=time.monotonic(), seconds=time.monotonic() - start)


def store_copy(source: Path, copy: Path, blocks: Iterable[np.ndarray], byte_count: int) -> None:
    """A cache that is full or read-only only costs time."""
    with suppress(OSError):
        copy.parent.mkdir(exist_ok=True)
        if byte_count <= min(_LARGEST_BYTES, shutil.disk_usage(copy.parent).free - _DISK_RESERVE_BYTES):
            with atomic_write(copy.with_name(_SOURCE_NOTE)) as draft:
                draft.write_bytes(bytes(source.absolute()))
            with atomic_write(copy) as draft, draft.open("wb") as file:
                file.writelines(block.tobytes() for block in blocks)
            if time.monotonic() - _last_pruning["end"] > 10 * _last_pruning["seconds"]:  # a tenth of the time at most
                prune_copies()
