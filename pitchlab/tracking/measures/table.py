"""The table of measures: its rows, and its file."""

import csv
import io
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pitchlab.data.corpus.finder import Finder
from pitchlab.data.corpus.layouts import recognise
from pitchlab.errors import PitchlabError, check_known
from pitchlab.tracking.measures.passages import Passage
from pitchlab.tracking.measures.statistics import NAMES, IntervalPitch, summarise

GROUPINGS = ("file", "speaker")
COLUMNS = ("file", "speaker", "label", "start", "end", *NAMES)
_OWN_HEADER = re.compile("\ufeff?" + ",".join(COLUMNS) + r"(,point\d+_hz)*(,channel)?\r?\n")
_FORMULA_STARTS = ("=", "+", "-", "@")

Row = dict[str, Any]


class MeasuredFile(NamedTuple):
    name: str
    """The path below the folder that was given."""
    path: Path
    channel: int | None
    passages: list[Passage]


def check_grouping(by: str) -> None:
    check_known(by, GROUPINGS, f"cannot measure by '{by}'")


def table_rows(files: Iterable[MeasuredFile], by: str, by_channel: bool) -> list[Row]:
    """One row a passage or, by speaker, one for each speaker and label. `by_channel` adds a last column."""
    rows = []
    pools: dict[tuple[str, str, int | None], list[IntervalPitch]] = defaultdict(list)
    finder = Finder(Path())
    for file in sorted(files, key=lambda file: (file.name, file.channel or 0)):
        name = unicodedata.normalize("NFC", file.name).removesuffix(file.path.suffix)
        guessed_speaker = recognise(file.path.absolute(), name, finder).speaker
        channel = file.channel if by_channel else None
        for stated_speaker, (start, end, label), pitch in file.passages:
            speaker = stated_speaker or guessed_speaker
            if by == "speaker":
                pools[speaker, unicodedata.normalize("NFC", label.strip()), channel].append(pitch)
            else:
                rows.append(_row([file.name, speaker, label or None, start, end], [pitch], channel))
    for (speaker, label, channel), pitches in sorted(pools.items()):
        rows.append(_row([None, speaker, label or None, None, None], pitches, channel))
    return rows


def _row(identity: list[Any], pitches: Sequence[IntervalPitch], channel: int | None) -> Row:
    row = dict(zip(COLUMNS, identity, strict=False)) | summarise(pitches)
    return row if channel is None else row | {"channel": channel}


def _cell(column: str, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):  # An apostrophe keeps a spreadsheet from running a label as a formula.
        return f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) else value
    if column == "channel":
        return str(value)
    return f"{value:.6f}" if column in ("start", "end") else f"{value:.3f}"


def table_csv(rows: Sequence[Row]) -> str:
    columns = list(rows[0] if rows else COLUMNS)
    text = io.StringIO()
    # With any other line end, the writer would leave a label's own carriage return or line feed unquoted.
    csv.writer(text).writerows([columns, *([_cell(column, row[column]) for column in columns] for row in rows)])
    return text.getvalue()


def check_replaceable(path: Path) -> None:
    """Refuse any existing file but an earlier table that has not gained columns."""
    if path.is_dir():
        raise PitchlabError(f"--output {path}: is a folder. Give the table's file, such as {path / 'table.csv'}.")
    if path.exists():
        with path.open(encoding="utf-8", errors="replace", newline="") as file:
            header = file.readline(100_000)
        if header and not _OWN_HEADER.fullmatch(header):
            raise PitchlabError(f"--output {path}: exists, and is not a table of 'pitchlab measure'. Choose another.")
