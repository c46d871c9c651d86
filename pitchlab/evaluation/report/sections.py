"""A titled text and table, which can be written as CSV or Markdown, or shown in the page and in W&B."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

_FORMULA_STARTS = ("=", "+", "-", "@")


@dataclass(frozen=True)
class Score:
    """A method's figure, among those of the others."""

    value: float
    deviation: float = math.nan
    """Over its seeds."""
    is_best: bool = False
    is_behind: bool = False
    """Whether it is significantly worse than the best."""
    decimals: int = 3


Value = str | int | float | Score


def shown(value: Value) -> str:
    """A value as a reader sees it."""
    if isinstance(value, float):
        value = Score(value)
    if not isinstance(value, Score):
        return str(value)
    numbers = [f"{number:.{value.decimals}f}" for number in (value.value, value.deviation) if not math.isnan(number)]
    return " ± ".join(numbers) or "–"


def _for_spreadsheet(value: Value) -> str:
    if isinstance(value, str):
        text = re.sub(r"\r\n?", "\n", value)  # Older Pythons do not quote a lone carriage return.
        return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
    return f"{value.value if isinstance(value, Score) else value:.10g}"


def _for_markdown(text: str) -> str:
    # An underscore within a word is no emphasis, and names are full of them.
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))


@dataclass(frozen=True)
class Section:
    """Everything in it is plain text, and stays so wherever it is shown."""

    title: str
    text: str = ""
    """One paragraph a line."""
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[Value]] = ()
    name: str = ""
    """What its file is called; by default its title."""

    @property
    def file_stem(self) -> str:
        return re.sub(r"[^\w-]+", "_", self.name or self.title.lower()).strip("_")[:60] or "table"

    def as_csv(self) -> str:
        content = io.StringIO()
        writer = csv.writer(content, lineterminator="\n")
        writer.writerows([map(_for_spreadsheet, row) for row in (self.columns, *self.rows)])
        return content.getvalue()

    def as_markdown(self) -> str:
        blocks = [f"## {_for_markdown(self.title)}", *map(_for_markdown, self.text.splitlines())]
        if self.columns:
            header, *body = ([_for_markdown(shown(value)) for value in row] for row in (self.columns, *self.rows))
            widths = [max(3, *map(len, column)) for column in zip(header, *body, strict=True)]
            lines = [header, ["-" * width for width in widths], *body]
            blocks.append("\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines))
        return "\n\n".join(blocks) + "\n"
