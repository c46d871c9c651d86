"""A table as a LaTeX `tabular` that needs only booktabs, for a paper's own float and caption."""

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
_LONGEST_LINE = 32
_WRAPPED_COLUMN = r"p{0.22\textwidth}"
_BEHIND = r"$^\dagger$"


def _spelled(character: str) -> str:
    if character in _SPELLINGS or character.isascii():
        return _SPELLINGS.get(character, character)
    letter, *marks = unicodedata.normalize("NFD", character)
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


def _alignment(column: tuple[Value, ...]) -> str:
    if any(not isinstance(value, str) for value in column):
        return "r"
    has_sentence = any(len(text) > _LONGEST_LINE and " " in text for text in map(str, column))
    return _WRAPPED_COLUMN if has_sentence else "l"


def as_latex(section: Section) -> str:
    """The title and the text come first, as comments. The best scores are bold, and those really behind marked."""
    header, *body = (" & ".join(map(_cell, row)) + r" \\" for row in (section.columns, *section.rows))
    alignments = "".join(map(_alignment, zip(section.columns, *section.rows, strict=True)))
    lines = [f"% {escaped(line)}" for line in (section.title, *section.text.splitlines())]
    lines += [rf"\begin{{tabular}}{{{alignments}}}", r"\toprule", header, r"\midrule", *body, r"\bottomrule"]
    if any(isinstance(value, Score) and value.is_behind for row in section.rows for value in row):
        note = rf"\footnotesize {_BEHIND}Significantly behind the best."
        lines.append(rf"\multicolumn{{{len(section.columns)}}}{{l}}{{{note}}} \\")
    return "\n".join([*lines, r"\end{tabular}", ""])
