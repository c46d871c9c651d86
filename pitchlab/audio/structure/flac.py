"""The structure of a FLAC file: whether its frames end where its header says (RFC 9639)."""

import re
from collections.abc import Iterator
from typing import BinaryIO

from pitchlab.audio.structure.parts import Structure, before_end_tags, find_all, parts_between, read_at

_FILE_HEADER = re.compile(rb"fLaC[\x00\x80]\x00\x00\x22")
_FRAME_START = re.compile(rb"\xff[\xf8\xf9]")
_LONGEST_FRAME_HEADER_BYTES = 16
_TAIL_BYTES = 2**15
# By the code in a frame's header. With codes 6 and 7, the size follows in one or two bytes.
_BLOCK_SAMPLES = (0, 192, 576, 1152, 2304, 4608, 0, 0, *(256 << power for power in range(8)))


def _crc8(content: bytes) -> int:
    crc = 0
    for byte in content:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1) ^ (0x107 if crc & 0x80 else 0)
    return crc


def _frames(content: bytes, block_samples: int) -> Iterator[range]:
    """The samples of each frame that has its header in `content`."""
    for match in _FRAME_START.finditer(content):
        header = content[match.start() : match.start() + _LONGEST_FRAME_HEADER_BYTES].ljust(20, b"\0")
        # The frame's number is coded like a character of UTF-8.
        leading_ones = 8 - (header[4] ^ 0xFF).bit_length()
        number, number_end = header[4] & (0x7F >> leading_ones), 4 + max(leading_ones, 1)
        for byte in header[5:number_end]:
            number = number << 6 | byte & 0x3F
        size_code, rate_code = divmod(header[2], 16)
        size_end = number_end + {6: 1, 7: 2}.get(size_code, 0)
        crc_position = size_end + {12: 1, 13: 2, 14: 2}.get(rate_code, 0)
        if _crc8(header[:crc_position]) == header[crc_position]:
            first = number if header[1] & 1 else number * block_samples
            yield range(first, first + (_BLOCK_SAMPLES[size_code] or int.from_bytes(header[number_end:size_end]) + 1))


def flac_structure(file: BinaryIO, start: int, end: int) -> Structure:
    parts = parts_between([start, *find_all(file, _FILE_HEADER, start + 1, end)], end)
    parts = [part._replace(end=before_end_tags(file, part.start, part.end)) for part in parts]
    info = read_at(file, start + 8, 18)
    block_samples, longest_frame_bytes = int.from_bytes(info[2:4]), int.from_bytes(info[7:10])
    stated_samples = int.from_bytes(info[13:18]) % 2**36
    tail_start = max(start, parts[0].end - longest_frame_bytes - _TAIL_BYTES)
    frames = list(_frames(read_at(file, tail_start, parts[0].end - tail_start), block_samples))
    ends_as_stated = any(frame.stop == stated_samples for frame in frames)
    goes_on = any(frame.start == stated_samples for frame in frames)
    return Structure(parts, len(parts) == 1 and ends_as_stated and not goes_on)
