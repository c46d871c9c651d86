"""Telling a file's format from its first bytes, and with that, its structure."""

import re
from typing import BinaryIO

from pitchlab.audio.structure.chunks import FILE_HEADER, chunked_structure
from pitchlab.audio.structure.flac import flac_structure
from pitchlab.audio.structure.ogg import ogg_structure
from pitchlab.audio.structure.parts import (
    ID3_HEADER,
    Part,
    Structure,
    after_id3,
    before_end_tags,
    find_all,
    parts_between,
    read_at,
)

SIGNATURE_BYTES = 12
_SPHERE = b"NIST_1A\n"
# By a format's first bytes, what marks the start of each of several files that were joined.
_JOINED_HEADERS = {
    b"\x1aE\xdf\xa3": rb"\x1aE\xdf\xa3.{1,48}\x42\x82.{1,8}(webm|matroska)",
    _SPHERE: rb"NIST_1A\n +\d+\n",
    b"#!AMR": rb"#!AMR(-WB)?\n",
    b"FLV\x01": rb"FLV\x01[\x01\x04\x05]\0\0\0\x09",
    b"TTA1": rb"TTA1\x01\0.\0[\x08\x10\x18]\0",
    b"0&\xb2u\x8ef\xcf\x11": rb"0&\xb2u\x8ef\xcf\x11",  # ASF
    b"wvpk": rb"wvpk.{12}\0\0\0\0.{5}[\x08-\x0f\x18-\x1f]",  # the first block of sample 0
}
_MPEG_FRAME = re.compile(rb"\xff[\xe2-\xe7\xf2-\xf7\xfa-\xff]")
_AAC_FRAME = re.compile(rb"\xff[\xf0\xf1\xf8\xf9]")
# MPEG transport and program streams, AC-3 and AVI.
_OTHER_STREAMS = (b"G@", b"\0\0\1\xba", b"\x0bw", b"RIFF")
# An MP3 file may open with a frame that holds no sound, but the file's length and the encoder's delay.
_LENGTH_FRAME_MARKS = (re.compile(rb"Xing\0\0\0"), re.compile(rb"Info\0\0\0"))
_LENGTH_FRAME_MARK_OFFSETS = (13, 21, 36)
_STATED_BYTES_OFFSET = 12


def has_signature(start: bytes) -> bool:
    """Whether the first bytes are those of an audio file, in a way that raw samples could hardly imitate."""
    is_tagged = ID3_HEADER.match(start) or start.startswith((b"fLaC", b"OggS", *_JOINED_HEADERS))
    return bool(is_tagged or FILE_HEADER.match(start) or start[4:8] == b"ftyp")


def may_be_compressed(start: bytes) -> bool:
    """Whether the first bytes could be those of MP3, AAC or another stream. Raw samples may start so too."""
    return bool(_MPEG_FRAME.match(start) or _AAC_FRAME.match(start) or start.startswith(_OTHER_STREAMS))


def _mp3_structure(file: BinaryIO, end: int) -> Structure:
    """Each of several joined files has a delay and a padding of its own to take off, and tags that are no frames."""
    stated_bytes = {
        position - offset: int.from_bytes(read_at(file, position + _STATED_BYTES_OFFSET, 4))
        for mark in _LENGTH_FRAME_MARKS
        for position in find_all(file, mark, 0, end)
        for offset in _LENGTH_FRAME_MARK_OFFSETS
        if position >= offset and _MPEG_FRAME.match(read_at(file, position - offset, 2))
    }
    starts = [0]
    for position in sorted({*stated_bytes, *find_all(file, ID3_HEADER, 0, end)}):
        if position > after_id3(file, starts[-1]):
            starts.append(position)
    parts = []
    for part in parts_between(starts, end):
        first, last = after_id3(file, part.start), before_end_tags(file, part.start, part.end)
        if first < last:
            # FFmpeg estimates the length of a file that goes on well beyond what its first frame states.
            parts.append(Part(first, last, states_length=last - first < 1.05 * stated_bytes.get(first, 0)))
    return Structure(parts or [Part(0, end)])


def _mp4_structure(file: BinaryIO, end: int) -> Structure:
    starts, position = [0], 0
    while position < end and len(box := read_at(file, position, 16)) == 16:
        if position and box[4:8] == b"ftyp":
            starts.append(position)
        size = int.from_bytes(box[8:] if box[:4] == b"\0\0\0\1" else box[:4])
        position = position + size if size >= 8 else end
    return Structure(parts_between(starts, end))


def file_structure(file: BinaryIO, suffix: str) -> Structure:
    """The recordings that `file` holds, and which decoder they need. The suffix only helps with an unknown start."""
    end = file.seek(0, 2)
    start = after_id3(file, 0)
    head = read_at(file, start, SIGNATURE_BYTES)
    if FILE_HEADER.match(head):
        return chunked_structure(file, start, end)
    if head.startswith(b"fLaC"):
        return flac_structure(file, start, end)
    if head.startswith(b"OggS"):
        return ogg_structure(file, start, end)
    if head[4:8] == b"ftyp":
        return _mp4_structure(file, end)
    for signature, header in _JOINED_HEADERS.items():
        if head.startswith(signature):
            parts = parts_between([start, *find_all(file, re.compile(header, re.DOTALL), start + 1, end)], end)
            return Structure(parts, suits_libsndfile=signature == _SPHERE and len(parts) == 1)
    is_aac = _AAC_FRAME.match(head) is not None
    if not is_aac and (_MPEG_FRAME.match(head) or suffix == ".mp3" or start):
        return _mp3_structure(file, end)
    return Structure([Part(0, end, states_length=False)], suits_libsndfile=not is_aac)
