import shutil
import subprocess

import pytest

from pitchlab.evaluation.report.latex import as_latex
from pitchlab.evaluation.report.sections import Score, Section

needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs pdflatex and pdftotext"
)


def compiled_text(folder, tables):
    """What a reader sees of these .tex files in a bare article."""
    inputs = "".join(f"\\input{{{path.relative_to(folder).as_posix()}}}\\par\\bigskip\n" for path in tables)
    start = r"\documentclass{article}\usepackage{booktabs}\pdfpagewidth=60cm\begin{document}"
    (folder / "paper.tex").write_text(f"{start}\n{inputs}\\end{{document}}\n")
    job = subprocess.run(["pdflatex", "-halt-on-error", "-no-shell-escape", "paper"], cwd=folder, capture_output=True)
    assert job.returncode == 0, job.stdout.decode(errors="replace")[-2000:]
    return subprocess.run(["pdftotext", "-layout", "paper.pdf", "-"], cwd=folder, capture_output=True).stdout.decode()


def test_the_best_is_bold_and_one_that_is_really_behind_is_marked():
    rows = [["a_1", Score(0.9, 0.01, is_best=True)], ["b", Score(0.89)], ["c", Score(-0.5, is_behind=True)]]
    lines = as_latex(Section("Ranking", "", ("model", "rpa"), rows)).splitlines()
    assert lines[1:9] == [
        r"\begin{tabular}{lr}",
        r"\toprule",
        r"model & rpa \\",
        r"\midrule",
        r"a\_1 & \textbf{0.900 $\pm$ 0.010} \\",
        r"b & 0.890 \\",
        r"c & $-$0.500\rlap{$^\dagger$} \\",
        r"\bottomrule",
    ]
    assert "Significantly behind" in lines[9]


def test_a_table_wider_than_a_page_is_folded_and_loses_no_score():
    rows = [[name, *(Score(row + column / 10, 0.01) for column in range(9))] for row, name in enumerate("ab")]
    text = as_latex(Section("Wide", "", ("model", *(f"m{column}" for column in range(9))), rows))
    assert r"{lrrrrr}" in text and r"model & m5 & m6 & m7 & m8 &  \\" in text and r"b & 1.500 $\pm$" in text
    assert text.count(r"\pm") == 18


@needs_latex
def test_any_name_compiles_and_stays_text(tmp_path):
    plain = ["[1cm] 100% & #1 $x$", "*<a|b>", r"\input{missing}", "a--b", '"quoted"', "!`"]
    others = ["山田 ðą", "Zoë Dvořák α ß", "two\nlines\0^^M~", "\udcff", "x" * 40]
    section = Section("a\n\\bad{", "also\r\\bad", ("[name]", "%"), [[name, 1] for name in plain + others])
    (tmp_path / "table.tex").write_text(as_latex(section), encoding="utf-8")
    text = compiled_text(tmp_path, [tmp_path / "table.tex"])
    assert [name for name in plain[:-1] if name not in text] == [] and "¡" not in text
    assert "[U+5C71]" in text and "two lines" in text
