"""Judging a label file without parsing it: by its name, whether it holds numbers, and whether a tracker wrote it."""

import os
import re
import unicodedata
from pathlib import Path

from pitchlab.contour import TRACKER_COMMENT

_GLANCE_BYTES = 1024
_ROW_OF_NUMBERS = re.compile(r'[\s"]*-?\.?\d([-+\d.,;e"\s]|nan?|undefined|true|false)*')
_OWN_HEADER = re.compile(r"time\W+frequency\W+confidence\W+voiced")


def folded(name: str) -> str:
    """The form in which names are equal whatever their case and Unicode form."""
    return unicodedata.normalize("NFC", name).lower()


def _glance(path: Path) -> tuple[str, str]:
    """The ASCII of a file's start and end, in lower case, whatever its encoding."""
    try:
        with path.open("rb") as file:
            start = file.read(_GLANCE_BYTES)
            file.seek(max(file.seek(0, os.SEEK_END) - _GLANCE_BYTES, 0))
            end = file.read()
    except OSError:
        return "", ""  # Reading it as labels will give the cause.
    return _ascii(start), _ascii(end)


def _ascii(content: bytes) -> str:
    return content.replace(b"\0", b"").decode("ascii", errors="ignore").lower()


def holds_numbers(path: Path) -> bool:
    """Whether a text file is a table of numbers, as opposed to a transcript."""
    lines = [line for line in _glance(path)[0].splitlines() if line.strip()]
    count = sum(bool(_ROW_OF_NUMBERS.fullmatch(line)) for line in lines)
    return count >= max(2, len(lines) / 2)


def distrust(path: Path) -> int:
    """2 for the output of `pitchlab track`, 1 for another table with a tracker's confidence, and 0 for labels."""
    start, end = _glance(path)
    if TRACKER_COMMENT in end or (path.name.lower().endswith(".f0.csv") and _OWN_HEADER.search(start)):
        return 2
    return int("confidence" in start or "periodicity" in start)
