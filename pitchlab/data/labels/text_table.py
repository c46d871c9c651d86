"""Columns of numbers from text as people and spreadsheets save it. Errors name the line; callers add the file."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Self

import numpy as np

from pitchlab.errors import PitchlabError

_MISSING = frozenset(
    {"", "-", "--", "?", "na", "n/a", "#n/a", "null", "none", "undefined", "--undefined--", "unvoiced"}
)
FLAG_WORDS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_COMMENT_MARKS = ("#", "%", "//", "```")
_PUNCTUATION = str.maketrans({"−": "-", "–": "-", "—": "-", "“": '"', "”": '"', "\ufeff": "", "\u200b": "", "\x1a": ""})
_CELL_BREAK = re.compile(r"""[\s,;|"']+""")
_NUMBER_START = re.compile(r"[-+]?\.?\d")
_SPACED_DECIMAL_COMMAS = re.compile(r"[^\s,]+(,\d[^\s,]*)?( +[^\s,]+(,\d[^\s,]*)?)+")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<group>[., '’])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d+)?")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)|#(div/0|value|num|ref|null)!|#name\?")
_UNIT = re.compile(r"[(\[]?(s|sec|seconds|ms|hz|midi|-|%)?[)\]]?")
# Sonic Annotator starts the first row of each audio file with its name, and leaves that cell empty below.
_AUDIO_NAME = re.compile(r'^"[^"\n]+\.[A-Za-z]\w{1,3}"(?=,-?\d)', re.MULTILINE)
_SNIFFED_LINES = 200


def plain_text(text: str) -> str:
    """Text with `\\n` line ends, and with ASCII for the digits, spaces, minus signs and quotes that editors put in."""
    text = unicodedata.normalize("NFKC", text).translate(_PUNCTUATION)
    return re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text


@dataclass(frozen=True)
class Table:
    """The cells of a text file, column by column."""

    names: list[str]
    """The header in lower case, or nothing."""
    columns: list[tuple[str, ...]]
    lines: list[int]
    """The line of each row, counted from 1."""
    body: range
    """The lines below the titles and the header, blank ones too."""

    @classmethod
    def of(cls, columns: Mapping[str, Iterable[float]]) -> Self:
        """A table of columns by name, which are equally long."""
        cells = [tuple(map(str, values)) for values in columns.values()]
        lines = range(1, len(cells[0]) + 1)
        return cls([name.lower() for name in columns], cells, list(lines), lines)

    def header_words(self, column: int) -> set[str]:
        return set(re.findall(r"f0|[a-z]+", self.names[column])) if column < len(self.names) else set()

    def numbers(self, column: int) -> np.ndarray:
        """One column, with NaN where a cell is empty or says that there is no value."""
        cells = self.columns[column]
        try:
            return np.array(cells, dtype=np.float64)
        except ValueError:
            marks = Counter(max(".,", key=cell.rfind) for cell in cells if "." in cell or "," in cell)
            decimal_mark = max(".,", key=marks.__getitem__)
            return np.array([_number(cell, decimal_mark, line) for cell, line in zip(cells, self.lines, strict=True)])


def _number(cell: str, decimal_mark: str, line: int) -> float:
    word = cell.strip().strip("'\"").lower()
    if word in _MISSING:
        return np.nan
    if (grouped := _GROUPED.fullmatch(word)) and grouped["group"] != decimal_mark:
        word = word.replace(grouped["group"], "")
    try:
        return float(word.replace(",", "."))
    except ValueError:
        raise PitchlabError(f"line {line}: '{cell[:40]}' is not a number. Write 0 where there is no pitch") from None


def _is_value(word: str) -> bool:
    return bool(
        _NUMBER_START.match(word) or word in _MISSING or _NOT_FINITE.fullmatch(word) or word in ("true", "false")
    )


def _is_data(line: str) -> bool:
    """Whether a line is a row of values, as opposed to a title or a header."""
    words = [word for word in _CELL_BREAK.split(line.lower()) if word]
    return all(map(_is_value, words[:2])) and not (words and re.match(r"\d+[-/.]\d+[-/.]\d+", words[0]))


def _is_no_units(line: str) -> bool:
    """Whether a line is a row of units that are all dashes."""
    return re.fullmatch(r"-+([,;|\s]+-+)+", line.strip(" |")) is not None


def _delimiter(lines: list[str]) -> str:
    """The mark between cells, or a space for any run of white space."""
    sample = [re.sub(r'"[^"]*"', "0", line) for line in lines[:: len(lines) // _SNIFFED_LINES + 1]]
    for mark in ";|\t":
        if 2 * sum(mark in line for line in sample) > len(sample) and not any(f",{mark}" in line for line in sample):
            return mark
    if not any("," in line for line in sample):
        return " "
    spaced = sum(bool(_SPACED_DECIMAL_COMMAS.fullmatch(line.strip())) for line in sample)
    return " " if 2 * spaced > len(sample) else ","


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        return [line.split() for line in lines]
    try:
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise PitchlabError(f"is not a table ({error}). Save the labels as CSV") from error
    if len(rows) != len(lines):
        raise PitchlabError("has a quotation mark that is never closed. Remove it")
    return rows


def _header(above: list[str], delimiter: str) -> list[str]:
    """The cells of the last line above the data. Units, in brackets or on a row of their own, join their names."""
    if not above:
        return []
    line = above[-1].lower().lstrip("#%/ ")
    if delimiter == " ":
        line = re.sub(r" +(?=[(\[])", "", line)
    cells = [cell.strip(" \"'") for cell in _split([line], delimiter)[0]]
    if all(map(_UNIT.fullmatch, cells)) and len(names := _header(above[:-1], delimiter)) == len(cells):
        return [f"{name} {unit}".strip() for name, unit in zip(names, cells, strict=True)]
    return cells


def _is_one_column_with_decimal_commas(lines: list[str]) -> bool:
    """`220,5` is one value, not a time and a pitch, where the whole numbers before the commas fail to rise."""
    if not all(re.fullmatch(r"-?\d+(,\d+)?|[^\d,]+", line.strip()) for line in lines):
        return False
    wholes = [int(whole[0]) for line in lines if (whole := re.match(r"\s*-?\d+", line))]
    return len(wholes) < len(lines) or bool(np.sum(np.diff(wholes) <= 0) > len(wholes) / 10)


def _has_row_numbers(rows: list[list[str]]) -> bool:
    numbers = [row[0].strip('"') for row in rows]
    return any(numbers == [str(first + row) for row in range(len(rows))] for first in (0, 1))


def _named_as_pandas_would(lines: list[str]) -> list[str]:
    """pandas heads columns that have no names with 0, 1, 2..., which would pass for a row of values."""
    names = lines[0].removeprefix(",").split(",")
    if len(lines) < 2 or names != [str(number) for number in range(len(names))]:
        return lines
    if lines[0] == "0":  # It writes the value 0 as 0.0, and no value as "".
        is_header = "0" not in lines[1:] and ("0.0" in lines or '""' in lines)
    else:
        is_header = lines[0].startswith(",") or "." in lines[1]
    return [re.sub(r"\d+", "column", lines[0]), *lines[1:]] if is_header else lines


def _without_audio_names(text: str) -> str:
    if len(names := set(_AUDIO_NAME.findall(text))) > 1:
        raise PitchlabError(f"holds the pitch of {len(names)} audio files. Write one file for each")
    return _AUDIO_NAME.sub("", text) if names and "\n," in text else text


def read_table(text: str) -> Table:
    """Skip titles, comments and blank rows, find the delimiter, and split what is left into columns."""
    all_lines = _named_as_pandas_would(_without_audio_names(text).removesuffix("\n").split("\n"))
    filled = [(number, line) for number, line in enumerate(all_lines, 1) if line.strip(" \t,;|")]
    rows_of_values = (index for index, (_, line) in enumerate(filled) if _is_data(line) and not _is_no_units(line))
    start = next(rows_of_values, None)
    if start is None:
        raise PitchlabError("holds no rows of numbers. Each row should be a time in seconds and a pitch in Hz")
    above = [line for _, line in filled[:start]]
    body = [
        (number, line)
        for number, line in filled[start:]
        if line[0].isdigit() or not (line in above or (line.lstrip().startswith(_COMMENT_MARKS) and not _is_data(line)))
    ]
    lines = [line for _, line in body]
    delimiter = _delimiter(lines)
    if delimiter == "," and _is_one_column_with_decimal_commas(lines):
        delimiter = " "
    rows = _split(lines, delimiter)
    names = _header(above, delimiter)
    if len(names) == len(rows[0]) and delimiter != " " and any(re.fullmatch(r"-?[\d.,]*\d", name) for name in names):
        raise PitchlabError(f"line {filled[start - 1][0]} is neither a header nor a row of numbers. Correct it")
    if delimiter != "," and names and len(rows[0]) == len(names) + 1 and _has_row_numbers(rows):
        names = ["", *names]  # R and pandas print no name above them.
    width = max(len(names), Counter(map(len, rows)).most_common(1)[0][0], 1 if len(max(rows, key=len)) == 1 else 2)
    if len(names) > 1 and not any("." in line for line in lines):
        width = len(names)  # Any further commas are decimal ones.
    for (number, _), row in zip(body, rows, strict=True):
        if delimiter == "," and len(row) > width and any(_NUMBER_START.match(cell) for cell in row[width:]):
            raise PitchlabError(f"line {number} has {len(row)} values, not {width}. Write decimals with a full stop")
    columns = list(zip_longest(*rows, fillvalue=""))
    first_line = filled[start - 1][0] + 1 if start else 1
    return Table(names, columns, [number for number, _ in body], range(first_line, len(all_lines) + 1))
