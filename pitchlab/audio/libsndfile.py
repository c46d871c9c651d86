"""Opening ordinary WAV, FLAC, Ogg and similar files, which libsndfile starts on at once and can seek in."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np
import soundfile

from pitchlab.audio.clock import Frame
from pitchlab.audio.search import HEADERLESS_SAMPLE_RATE, headerless_byte_order
from pitchlab.audio.sources import BLOCK_VALUES
from pitchlab.audio.structure.formats import SIGNATURE_BYTES, has_signature
from pitchlab.audio.structure.parts import Part, read_at

_COPY_BYTES = 2**20
Opened = TypeVar("Opened", bound=soundfile.SoundFile)


class ForwardFile(soundfile.SoundFile):
    """A `SoundFile` that reads straight on, without seeking after each read."""

    def seekable(self) -> bool:
        # soundfile seeks after every read of a seekable file, which makes a decoder start again.
        return False

    @property
    def can_seek(self) -> bool:
        return super().seekable()

    def blocks_to_end(self) -> Iterator[np.ndarray]:
        """Float32 `(samples, channels)`. Asked for more than there is, FLAC's decoder stumbles over closing tags."""
        left = self.frames
        while len(block := self.read(min(left, BLOCK_VALUES // self.channels), dtype="float32", always_2d=True)):
            left -= len(block)
            yield block


def is_headerless(path: Path) -> bool:
    """Whether the file holds the bare samples of FDA or Keele."""
    if headerless_byte_order(path) is None:
        return False
    with path.open("rb") as file:
        return not has_signature(file.read(SIGNATURE_BYTES))


def open_soundfile(path: Path, kind: type[Opened] = soundfile.SoundFile) -> Opened:
    # As bytes, a name opens even if it is not valid in the system's encoding.
    name = str(path) if os.name == "nt" else os.fsencode(path.absolute())
    if is_headerless(path):
        return kind(name, "r", HEADERLESS_SAMPLE_RATE, 1, "PCM_16", headerless_byte_order(path), "RAW")
    return kind(name)


def frames_of_part(path: Path, part: Part) -> Iterator[Frame]:
    """One link of an Ogg chain, by way of a temporary file. FFmpeg would misplace the ends of a short one."""
    import tempfile

    with path.open("rb") as file, tempfile.TemporaryFile(buffering=0) as copy:
        for position in range(part.start, part.end, _COPY_BYTES):
            copy.write(read_at(file, position, min(_COPY_BYTES, part.end - position)))
        copy.seek(0)
        with ForwardFile(os.dup(copy.fileno())) as sound:
            yield from (Frame(block, sound.samplerate) for block in sound.blocks_to_end())
