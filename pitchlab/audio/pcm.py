"""Audio from a pipe. Raw PCM and WAV are handed on as soon as they arrive."""

import re
import threading
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from io import BufferedIOBase, BytesIO
from itertools import chain
from typing import BinaryIO, NamedTuple, cast

import numpy as np
import soundfile

from pitchlab.audio import formats
from pitchlab.audio.files import open_stream
from pitchlab.audio.libsndfile import UNKNOWN_LENGTH_BYTES
from pitchlab.audio.samples import checked_sample_rate, warn_caller
from pitchlab.audio.sources import BLOCK_VALUES, CUT_SHORT, JOINED, AudioSource
from pitchlab.errors import PitchlabError

# By ffmpeg's names: the bytes of a sample, and the NumPy type that holds it.
ENCODINGS = {
    "s16le": (2, "<i2"),
    "s24le": (3, "<i4"),
    "s32le": (4, "<i4"),
    "f32le": (4, "<f4"),
    "f64le": (8, "<f8"),
    "s16be": (2, ">i2"),
    "u8": (1, "u1"),
}
_BY_SUBTYPE = {
    "PCM_U8": "u8",
    "PCM_16": "s16le",
    "PCM_24": "s24le",
    "PCM_32": "s32le",
    "FLOAT": "f32le",
    "DOUBLE": "f64le",
}
_WAV_HEADER = re.compile(rb"R(?:IFF|F64)....WAVE", re.DOTALL)
# What may follow the stated samples and is no sound: a byte of padding, and then a chunk or a tag.
_AFTER_SAMPLES = re.compile(rb"\0?(?:(?:[A-Za-z_][ -~]{3}...\0|ID3[\x02-\x04]\0|TAG|APETAGEX).*)?", re.DOTALL)
_START_BYTES = 12
_LONGEST_HEADER_BYTES = 2**16
_PATIENCE_SECONDS = 5


class PcmFormat(NamedTuple):
    sample_rate: float
    channel_count: int = 1
    encoding: str = "s16le"


def open_pipe(name: str, pipe: BufferedIOBase, raw_format: PcmFormat | None = None) -> AudioSource:
    """The file whose header the pipe starts with, else raw samples in `raw_format`.

    Raw samples and uncompressed WAV are live. Any other format is first read to its end.
    """
    start = pipe.read(_START_BYTES)
    if not start:
        raise PitchlabError(f"{name}: is empty, so there is nothing to track.")
    if _WAV_HEADER.match(start):
        header, pcm = _read_wav_header(pipe, start)
        if pcm is None:
            return _whole_file(name, pipe, header)
        pieces = _wav_samples(name, pipe, stated_bytes=int.from_bytes(header[-4:], "little"))
    elif formats.has_signature(start) or (raw_format is None and formats.may_be_compressed(start)):
        return _whole_file(name, pipe, start)
    elif raw_format is None:
        raise PitchlabError(f"{name}: has no WAV header. For raw PCM, give --sample-rate.")
    else:
        pcm, pieces = raw_format, chain([start], iter(lambda: pipe.read1(BLOCK_VALUES), b""))
    return AudioSource(name, checked_sample_rate(name, pcm.sample_rate), pcm.channel_count, _blocks(pieces, pcm))


def _whole_file(name: str, pipe: BufferedIOBase, start: bytes) -> AudioSource:
    message = f"{name}: is not plain WAV, so tracking starts when it ends. To track it live, use 'ffmpeg -f wav'."
    reminder = threading.Timer(_PATIENCE_SECONDS, warn_caller, [message])
    reminder.start()
    cleanup = ExitStack()
    try:
        source = cleanup.enter_context(open_stream(name, cast(BinaryIO, pipe), start))
    finally:
        reminder.cancel()

    def blocks() -> Iterator[np.ndarray]:
        with cleanup:
            yield from source.blocks

    return source._replace(blocks=blocks())


def _read_wav_header(pipe: BufferedIOBase, header: bytes) -> tuple[bytes, PcmFormat | None]:
    """All bytes before the first sample, and the format of the samples unless they are compressed."""
    while len(header) < _LONGEST_HEADER_BYTES and (byte := pipe.read(1)):
        header += byte
        if header[-8:-4] == b"data":
            with suppress(soundfile.LibsndfileError):  # A tag may hold that word too.
                info = soundfile.info(BytesIO(header))
                encoding = _BY_SUBTYPE.get(info.subtype)
                return header, PcmFormat(info.samplerate, info.channels, encoding) if encoding else None
    return header, None


def _wav_samples(name: str, pipe: BufferedIOBase, stated_bytes: int) -> Iterator[bytes]:
    """The stated samples, and any that follow them up to the tags."""
    left = stated_bytes if stated_bytes < UNKNOWN_LENGTH_BYTES else 0
    while left and (piece := pipe.read1(min(left, BLOCK_VALUES))):
        left -= len(piece)
        yield piece
    if left:
        warn_caller(f"{name}: {CUT_SHORT}")
    piece, before = pipe.read(_START_BYTES), b""
    has_ended = 0 < stated_bytes < UNKNOWN_LENGTH_BYTES and bool(_AFTER_SAMPLES.fullmatch(piece))
    while piece:
        if _WAV_HEADER.search(before + piece):
            raise PitchlabError(f"{name}: {JOINED}")
        if not has_ended:
            tags = formats.WAV_TAGS.search(piece)
            yield piece[: tags.start()] if tags else piece
            has_ended = bool(tags)
        piece, before = pipe.read1(BLOCK_VALUES), (before + piece)[-_START_BYTES:]


def _blocks(pieces: Iterator[bytes], pcm: PcmFormat) -> Iterator[np.ndarray]:
    sample_bytes, dtype = ENCODINGS[pcm.encoding]
    pending = b""
    for piece in pieces:
        pending += piece
        if whole := len(pending) - len(pending) % (sample_bytes * pcm.channel_count):
            content = np.frombuffer(pending, np.uint8, whole).reshape(-1, sample_bytes)
            if sample_bytes == 3:
                content = np.pad(content, ((0, 0), (1, 0)))
            yield content.view(dtype).reshape(-1, pcm.channel_count)
            pending = pending[whole:]
