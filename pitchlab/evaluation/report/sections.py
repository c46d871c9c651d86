"""A titled text and table, which can be written as CSV or Markdown, or shown in the page and in W&B."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

Value = str | int | float
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def shown(value: Value) -> str:
    """A value as a reader sees it."""
    if isinstance(value, float):
        return "–" if math.isnan(value) else f"{value:.3f}"
    return str(value)


def _for_spreadsheet(value: Value) -> str:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(_FORMULA_STARTS) else value
    return f"{value:.10g}"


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
