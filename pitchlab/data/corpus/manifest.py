"""Reading a manifest: a table with one row for each clip of a corpus, as a spreadsheet saves it."""

import csv
import io
import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pitchlab.audio.search import is_audio
from pitchlab.data.labels.file_kinds import folded
from pitchlab.errors import PitchlabError, check_known
from pitchlab.files import read_text

COLUMNS = ("audio", "labels", "speaker", "split", "channel", "start", "end")
_DELIMITERS = ",;\t|"
_SPLITS = {"train": "train", "training": "train", "test": "test", "testing": "test", "eval": "test"}
_SPLITS |= dict.fromkeys(("val", "valid", "validation", "dev", "development"), "val")
_CHANNELS = {"left": 0, "right": 1}
# What R, pandas and databases write in an empty cell.
_NO_VALUE = ("", "na", "n/a", "#n/a", "nan", "none", "null", "-")
_NOTHING_OR_UNIT = re.compile(r"|\W+|[(\[]?(s|sec|seconds)[)\]]?")
_HEADER = re.compile(r"""(?:^|[,;\t|])[^\w,;\t|/\\]*audio["'\s]*?(?:[,;\t|]|$)""", re.IGNORECASE)


@dataclass(frozen=True)
class ManifestRow:
    """One clip. A field is None where its column is missing or its cell is empty."""

    line: int
    audio: Path
    labels: Path | None
    has_labels_column: bool
    speaker: str | None
    split: str | None
    """`train`, `val` or `test`."""
    channel: int | None
    start_seconds: float | None
    end_seconds: float | None
    groups: dict[str, str]
    """The cells of all further columns, by their names in lower case."""


def is_manifest(path: Path | str) -> bool:
    """Whether a corpus is given as a file rather than as a folder."""
    return Path(path).expanduser().is_file()


def _lines(path: Path) -> list[str]:
    if is_audio(path):
        raise PitchlabError(f"{path}: is one recording. A corpus is a folder of audio files, or a manifest of them.")
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
        raise PitchlabError(f"{path}: is a workbook. Save its sheet as CSV.")
    try:
        return io.StringIO(read_text(path).replace("\ufeff", "").rstrip("\x1a"), newline=None).readlines()
    except OSError as error:
        raise PitchlabError(f"{path}: cannot be opened ({error.strerror}).") from error


def _header_index(lines: list[str]) -> int | None:
    return next((index for index, line in enumerate(lines) if _HEADER.search(line)), None)


def has_manifest_header(path: Path) -> bool:
    """Whether a text file has a column named `audio`, as opposed to being a bare list of paths."""
    return _header_index(_lines(path)) is not None


def _column_name(cell: str) -> str:
    return re.sub(r"^(start|end)[\W_]+(s|sec|secs|seconds)\W*$", r"\1", cell.lower().lstrip("# "))


