"""The structure of an Ogg file, from the headers of its pages (RFC 3533)."""

import re
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from pitchlab.audio.structure.parts import Structure, find_all, parts_between, read_at

_PAGE_START = re.compile(rb"OggS\0[\0-\7]")
_PAGE_HEADER = struct.Struct("<4sxBqIIIB")
_LONGEST_PAGE_BYTES = _PAGE_HEADER.size + 255 + 255 * 255
_CONTINUES_A_PACKET, _FIRST_OF_STREAM = 1, 2
_OPUS, _VORBIS = b"OpusHead", b"\x01vorbis"
_BITS_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
# Samples at 48 kHz in one Opus frame, by the configuration in a packet's first byte (RFC 6716, table 2).
_OPUS_FRAME_SAMPLES = (480, 960, 1920, 2880) * 3 + (480, 960) * 2 + (120, 240, 480, 960) * 4
_FIRST_CELT_CONFIGURATION = 16
_LONGEST_OPUS_PACKET_SAMPLES = 5760


class _Page(NamedTuple):
    start: int
    flags: int
    granule: int
    """The time in samples after the last packet that ends here, or -1 if none does."""
    serial: int
    number: int
    segments: bytes
    """Their sizes. One of under 255 bytes ends a packet."""
    body: bytes


def _checksum(page: bytes) -> int:
    """Ogg's CRC is zlib's with all bits in reverse order, and without its two inversions."""
    crc = zlib.crc32(page.translate(_BITS_REVERSED), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return int.from_bytes(crc.to_bytes(4, "little").translate(_BITS_REVERSED))


def _pages(file: BinaryIO, start: int, end: int) -> Iterator[_Page | None]:
    """Every page, whatever lies between them, with None for one that is damaged or cut off."""
    while start < end:
        header = read_at(file, start, _PAGE_HEADER.size).ljust(_PAGE_HEADER.size, b"\0")
        if _PAGE_START.match(header):
            _, flags, granule, serial, number, checksum, segment_count = _PAGE_HEADER.unpack(header)
            segments = file.read(segment_count)
            body = file.read(sum(segments))
            if checksum == _checksum(header[:22] + bytes(4) + header[26:] + segments + body):
                yield _Page(start, flags, granule, serial, number, segments, body)
                start += len(header) + len(segments) + len(body)
                continue
            yield None
        start = next(find_all(file, _PAGE_START, start + 1, end), end)


def _packet_heads(page: _Page) -> Iterator[bytes]:
    """The first two bytes of each packet that ends on this page; none of one that began on an earlier page."""
    offset, start = 0, None if page.flags & _CONTINUES_A_PACKET else 0
    for size in page.segments:
        offset += size
        if size < 255:
            yield b"" if start is None else page.body[start : min(start + 2, offset)]
            start = offset


def _opus_samples(head: bytes) -> int:
    if not head:
        return _LONGEST_OPUS_PACKET_SAMPLES
    frame_count = (1, 2, 2, head[-1] & 0x3F)[head[0] & 3]
    return frame_count * _OPUS_FRAME_SAMPLES[head[0] >> 3]


def _most_samples(first: _Page, page: _Page) -> int:
    """How far the packets of `page` can move the clock. If it moves further, the recording has a gap."""
    if first.body.startswith(_OPUS):
        return sum(map(_opus_samples, _packet_heads(page)))
    long_block, short_block = (1 << power for power in divmod(int.from_bytes(first.body[28:29]), 16))
    # Encoders of Vorbis use mode 0 for short blocks. Blocks overlap by half, also with those of the page before.
    blocks = (short_block if head and not head[0] & 2 else long_block for head in _packet_heads(page))
    return (sum(blocks) + long_block) // 2


def _has_speech_mode(first: _Page, page: _Page) -> bool:
    """Whether Opus uses SILK here, whose decoder never forgets its start while a pitch is held."""
    is_opus_audio = first.body.startswith(_OPUS) and page.granule > 0
    return is_opus_audio and any(head[0] >> 3 < _FIRST_CELT_CONFIGURATION for head in _packet_heads(page) if head)


def _is_even(first: _Page, previous: _Page, page: _Page, granule: int) -> bool:
    """Whether `page` continues the stream that `first` began, whose clock has reached `granule`."""
    is_next = page.serial == first.serial and page.number == previous.number + 1
    return is_next and first.body.startswith((_OPUS, _VORBIS)) and page.granule - granule <= _most_samples(first, page)


def ogg_structure(file: BinaryIO, start: int, end: int) -> Structure:
    """One part for each link of a chain. libsndfile suits a single stream whose clock starts at 0 and has no gap."""
    links: list[_Page] = []
    uneven_starts = set()
    previous, granule = None, 0
    is_damaged = is_cut_short = has_speech_mode = False
    for page in _pages(file, start, end):
        if page is None:
            is_cut_short = True
            continue
        is_damaged, is_cut_short = is_damaged or is_cut_short, False
        if previous is None or (page.flags & _FIRST_OF_STREAM and not previous.flags & _FIRST_OF_STREAM):
            links.append(page)
            granule = 0
        elif not _is_even(links[-1], previous, page, granule):
            uneven_starts.add(links[-1].start)
        has_speech_mode = has_speech_mode or _has_speech_mode(links[-1], page)
        previous, granule = page, max(granule, page.granule)
    parts = parts_between([link.start for link in links] or [start], end)
    parts = [part._replace(suits_libsndfile=part.start not in uneven_starts) for part in parts]
    is_ordinary = len(parts) == 1 and not uneven_starts
    return Structure(parts, is_ordinary, is_cut_short, is_damaged=is_damaged, allows_seeks=not has_speech_mode)


def samples_before_last_page(file: BinaryIO) -> int:
    """The time in samples at which the last page of an Ogg Vorbis file starts."""
    end = file.seek(0, 2)
    tail = read_at(file, max(0, end - 2 * _LONGEST_PAGE_BYTES), 2 * _LONGEST_PAGE_BYTES)
    whole_headers = _PAGE_START.finditer(tail, 0, len(tail) - _PAGE_HEADER.size)
    granules = [_PAGE_HEADER.unpack_from(tail, match.start())[2] for match in whole_headers]
    return max([0, *(granule for granule in granules if granule < granules[-1])])
