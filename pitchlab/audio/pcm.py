"""Audio from a pipe. Raw PCM and WAV are handed on as soon as they arrive."""

import re
import struct
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from io import BufferedIOBase
from typing import BinaryIO, NamedTuple, cast

import numpy as np

from pitchlab.audio.clock import Frame, uniform_blocks
from pitchlab.audio.samples import checked_sample_rate
from pitchlab.audio.sources import BLOCK_VALUES, AudioSource
from pitchlab.audio.structure.chunks import CHUNK_NAME, UNKNOWN_LENGTH_BYTES
from pitchlab.audio.structure.formats import SIGNATURE_BYTES, has_signature, may_be_compressed
from pitchlab.errors import PitchlabError, PitchlabWarning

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
_WAV_ENCODINGS = {
    (1, 8): "u8",
    (1, 16): "s16le",
    (1, 24): "s24le",
    (1, 32): "s32le",
    (3, 32): "f32le",
    (3, 64): "f64le",
}
_WAV_EXTENSIBLE = 0xFFFE
_LARGEST_HEADER_CHUNK_BYTES = 2**24
_WAV_HEADER = re.compile(rb"(?:RIFF|RF64)....WAVE", re.DOTALL)
_WAV_HEADER_OR_TAGS = re.compile(_WAV_HEADER.pattern + rb"|LIST....(?:INFO|adtl)|id3 ....ID3.", re.DOTALL)
# What may turn out to be one of these once more has arrived.
_BEGINNING = re.compile(rb"(?:R|RI|RIF|RF6?|L|LIS?|i|id3?|(?:RIFF|RF64|LIST|id3 ).{0,7})\Z", re.DOTALL)
_PATIENCE_SECONDS = 5


class PcmFormat(NamedTuple):
    sample_rate: float
    channel_count: int = 1
    encoding: str = "s16le"


class _Pipe:
    """A pipe into which bytes can be put back."""

    def __init__(self, pipe: BufferedIOBase) -> None:
        self._pipe = pipe
        self._returned = b""

    def put_back(self, content: bytes) -> None:
        self._returned = content + self._returned

    def read(self, byte_count: int) -> bytes:
        """Fewer bytes only at the end."""
        content, self._returned = self._returned[:byte_count], self._returned[byte_count:]
        return content + self._pipe.read(byte_count - len(content))

    def read_arrived(self, most_bytes: int) -> bytes:
        """What is there, waiting only if nothing is."""
        return self.read(min(most_bytes, len(self._returned))) if self._returned else self._pipe.read1(most_bytes)

    def peek(self, byte_count: int) -> bytes:
        self.put_back(content := self.read(byte_count))
        return content


def open_pipe(name: str, pipe: BufferedIOBase, raw_format: PcmFormat | None = None) -> AudioSource:
    """The file whose header the pipe starts with, else raw samples in `raw_format`.

    Raw samples and uncompressed WAV are live. Any other format is first read to its end.
    """
    arriving = _Pipe(pipe)
    start = arriving.peek(SIGNATURE_BYTES)
    if not start:
        raise PitchlabError(f"{name}: is empty, so there is nothing to track.")
    if _WAV_HEADER.match(start):
        header = _read_wav_header(name, arriving)
        if header.pcm is None:
            return _whole_file(name, pipe, header.content)
        pcm, blocks = header.pcm, _joined_wav_blocks(name, arriving, header.pcm, header.byte_count)
    elif has_signature(start) or (raw_format is None and may_be_compressed(start)):
        return _whole_file(name, pipe, start)
    elif raw_format is None:
        raise PitchlabError(f"{name}: has no WAV header. For raw PCM, give --sample-rate.")
    else:
        pcm, blocks = raw_format, _blocks(iter(lambda: arriving.read_arrived(BLOCK_VALUES), b""), raw_format)
    return AudioSource(name, checked_sample_rate(name, pcm.sample_rate), pcm.channel_count, blocks)


def _whole_file(name: str, pipe: BufferedIOBase, start: bytes) -> AudioSource:
    from pitchlab.audio.files import open_stream

    message = f"{name}: is not plain WAV, so tracking starts when it ends. To track it live, use 'ffmpeg -f wav'."
    reminder = threading.Timer(_PATIENCE_SECONDS, warnings.warn, (message, PitchlabWarning))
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


