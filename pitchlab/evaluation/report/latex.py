"""A table as a LaTeX `tabular` that needs only booktabs, for a paper's own float and caption."""

import math
import re
import unicodedata

from pitchlab.evaluation.report.sections import Score, Section, Value, shown

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
_MATH = {
    **dict(zip("αβγδεζηθικλμνξπρστφχψω", _GREEK.split(), strict=True)),
    **{"Δ": "Delta", "±": "pm", "×": "times", "≥": "geq", "≤": "leq", "\\": "backslash", "~": "sim"},
}
_SPELLINGS = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"$\\{name}$" for character, name in _MATH.items()},
    **{character: f"${character}$" for character in "<>|"},
    # In braces, these cannot be read as an option of the line break before them, or join into another sign.
    **{character: f"{{{character}}}" for character in "[*`"},
    **{letter: f"\\{name}{{}}" for letter, name in zip("ßæÆøØłŁ", ("ss", "ae", "AE", "o", "O", "l", "L"), strict=True)},
    **{
        "^": r"\^{}",
        '"': r"\texttt{\char34}",
        "–": r"\textendash{}",
        "—": r"\textemdash{}",
        "−": "$-$",
        "…": r"\dots{}",
        "’": "'",
    },
}
_COMBINING_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_COMBINING_MARKS, "`'^~=u.\"rHvc", strict=True))
_LETTERS_A_PAGE, _LONGEST_LINE = 100, 32
_NUMBER = re.compile(r"[\d,.×–]+")
_WRAPPED_COLUMN = r"p{0.22\textwidth}"
_BEHIND = r"$^\dagger$"

Column = tuple[Value, ...]
"""Its heading, then its cells."""


def _spelled(character: str) -> str:
    if character in _SPELLINGS or character.isascii():
        return _SPELLINGS.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    # XeLaTeX and LuaLaTeX, which define \Umathcode, take any character. pdfLaTeX would stop, so it prints the number.
    return rf"\ifdefined\Umathcode {character}\else{{[}}U+{ord(character):04X}]\fi{{}}"


def escaped(text: str) -> str:
    """LaTeX that prints `text` as it is, on one line."""
    printable = filter(str.isprintable, unicodedata.normalize("NFC", " ".join(text.split())))
    return re.sub("-(?=-)", "-{}", "".join(map(_spelled, printable)))  # Two hyphens would join into a dash.


def _cell(value: Value) -> str:
    text = escaped(value if isinstance(value, str) else shown(value).replace("-", "−"))
    if isinstance(value, Score) and value.is_best:
        return rf"\textbf{{{text}}}"
    return rf"{text}\rlap{{{_BEHIND}}}" if isinstance(value, Score) and value.is_behind else text


def _alignment(column: Column) -> str:
    body = column[1:]
    if any(not isinstance(value, str) for value in body) or all(_NUMBER.fullmatch(str(value)) for value in body):
        return "r"
    has_sentence = any(len(text) > _LONGEST_LINE and " " in text for text in map(str, column))
    return _WRAPPED_COLUMN if has_sentence else "l"


def _letters(column: Column) -> int:
    """Its width, with the gap to the next."""
    return 2 + min(_LONGEST_LINE, max(len(shown(value)) for value in column))


def _blocks(columns: list[Column]) -> list[list[Column]]:
    """A table that is wider than a page is folded: each block has the names on the left, and some of the scores."""
    has_score = [any(isinstance(value, Score) for value in column) for column in columns]
    if sum(map(_letters, columns)) <= _LETTERS_A_PAGE or not any(has_score):
        return [columns]
    names, scores = columns[: has_score.index(True)], columns[has_score.index(True) :]
    most = max(1, (_LETTERS_A_PAGE - sum(map(_letters, names))) // max(map(_letters, scores)))
    size = math.ceil(len(scores) / math.ceil(len(scores) / most))
    scores += [("",) * len(columns[0])] * (-len(scores) % size)
    return [names + scores[start : start + size] for start in range(0, len(scores), size)]


def as_latex(section: Section) -> str:
    """The title and the text come first, as comments. The best scores are bold, and those really behind marked."""
    blocks = _blocks(list(zip(section.columns, *section.rows, strict=True)))
    lines = [f"% {escaped(line)}" for line in (section.title, *section.text.splitlines())]
    lines.append(rf"\begin{{tabular}}{{{''.join(map(_alignment, blocks[0]))}}}")
    for block in blocks:
        header, *body = (" & ".join(map(_cell, row)) + r" \\" for row in zip(*block, strict=True))
        lines += [r"\toprule" if block is blocks[0] else r"\midrule", header, r"\midrule", *body]
    lines.append(r"\bottomrule")
    if any(isinstance(value, Score) and value.is_behind for row in section.rows for value in row):
        note = rf"\footnotesize {_BEHIND}Significantly behind the best."
        lines.append(rf"\multicolumn{{{len(blocks[0])}}}{{l}}{{{note}}} \\")
    return "\n".join([*lines, r"\end{tabular}", ""])
