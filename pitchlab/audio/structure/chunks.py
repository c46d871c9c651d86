"""The structure of WAV, RF64, Wave64, AIFF, CAF and AU files, whose headers state how many bytes of samples follow."""

import re
import struct
from typing import BinaryIO, NamedTuple

from pitchlab.audio.structure.parts import Part, Structure, after_id3, before_end_tags, find_all, read_at

# Recorders that cannot know the length in advance write 0, or about 2 or 4 GB, into the header.
UNKNOWN_LENGTH_BYTES = 0x7F000000
FILE_HEADER = re.compile(
    rb"(RIFF|RIFX|RF64|BW64)....WAVE|FORM....AIF[FC]|riff\x2e\x91\xcf\x11|caff\x00\x01\x00\x00|\.snd\x00\x00", re.DOTALL
)
CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
TAG_NAMES = re.compile(rb"LIST|id3 |ID3 |cue |JUNK|junk|smpl|bext|iXML|_PMX|ANNO")
_MPEG_FORMAT_CHUNK = re.compile(rb"fmt .\0\0\0[\x50\x55]\0", re.DOTALL)
# Fewer stray bytes than this after the samples are a writer's leftovers, and no audio.
_MOST_STRAY_BYTES = 512
_TAIL_BYTES = 2**16


class _Container(NamedTuple):
    header_bytes: int
    chunk_header: struct.Struct
    alignment: int
    samples_name: bytes = b"data"
    bytes_before_samples: int = 0
    """Within the chunk of samples."""
    size_counts_header: bool = False


_WAV = _Container(12, struct.Struct("<4sI"), 2)
_AU = _Container(0, struct.Struct(">4sI"), 1)
_CONTAINERS = {
    **dict.fromkeys((b"RIFF", b"RF64", b"BW64"), _WAV),
    b"RIFX": _Container(12, struct.Struct(">4sI"), 2),
    b"FORM": _Container(12, struct.Struct(">4sI"), 2, b"SSND", 8),
    b"caff": _Container(8, struct.Struct(">4sQ"), 1, b"data", 4),
    b"riff": _Container(40, struct.Struct("<4s12xQ"), 8, size_counts_header=True),
    b".snd": _AU,
}


def _chunk_at(file: BinaryIO, container: _Container, position: int) -> tuple[bytes, int, int] | None:
    """A chunk's name, where its content starts, and the size of that."""
    header = read_at(file, position, container.chunk_header.size)
    if len(header) < container.chunk_header.size:
        return None
    name, size = container.chunk_header.unpack(header)
    return name, position + len(header), max(size - len(header), 0) if container.size_counts_header else size


def _stated_samples(file: BinaryIO, container: _Container, start: int, end: int) -> tuple[int, int] | None:
    """Where the samples start, and how many bytes of them the header states."""
    if container is _AU:
        offset, size = struct.unpack(">II", read_at(file, start + 4, 8).ljust(8, b"\0"))
        return start + offset, size
    position, long_size = start + container.header_bytes, None
    while position < end and (chunk := _chunk_at(file, container, position)):
        name, content_start, size = chunk
        if name == b"ds64":
            long_size = int.from_bytes(read_at(file, content_start + 8, 8), "little")
        if name == container.samples_name:
            size = size if long_size is None else long_size
            return content_start + container.bytes_before_samples, max(size - container.bytes_before_samples, 0)
        if not any(name):
            break
        position = content_start + size + -size % container.alignment
    return None


def _after_tags(file: BinaryIO, container: _Container, position: int, end: int) -> int:
    """The first position from `position` on that is in no chunk or tag."""
    while position < end:
        # Not every writer pads its chunks.
        ahead = read_at(file, position, container.alignment - 1)
        start = after_id3(file, position + len(ahead) - len(ahead.lstrip(b"\0")))
        if FILE_HEADER.match(read_at(file, start, 12)) or start >= end:
            return min(start, end)
        name, content_start, size = _chunk_at(file, container, start) or (b"", start, 0)
        if TAG_NAMES.match(name) or (CHUNK_NAME.match(name) and content_start + size <= end):
            position = content_start + size
        else:
            break
    return min(position, end)


def _end_of_samples(file: BinaryIO, container: _Container, start: int, end: int) -> int:
    """`end`, less any chunks that were written after samples of unstated length."""
    tags = find_all(file, TAG_NAMES, max(start, end - _TAIL_BYTES), end)
    for position in tags:
        _, content_start, size = _chunk_at(file, container, position) or (b"", end, 1)
        if content_start + size <= end and _after_tags(file, container, position, end) == end:
            return position
    return end


def _is_padding(file: BinaryIO, start: int, end: int) -> bool:
    return end - start <= _MOST_STRAY_BYTES or next(find_all(file, re.compile(rb"[^\0]"), start, end), None) is None


def _next_header(file: BinaryIO, start: int, end: int) -> int:
    """Where the next file starts, or else `end`."""
    if FILE_HEADER.match(read_at(file, start, 12)):
        return start
    # A search for one fixed word is many times as fast as one for any header, and files join their like.
    candidates = find_all(file, re.compile(re.escape(read_at(file, after_id3(file, 0), 4))), start, end)
    return next((position for position in candidates if FILE_HEADER.match(read_at(file, position, 12))), end)


def _recording_at(file: BinaryIO, start: int, end: int) -> tuple[Structure, int] | None:
    """The recording whose header is at `start`, and where the next one starts. None if that header is damaged."""
    magic = read_at(file, start, 4)
    container = _CONTAINERS[magic]
    if (stated := _stated_samples(file, container, start, end)) is None:
        return None
    samples_start, size = stated
    stated_end = samples_start + size
    is_mpeg = _MPEG_FORMAT_CHUNK.search(read_at(file, start, min(samples_start - start, _TAIL_BYTES))) is not None
    if stated_end <= end:
        untagged_end = before_end_tags(file, stated_end, end)
        after_tags = _after_tags(file, container, stated_end, untagged_end)
        is_joined = FILE_HEADER.search(read_at(file, after_tags, _MOST_STRAY_BYTES))
        is_closed = is_joined or after_tags > stated_end + container.alignment
        if is_closed or (size and _is_padding(file, after_tags, untagged_end)):
            following = _next_header(file, after_tags, end)
            return Structure([Part(start, following)], not is_mpeg), following
    following = _next_header(file, samples_start, end)
    samples_end = _end_of_samples(file, container, samples_start, following)
    is_understated = samples_end > stated_end
    return Structure(
        [Part(start, samples_end, samples_start)] if samples_end > samples_start else [],
        suits_libsndfile=not (is_mpeg or is_understated),
        is_cut_short=following < stated_end and size < UNKNOWN_LENGTH_BYTES,
        exceeds_header=size > 0 and is_understated,
    ), following


def chunked_structure(file: BinaryIO, start: int, end: int) -> Structure:
    """The recordings in a file that starts with `FILE_HEADER`. For a sound file, this reads only its headers."""
    found: list[Structure] = []
    position = start
    while position < end and (recording := _recording_at(file, position, end)):
        found.append(recording[0])
        position = recording[1]
    return Structure(
        [part for structure in found for part in structure.parts] or [Part(start, end)],
        suits_libsndfile=len(found) <= 1 and all(structure.suits_libsndfile for structure in found),
        is_cut_short=position < end or any(structure.is_cut_short for structure in found),
        exceeds_header=any(structure.exceeds_header for structure in found),
    )
