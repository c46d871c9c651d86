"""Which decoder a file needs, by its first bytes, and where files were joined end to end."""

import io
import re
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

SIGNATURE_BYTES = 64
_SEARCHED_BYTES = 2**20
_LONGEST_TAGS_BYTES = 2**16
_ID3_TAG = rb"ID3[\x02-\x04]\0[\0\x10\x20\x40\x80\xc0][\0-\x7f]{4}"
_CHUNK_NAME = re.compile(rb"[A-Za-z_][ -~]{3}")
# A program that cannot go back to state the length of a WAV file may still append its tags.
WAV_TAGS = re.compile(rb"LIST....(?:INFO|adtl)|id3 ....ID3", re.DOTALL)


class Format(NamedTuple):
    signature: bytes
    """A pattern that matches at the start of such a file, and again only where another was joined to it."""
    decoder: str
    may_be_joined: bool = False


FORMATS = {
    "WAV": Format(rb"R(?:IFF|IFX|F64)....WAVE", "libsndfile"),
    "Wave64": Format(rb"riff\x2e\x91\xcf\x11", "libsndfile"),
    "AIFF": Format(rb"FORM....AIF[FC]", "libsndfile"),
    "CAF": Format(rb"caff\0\x01\0\0", "libsndfile"),
    "AU": Format(rb"\.snd\0\0", "libsndfile"),
    "SPHERE": Format(rb"NIST_1A\n", "libsndfile"),
    "FLAC": Format(rb"fLaC[\0\x80]\0\0\x22", "libsndfile"),
    "Ogg": Format(
        rb"OggS\0\x02\0{8}.{12}\x01.(?:\x01vorbis|OpusHead|\x7fFLAC|Speex)", "libsndfile", may_be_joined=True
    ),
    # The frame that states an MP3 file's length and its encoder's delay.
    "MP3": Format(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb].{11,34}(?:Xing|Info)\0\0\0", "ffmpeg", may_be_joined=True),
    "MP4": Format(rb"\0\0\0.ftyp", "ffmpeg"),
    "Matroska": Format(rb"\x1aE\xdf\xa3.{1,48}(?:webm|matroska)", "ffmpeg"),
    "AVI": Format(rb"RIFF....AVI ", "ffmpeg"),
    "ASF": Format(rb"0&\xb2u\x8ef\xcf\x11", "ffmpeg"),
    "FLV": Format(rb"FLV\x01[\x01\x04\x05]\0\0\0\x09", "ffmpeg"),
    "AMR": Format(rb"#!AMR(?:-WB)?\n", "ffmpeg"),
    "TTA": Format(rb"TTA1\x01\0.\0[\x08\x10\x18]\0", "ffmpeg"),
    "WavPack": Format(rb"wvpk.{12}\0\0\0\0.{5}[\x08-\x0f\x18-\x1f]", "ffmpeg"),
}
_SHORT_SIGNATURES = (b"OggS", b"fLaC", b"\x1aE\xdf\xa3", b"wvpk")
# MP3 and AAC frames, MPEG transport and program streams, and AC-3. Raw samples may start so too.
_STREAM = re.compile(rb"\xff[\xe2-\xe7\xf0-\xff]|G@|\0\0\x01\xba|\x0bw")


class Span(io.RawIOBase):
    """A stretch of a binary file, as a file of its own. Closing it leaves that file open."""

    def __init__(self, file: BinaryIO, start: int, end: int) -> None:
        self._file, self._start, self._position = file, start, 0
        self.size = end - start

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        position = (0, self._position, self.size)[whence] + offset
        if 0 <= position < 2**62:  # Decoders follow a size of "unknown" anywhere, and rely on that seek failing.
            self._position = position
        return self._position

    def readinto(self, buffer: Any) -> int:
        content = self.bytes_at(self._position, len(buffer))
        buffer[: len(content)] = content
        self._position += len(content)
        return len(content)

    def bytes_at(self, position: int, count: int) -> bytes:
        if position >= self.size:
            return b""
        self._file.seek(self._start + position)
        return self._file.read(min(count, self.size - position))

    def part(self, start: int, end: int) -> "Span":
        return type(self)(self._file, self._start + start, self._start + end)


def id3_bytes(start: bytes) -> int:
    """The size of the ID3 tag that these bytes begin with, or 0."""
    return (
        10 + sum(byte << 7 * (3 - place) for place, byte in enumerate(start[6:10])) if re.match(_ID3_TAG, start) else 0
    )


def format_name(start: bytes) -> str | None:
    """The key in `FORMATS` of a file that begins with these bytes."""
    return next((name for name, form in FORMATS.items() if re.match(form.signature, start, re.DOTALL)), None)


def has_signature(start: bytes) -> bool:
    """True if the first bytes are those of an audio file, in a way that raw samples could hardly imitate."""
    return bool(format_name(start) or id3_bytes(start) or start.startswith(_SHORT_SIGNATURES))


def may_be_compressed(start: bytes) -> bool:
    return bool(_STREAM.match(start))


def is_only_tags(file: Span, position: int) -> bool:
    """True if nothing but chunks of metadata, tags and padding follow `position`."""
    while ahead := file.bytes_at(position, 4096):
        sizes = [8 + int.from_bytes(ahead[4:8], order) for order in ("little", "big")]
        sizes = [size for size in sizes if position + size <= file.size]
        if ahead.startswith(b"\0"):
            position += len(ahead) - len(ahead.lstrip(b"\0"))
        elif id3_bytes(ahead):
            position += id3_bytes(ahead)
        elif ahead.startswith((b"TAG", b"APETAGEX", b"LYRICSBEGIN")) or len(ahead) < 8:
            break
        elif _CHUNK_NAME.match(ahead) and sizes:
            position += min(sizes)
        else:
            return False
    return True


def without_wav_tags(file: Span) -> Span:
    """A WAV file up to the tags that follow its samples."""
    start = max(file.size - _LONGEST_TAGS_BYTES, file.bytes_at(0, _LONGEST_TAGS_BYTES).find(b"data"), 0)
    tags = WAV_TAGS.search(file.bytes_at(start, _LONGEST_TAGS_BYTES))
    return file.part(0, start + tags.start()) if tags else file


def stated_mp3_bytes(file: Span) -> int:
    """The size in an MP3 file's length frame, or 0. FFmpeg does not tell a stated length from one that it guessed."""
    start = file.bytes_at(id3_bytes(file.bytes_at(0, SIGNATURE_BYTES)), SIGNATURE_BYTES)
    stated = re.search(rb"(?:Xing|Info)\0\0\0[\x07\x0f]....(....)", start, re.DOTALL)
    return int.from_bytes(stated[1]) if stated else 0


def _positions(file: Span, pattern: bytes) -> Iterator[int]:
    for start in range(0, file.size, _SEARCHED_BYTES):
        matches = re.finditer(pattern, file.bytes_at(start, _SEARCHED_BYTES + SIGNATURE_BYTES), re.DOTALL)
        yield from (start + match.start() for match in matches if match.start() < _SEARCHED_BYTES)


def joined_files(file: Span, name: str) -> list[Span]:
    """The files of the format `name` that lie end to end in `file`, each with its tag. Usually there is one."""
    starts = [0, *list(_positions(file, FORMATS[name].signature))[1:]]
    if len(starts) > 1:
        tag_by_end = {start + id3_bytes(file.bytes_at(start, 10)): start for start in _positions(file, _ID3_TAG)}
        starts = [tag_by_end.get(start, start) for start in starts]
    return [file.part(start, end) for start, end in zip(starts, [*starts[1:], file.size], strict=True)]