def _rows(path: Path, lines: list[str], first: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row from `lines[first]` on, and the number of the line on which it starts."""
    # A quotation mark that is never closed would swallow the rows below it, and this empty line with them.
    reader = csv.reader([*lines[first:], ""], delimiter=delimiter, skipinitialspace=True)
    line = first + 1
    try:
        for cells in reader:
            if cells and first + reader.line_num > len(lines):
                raise csv.Error
            yield line, [cell.strip() for cell in cells]
            line = first + reader.line_num + 1
    except csv.Error:
        raise PitchlabError(f"{path}: line {line} has a quotation mark that is never closed. Remove it.") from None


def _table(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line and its cells by column. Titles, blank rows and columns without a name are passed over."""
    lines = _lines(path)
    if (first := _header_index(lines)) is None:
        raise PitchlabError(
            f"{path}: has no column named 'audio'. A corpus is a folder, or a table with a header such as "
            "audio,labels,speaker."
        )
    delimiter = max(_DELIMITERS, key=re.sub(r'"[^"]*"', "", lines[first]).count)
    rows = _rows(path, lines, first, delimiter)
    _, header = next(rows)
    names = [_column_name(cell) for cell in header]
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise PitchlabError(f"{path}: has two columns named '{repeated[0]}'. Rename or remove one.")
    for line, cells in rows:
        is_comment = bool(cells) and cells[0].startswith("# ")
        if cells == header or is_comment or all(map(_NOTHING_OR_UNIT.fullmatch, cells)):
            continue
        if any(cells[len(names) :]):
            raise PitchlabError(
                f"{path}: line {line} has {len(cells)} cells, but the header has {len(names)}. "
                f"Put a cell that holds '{delimiter}' in double quotes."
            )
        cells += [""] * (len(names) - len(cells))
        yield line, {name: cell for name, cell in zip(names, cells, strict=False) if name}


def _path(cell: str, folder: Path) -> Path:
    """A table made on Windows or macOS may spell a path otherwise than this file system does."""
    slashed = cell.strip('"').replace("\\", "/")
    spellings = (cell, slashed, unicodedata.normalize("NFC", slashed), unicodedata.normalize("NFD", slashed))
    paths = [folder / os.path.expanduser(spelling) for spelling in dict.fromkeys(spellings)]  # noqa: PTH111 - never raises
    return Path(os.path.normpath(next(filter(os.path.lexists, paths), paths[0])))


def _seconds(cells: dict[str, str], column: str) -> float | None:
    cell = cells.get(column, "")
    if cell.lower() in _NO_VALUE:
        return None
    if not re.fullmatch(r"(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d\d?)?", cell):
        raise PitchlabError(f"its {column}, '{cell}', is not a number of seconds, such as 83.5.")
    return float(cell.replace(",", "."))


def _channel(cell: str) -> int | None:
    if cell.lower() in _NO_VALUE:
        return None
    if number := re.fullmatch(r"(\d+)([.,]0+)?", cell):
        return int(number[1])
    check_known(cell.lower(), [*_CHANNELS, "0", "1"], f"its channel, '{cell}', is not a number counted from 0")
    return _CHANNELS[cell.lower()]


def _row(line: int, cells: dict[str, str], folder: Path) -> ManifestRow:
    for column in ("audio", "speaker", "split"):
        if cells.get(column) == "":
            raise PitchlabError(f"its cell '{column}' is empty. Fill it in, or remove the row.")
    if split := cells.get("split", "").lower():
        check_known(_SPLITS.get(split, split), ("train", "val", "test"), f"its split cannot be '{cells['split']}'")
    start, end = _seconds(cells, "start"), _seconds(cells, "end")
    if end is not None and end <= (start or 0):
        raise PitchlabError(f"its end, {end:g} s, is not after its start.")
    labels = cells.get("labels", "")
    return ManifestRow(
        line=line,
        audio=_path(cells["audio"], folder),
        labels=None if labels.lower() in _NO_VALUE else _path(labels, folder),
        has_labels_column="labels" in cells,
        speaker=cells.get("speaker"),
        split=_SPLITS.get(split),
        channel=_channel(cells.get("channel", "")),
        start_seconds=start,
        end_seconds=end,
        groups={name: cell for name, cell in cells.items() if name not in COLUMNS},
    )


def iter_manifest(path: Path) -> Iterator[ManifestRow]:
    """The rows of a manifest, with absolute paths. Relative ones count from its folder. No other file is opened."""
    row, folder = None, path.absolute().parent.resolve()
    speakers: dict[str, str] = {}
    for line, cells in _table(path):
        if speaker := cells.get("speaker"):  # Anna and anna must not fall into two splits.
            cells["speaker"] = speakers.setdefault(folded(speaker), unicodedata.normalize("NFC", speaker))
        try:
            row = _row(line, cells, folder)
        except PitchlabError as error:
            raise PitchlabError(f"{path}: line {line}: {error}") from None
        yield row
    if row is None:
        raise PitchlabError(f"{path}: has no rows below its header. Add one for each recording.")


def read_manifest(path: Path) -> list[ManifestRow]:
    return list(iter_manifest(path))
