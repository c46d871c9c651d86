"""What each result in an output folder was made from, so that a job resumes and replaces only its own results.

The record of FOLDER/NAME is FOLDER/.pitchlab/NAME.record, in JSON. With a file for each result, jobs that share a
folder need no lock, and a folder can be copied or split with its records.
"""

import errno
import json
import os
import stat
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

from pitchlab.errors import PitchlabError
from pitchlab.files import cache_folder, write_bytes

FORMAT_VERSION = 1
_BLOCK_BYTES = 2**20
_LEFT_ALONE = "It was left as it is: move or delete it, or choose another --output."


def checksum(blocks: Iterable[bytes]) -> str:
    """Two checksums and the length. They guard against accidents only, and unlike hashlib take no time to import."""
    crc, adler, length = 0, 1, 0
    for block in blocks:
        crc, adler, length = zlib.crc32(block, crc), zlib.adler32(block, adler), length + len(block)
    return f"{crc:08x}{adler:08x}-{length}"


def file_checksum(path: Path) -> str:
    with path.open("rb") as file:
        return checksum(iter(lambda: file.read(_BLOCK_BYTES), b""))


def _stamp(path: Path) -> list[int] | None:
    """While this stays the same, so does the file's content. None for a pipe."""
    status = path.stat()
    is_file = stat.S_ISREG(status.st_mode)
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino] if is_file else None


class Source(NamedTuple):
    """The state of a recording just before it was tracked. A pipe has neither stamp nor checksum."""

    stamp: list[int] | None
    checksum: str | None

    @classmethod
    def of(cls, audio: Path) -> Self:
        try:
            stamp = _stamp(audio)
            return cls(stamp, file_checksum(audio) if stamp else None)
        except OSError as error:
            raise PitchlabError(f"{audio}: cannot be read ({error.strerror}).") from error


class _Record(NamedTuple):
    result_checksum: str
    audio: str | None
    """Relative to the result's folder; None for a pipe."""
    audio_stamp: list[int] | None = None
    audio_checksum: str | None = None
    channel: int | None = None
    recipe: dict[str, Any] | None = None
    format: int = FORMAT_VERSION


def _receipt(result_checksum: str, path: Path) -> _Record | None:
    """Versions 0.1 and 0.2 kept a receipt in the cache for each result, with its path and that of its audio."""
    try:
        receipt = (cache_folder() / "tracked" / result_checksum[:2] / result_checksum[2:]).read_bytes()
    except OSError:
        return None
    written_to, _, audio = os.fsdecode(receipt).partition("\0")
    return _Record(result_checksum, (audio or None) if written_to == str(path.resolve()) else "")


def _relative(audio: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(audio.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return audio.resolve().as_posix()


class ResultFile(NamedTuple):
    """The result at `path` for one channel of a recording (None for all), whether or not it has been written."""

    path: Path
    audio: Path
    channel: int | None
    recipe: dict[str, Any]
    """The model and the options, as JSON gives them back."""

    @property
    def _record_path(self) -> Path:
        return self.path.parent / f".pitchlab/{self.path.name}.record"

    def _record(self) -> _Record | None:
        try:
            return _Record(**json.loads(self._record_path.read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def is_current(self, source: Source | None = None) -> bool:
        """Whether the file is an unchanged result for this audio and recipe.

        Without `source` the audio is not read, so a recording that was only copied or touched counts as changed.
        """
        record = self._record()
        if not (record and record.audio_checksum and (record.channel, record.recipe) == (self.channel, self.recipe)):
            return False
        try:
            is_same = source.checksum == record.audio_checksum if source else _stamp(self.audio) == record.audio_stamp
            return is_same and checksum([self.path.read_bytes()]) == record.result_checksum
        except OSError:
            return False

    def save(self, content: bytes, source: Source) -> None:
        """Write the result and its record, unless that would lose labels or the result for other audio."""
        try:
            existing = self.path.read_bytes() if self.path.exists() else None
            if existing != content:
                if existing is not None:
                    self._check_replaceable(checksum([existing]), source)
                write_bytes(self.path, content)
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise  # Every other file would fail too.
            raise PitchlabError(
                f"{self.path}: cannot be written ({error.strerror}). Choose another --output."
            ) from error
        self._write_record(checksum([content]), source)

    def restamp(self, source: Source) -> None:
        """Spare the next run from reading audio that was found unchanged."""
        if record := self._record():
            self._write_record(record.result_checksum, source)

    def _write_record(self, result_checksum: str, source: Source) -> None:
        audio = _relative(self.audio, self.path.parent) if source.checksum else None
        record = _Record(result_checksum, audio, source.stamp, source.checksum, self.channel, self.recipe)
        with suppress(OSError):  # Without its record, a result is only made again, and kept from being replaced.
            write_bytes(self._record_path, json.dumps(record._asdict()).encode())

    def _check_replaceable(self, existing_checksum: str, source: Source) -> None:
        # A header cannot show that a file is ours: labels that a user has corrected still have it.
        record = self._record() or _receipt(existing_checksum, self.path)
        if not record or record.result_checksum != existing_checksum:
            raise PitchlabError(
                f"{self.path}: may be labels, as it is not an unchanged result of pitchlab. {_LEFT_ALONE}"
            )
        if record.audio is None:
            raise PitchlabError(f"{self.path}: is the result for piped audio, which may be gone. {_LEFT_ALONE}")
        earlier = (self.path.parent / record.audio).resolve()
        same_content = source.checksum is not None and source.checksum == record.audio_checksum
        if not same_content and earlier.is_file() and not earlier.samefile(self.audio):
            raise PitchlabError(f"{self.path}: is the result for other audio, {earlier}. {_LEFT_ALONE}")
        if record.channel != self.channel:
            heard = "all channels" if record.channel is None else f"channel {record.channel}"
            heard = heard if record.recipe else "a channel that an earlier pitchlab did not record"
            raise PitchlabError(
                f"{self.path}: is the result for {heard}, and was left as it is. "
                "Use '--channel each' for a file a channel, choose another --output, or delete it."
            )
