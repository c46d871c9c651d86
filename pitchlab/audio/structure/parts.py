"""The recordings within a file. Most files hold one, but files get joined end to end and headers go unfinished."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import BinaryIO, NamedTuple

_SEARCH_BYTES = 2**20
_LONGEST_MATCH_BYTES = 256
DAMAGED = "is damaged. What could be decoded was read, and the times after the damage may be early."
ID3_HEADER = re.compile(rb"ID3[\x02-\x04]\x00[\x00\x10\x20\x40\x80\xc0][\x00-\x7f]{4}")


class Part(NamedTuple):
    """The bytes of one recording, with its header."""

    start: int
    end: int
    samples_start: int | None = None
    """If given, samples lie from here to `end`, whatever the header says."""
    states_length: bool = True
    """Whether a length that the decoder reports was written into the file, rather than estimated."""
    suits_libsndfile: bool = False
    """Whether it would, if this part were a file of its own."""


class Structure(NamedTuple):
    parts: list[Part]
    suits_libsndfile: bool = False
    """libsndfile reads one recording up to its stated length, has no clock, and is noisy on MPEG audio."""
    is_cut_short: bool = False
    exceeds_header: bool = False
    is_damaged: bool = False
    allows_seeks: bool = True
    """Whether a decoder that starts in the middle soon gives the samples of one that started at the beginning."""


def read_at(file: BinaryIO, position: int, byte_count: int) -> bytes:
    file.seek(position)
    return file.read(byte_count)


def find_all(file: BinaryIO, pattern: re.Pattern[bytes], start: int, end: int) -> Iterator[int]:
    """Where `pattern` occurs between two positions, in a file of any size."""
    for offset in range(start, end, _SEARCH_BYTES):
        content = read_at(file, offset, min(_SEARCH_BYTES + _LONGEST_MATCH_BYTES, end - offset))
        yield from (offset + match.start() for match in pattern.finditer(content) if match.start() < _SEARCH_BYTES)


def parts_between(starts: list[int], end: int) -> list[Part]:
    return [Part(*span) for span in pairwise([*starts, end])]


def after_id3(file: BinaryIO, position: int) -> int:
    """The first position from `position` on that is in no ID3v2 tag."""
    while ID3_HEADER.match(header := read_at(file, position, 10)):
        size = sum(byte << 7 * place for place, byte in enumerate(reversed(header[6:])))
        footer_bytes = 10 if header[5] & 0x10 else 0
        position += len(header) + size + footer_bytes
    return position


def before_end_tags(file: BinaryIO, start: int, end: int) -> int:
    """`end`, less the ID3v1 and APE tags that close the bytes before it."""
    if end - start >= 128 and read_at(file, end - 128, 3) == b"TAG":
        end -= 128
    if end - start >= 32 and (footer := read_at(file, end - 32, 32)).startswith(b"APETAGEX"):
        header_bytes = 32 if footer[23] & 0x80 else 0
        end -= int.from_bytes(footer[12:16], "little") + header_bytes
    return max(start, end)
