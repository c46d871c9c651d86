"""Ordinary WAV, FLAC, Ogg and similar files, which libsndfile starts on at once and can seek in."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np
import soundfile

from pitchlab.audio.formats import SIGNATURE_BYTES, Span, has_signature
from pitchlab.audio.search import HEADERLESS_SAMPLE_RATE, headerless_byte_order
from pitchlab.audio.sources import BLOCK_VALUES, CUT_SHORT, Block, UnreadableAudio

# What libsndfile logs of a file that ends before its stated length.
_LACKS_BYTES = re.compile(r"(?:data|SSND|Data Size|riff) +: (\d+) \(should be (\d+)\)")
_LACKS_LAST_PAGE = "lacks an end-of-stream bit"
# Programs that write to a pipe state 0, or about the largest size there is.
UNKNOWN_LENGTH_BYTES = 0x7F000000
_SHORT_READ_BYTES = 256


class ForwardFile(soundfile.SoundFile):
    """A `SoundFile` that reads straight on, without seeking after each read."""

    def seekable(self) -> bool:
        # soundfile seeks after every read of a seekable file, which makes a decoder start again.
        return False

    @property
    def can_seek(self) -> bool:
        return super().seekable()

    def blocks_to_end(self, position: int = 0) -> Iterator[np.ndarray]:
        """Float32 `(samples, channels)`. Asked for more than there is, FLAC's decoder stumbles over closing tags."""
        left = self.frames - position
        while len(block := self.read(min(left, BLOCK_VALUES // self.channels), dtype="float32", always_2d=True)):
            left -= len(block)
            yield block


def is_headerless(path: Path) -> bool:
    """True if the file holds the bare samples of FDA or Keele."""
    if headerless_byte_order(path) is None:
        return False
    with path.open("rb") as file:
        return not has_signature(file.read(SIGNATURE_BYTES))


def open_sound(file: Path | Span) -> ForwardFile:
    if isinstance(file, Span):
        file.seek(0)
        return ForwardFile(file)
    # As bytes, a name opens even if it is not valid in the system's encoding.
    name = str(file) if os.name == "nt" else os.fsencode(file.absolute())
    if is_headerless(file):
        return ForwardFile(name, "r", HEADERLESS_SAMPLE_RATE, 1, "PCM_16", headerless_byte_order(file), "RAW")
    return ForwardFile(name)


class _ShortReads(Span):
    """Keeps FLAC's decoder from reading ahead, so that the position in the file shows how far it has decoded."""

    limit_bytes: int | None = None

    def readinto(self, buffer: Any) -> int:
        return super().readinto(memoryview(buffer)[: self.limit_bytes])


def stated_samples(file: Span) -> int:
    """The length that libsndfile finds, or 0 if it finds none."""
    with suppress(soundfile.LibsndfileError), open_sound(file) as sound:
        return sound.frames if sound.frames < 2**62 else 0
    return 0


def end_of_samples(file: Span) -> int | None:
    """The byte at which libsndfile stops, having read the samples that the header states. None if it cannot."""
    view = _ShortReads(cast(BinaryIO, file), 0, file.size)
    with suppress(soundfile.LibsndfileError), open_sound(view) as sound:
        if sound.subtype.startswith("MPEG"):
            return None
        view.limit_bytes = _SHORT_READ_BYTES if sound.format == "FLAC" else None
        last = sound.seek(sound.frames - 1) if sound.can_seek and sound.frames else 0
        return view.tell() if sum(map(len, sound.blocks_to_end(last))) == sound.frames - last else None
    return None


def decode(file: Path | Span, warn: Callable[[str], None]) -> Iterator[Block]:
    """All blocks of a file. libsndfile cannot go on after damage, so that is an error."""
    sample_count = 0
    try:
        with open_sound(file) as sound:
            # Opus carries state from the start of a file, so a seek gives other samples.
            is_seekable = isinstance(file, Path) and sound.can_seek and sound.subtype != "OPUS"
            for samples in sound.blocks_to_end():
                sample_count += len(samples)
                yield Block(samples, sound.samplerate, is_seekable)
            missing_seconds, log = (sound.frames - sample_count) / sound.samplerate, sound.extra_info
    except soundfile.LibsndfileError as error:
        raise UnreadableAudio(f"it is damaged: {error.error_string.rstrip('.')}") from error
    if missing_seconds > 0:
        raise UnreadableAudio(f"it is damaged: {missing_seconds:.2f} s are missing")
    is_short = any(int(held) + 1 < int(stated) < UNKNOWN_LENGTH_BYTES for stated, held in _LACKS_BYTES.findall(log))
    if sample_count and (is_short or _LACKS_LAST_PAGE in log):
        warn(CUT_SHORT)
