"""Opening audio in any form: a path, the content of a file, or samples.

soundfile is imported on first use, so that `pitchlab track` can load it side by side with its model.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from io import BytesIO, TextIOBase
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from pitchlab.audio.arrays import array_source
from pitchlab.audio.sources import AudioSource
from pitchlab.errors import PitchlabError


def read_audio(path: str | Path, channel: int | None = None) -> tuple[np.ndarray, int]:
    """Read a whole audio file of any supported format.

    Args:
        path: The file.
        channel: The channel to read, counted from 0; by default all are mixed.

    Returns:
        Mono float32 `(samples,)`, and their rate in Hz.

    Raises:
        PitchlabError: If the file cannot be read, or lacks that channel.
    """
    with open_source(path, None) as source:
        return np.concatenate(list(source.mono_blocks(channel))), source.sample_rate


def is_pipe(audio: Any) -> bool:
    """Whether `audio` can be read only once, like a download or a shell's `<(...)`."""
    if isinstance(audio, str | os.PathLike):
        path = Path(audio).expanduser()
        return path.is_fifo() or path.is_char_device()
    return hasattr(audio, "read") and not (hasattr(audio, "seekable") and audio.seekable())


def _as_file(audio: Any, sample_rate: float | None) -> BinaryIO | None:
    """`audio` as a binary file, if it is one or holds the content of one."""
    if isinstance(audio, TextIOBase):
        raise PitchlabError("audio: is open as text, so it is no binary file. Give its path, or open it with 'rb'.")
    if hasattr(audio, "read") and hasattr(audio, "readline"):
        return audio
    is_byte_array = isinstance(audio, np.ndarray) and audio.dtype == np.uint8 and audio.ndim == 1
    if is_byte_array or isinstance(audio, bytes | bytearray) or (isinstance(audio, memoryview) and audio.itemsize == 1):
        from pitchlab.audio.formats import SIGNATURE_BYTES, has_signature

        # Bare samples come with a rate. Without one, these may be MPEG audio, which has no sure signature.
        if has_signature(bytes(audio[:SIGNATURE_BYTES])) or (sample_rate is None and not is_byte_array):
            return BytesIO(bytes(audio))
    return None


@contextmanager
def _open_content(file: BinaryIO, sample_rate: float | None) -> Iterator[AudioSource]:
    from pitchlab.audio.files import open_stream

    if getattr(file, "closed", False):
        raise PitchlabError("audio: is a file that was closed. Give its path, or track it while it is open.")
    with open_stream("audio", file) as source:
        if sample_rate is not None and sample_rate != source.sample_rate:
            raise PitchlabError(f"audio: states {source.sample_rate} Hz, not {sample_rate}. Leave out sample_rate.")
        yield source


def open_source(audio: Any, sample_rate: float | None) -> AbstractContextManager[AudioSource]:
    """A context manager that gives `audio` as a source.

    Args:
        audio: A path; a file's content, as bytes or a binary file; samples, as an array, tensor or list; or
            samples with their rate, as a pair or as the dictionaries and objects of common audio libraries.
        sample_rate: In Hz, for samples that come without one.

    Raises:
        PitchlabError: The audio cannot be read, with the cause.
    """
    if isinstance(audio, Mapping) and "array" not in audio:  # as Hugging Face's datasets hold undecoded audio
        audio = audio.get("bytes") or audio.get("path") or audio
    if isinstance(audio, str | os.PathLike):
        if sample_rate is not None:
            raise PitchlabError(f"{audio}: a file states its own sample rate. Leave out sample_rate.")
        from pitchlab.audio.files import open_file

        return open_file(Path(os.fsdecode(audio)).expanduser())
    if (file := _as_file(audio, sample_rate)) is not None:
        return _open_content(file, sample_rate)
    return nullcontext(array_source(audio, sample_rate))