class _WavHeader(NamedTuple):
    content: bytes
    pcm: PcmFormat | None
    """None if the samples are compressed."""
    byte_count: int | None
    """Of the samples, if stated."""


def _read_wav_header(name: str, pipe: _Pipe) -> _WavHeader:
    """Leaves the pipe at the first sample, unless the samples are compressed."""
    content, pcm = pipe.read(12), None
    while len(header := pipe.read(8)) == 8:
        kind, size = struct.unpack("<4sI", header)
        if kind == b"data" and pcm:
            return _WavHeader(content + header, pcm, size if 0 < size < UNKNOWN_LENGTH_BYTES else None)
        if size > _LARGEST_HEADER_CHUNK_BYTES:
            break
        chunk = pipe.read(size + size % 2)
        content += header + chunk
        if kind == b"fmt " and len(chunk) >= 16:
            tag, channel_count, sample_rate, _, _, bits = struct.unpack_from("<HHIIHH", chunk)
            if tag == _WAV_EXTENSIBLE:
                tag = int.from_bytes(chunk[24:26], "little")
            if (tag, bits) not in _WAV_ENCODINGS:
                return _WavHeader(content, None, None)
            if channel_count:
                pcm = PcmFormat(sample_rate, channel_count, _WAV_ENCODINGS[tag, bits])
    raise PitchlabError(f"{name}: its WAV header is damaged or cut short.")


def _until(pipe: _Pipe, mark: re.Pattern[bytes]) -> Iterator[bytes]:
    held = b""
    while arrived := pipe.read_arrived(BLOCK_VALUES):
        content = held + arrived
        if header := mark.search(content):
            pipe.put_back(content[header.start() :])
            held = content[: header.start()]
            break
        beginning = _BEGINNING.search(content, max(0, len(content) - SIGNATURE_BYTES))
        sure = beginning.start() if beginning else len(content)
        held = content[sure:]
        yield content[:sure]
    yield held


def _has_more_samples(pipe: _Pipe, is_padded: bool) -> bool:
    """Whether samples go on beyond their stated length, as opposed to a tag, the next file or the end."""
    ahead = pipe.peek(SIGNATURE_BYTES + 1)
    if is_padded:
        ahead = ahead.removeprefix(b"\0")
    is_chunk = CHUNK_NAME.match(ahead) and int.from_bytes(ahead[4:8], "little") < _LARGEST_HEADER_CHUNK_BYTES
    is_other = is_chunk or has_signature(ahead) or ahead.startswith((b"TAG", b"APETAGEX"))
    return len(ahead) >= SIGNATURE_BYTES and not is_other


def _wav_samples(name: str, pipe: _Pipe, byte_count: int | None) -> Iterator[bytes]:
    """The bytes of one file's samples, leaving the pipe at its end or at the next file."""
    left = byte_count or 0
    while left and (arrived := pipe.read_arrived(min(left, BLOCK_VALUES))):
        left -= len(arrived)
        yield arrived
    if left:
        warnings.warn(f"{name}: is cut short. What arrived was read.", PitchlabWarning, stacklevel=2)
    elif byte_count is None or _has_more_samples(pipe, is_padded=byte_count % 2 == 1):
        yield from _until(pipe, _WAV_HEADER_OR_TAGS)
    for _ in _until(pipe, _WAV_HEADER):
        pass


def _joined_wav_blocks(name: str, pipe: _Pipe, pcm: PcmFormat, byte_count: int | None) -> Iterator[np.ndarray]:
    """The samples of one WAV file after another, at the rate and with the channels of the first."""
    yield from _blocks(_wav_samples(name, pipe, byte_count), pcm)
    while pipe.peek(1):
        _, own, byte_count = _read_wav_header(name, pipe)
        if own is None:
            raise PitchlabError(f"{name}: goes on with a compressed WAV file. Pipe each through 'ffmpeg -f wav'.")
        blocks = _blocks(_wav_samples(name, pipe, byte_count), own)
        if own[:2] != pcm[:2]:
            frames = (Frame(block, checked_sample_rate(name, own.sample_rate)) for block in blocks)
            blocks = uniform_blocks(frames, int(pcm.sample_rate), pcm.channel_count)
        yield from blocks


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
