"""Raw PCM and WAV from a pipe, handed on as soon as it arrives."""

import struct
from collections.abc import Iterator
from io import BufferedIOBase
from typing import NamedTuple

import numpy as np

from pitchlab.audio.samples import checked_sample_rate
from pitchlab.audio.sources import BLOCK_VALUES, UNKNOWN_LENGTH_BYTES, AudioSource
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
_OTHER_FORMATS = (b"fLaC", b"OggS", b"ID3\x03", b"ID3\x04", b"FORM", b"RIFX", b".snd", b"caff", b"\x1aE\xdf\xa3")


class PcmFormat(NamedTuple):
    sample_rate: float
    channel_count: int = 1
    encoding: str = "s16le"


def open_pipe(name: str, pipe: BufferedIOBase, raw_format: PcmFormat | None = None) -> AudioSource:
    """WAV if the pipe starts with its header, else raw samples in `raw_format`."""
    start = pipe.read(12)
    if not start:
        raise PitchlabError(f"{name}: is empty, so there is nothing to track.")
    byte_count = None
    if start[:4] in (b"RIFF", b"RF64") and start[8:] == b"WAVE":
        raw_format, byte_count = _read_wav_header(name, pipe)
        start = b""
    elif start.startswith(_OTHER_FORMATS) or start[4:8] == b"ftyp":
        raise PitchlabError(f"{name}: is neither WAV nor raw PCM. Name the file, or pipe it through 'ffmpeg -f wav'.")
    elif raw_format is None:
        raise PitchlabError(f"{name}: has no WAV header. For raw PCM, give --sample-rate.")
    sample_rate = checked_sample_rate(name, raw_format.sample_rate)
    return AudioSource(name, sample_rate, raw_format.channel_count, _blocks(pipe, raw_format, start, byte_count))


def _read_wav_header(name: str, pipe: BufferedIOBase) -> tuple[PcmFormat, int | None]:
    """The format and the bytes of audio, if stated, leaving the pipe at the first sample."""
    pcm_format = None
    while len(header := pipe.read(8)) == 8:
        kind, size = struct.unpack("<4sI", header)
        if kind == b"data" and pcm_format:
            return pcm_format, size if 0 < size < UNKNOWN_LENGTH_BYTES else None
        if size > _LARGEST_HEADER_CHUNK_BYTES:
            break
        chunk = pipe.read(size + size % 2)
        if kind == b"fmt " and len(chunk) >= 16:
            tag, channel_count, sample_rate, _, _, bits = struct.unpack_from("<HHIIHH", chunk)
            if tag == _WAV_EXTENSIBLE:
                tag = int.from_bytes(chunk[24:26], "little")
            if (tag, bits) not in _WAV_ENCODINGS:
                raise PitchlabError(f"{name}: is compressed WAV. Name the file, or pipe it through 'ffmpeg -f wav'.")
            pcm_format = PcmFormat(sample_rate, channel_count, _WAV_ENCODINGS[tag, bits])
    raise PitchlabError(f"{name}: its WAV header is damaged or cut short.")


def _blocks(pipe: BufferedIOBase, pcm: PcmFormat, pending: bytes, byte_count: int | None) -> Iterator[np.ndarray]:
    sample_bytes, dtype = ENCODINGS[pcm.encoding]
    frame_bytes = sample_bytes * pcm.channel_count
    left = 2**63 if byte_count is None else byte_count
    while True:
        if whole := len(pending) - len(pending) % frame_bytes:
            content = np.frombuffer(pending, np.uint8, whole).reshape(-1, sample_bytes)
            if sample_bytes == 3:
                content = np.pad(content, ((0, 0), (1, 0)))
            yield content.view(dtype).reshape(-1, pcm.channel_count)
        arrived = pipe.read1(min(left, BLOCK_VALUES * sample_bytes)) if left else b""
        if not arrived:
            return
        left -= len(arrived)
        pending = pending[whole:] + arrived
