"""The charts as PDF files that fit one column of a paper without scaling."""

import io
import warnings

from pitchlab.evaluation.report.charts import COLUMN, chart_style, draw_charts
from pitchlab.evaluation.report.sections import Section
from pitchlab.evaluation.results import Results
from pitchlab.names import distinct


def figure_files(results: Results) -> dict[str, bytes]:
    """By file name. They carry no date, so the same results give the same bytes."""
    charts, files = draw_charts(results, COLUMN), {}
    names = distinct([Section(f"{chart.topic} {chart.title}").file_stem for chart in charts])
    with chart_style(COLUMN), warnings.catch_warnings(action="ignore"):  # of glyphs that the font lacks
        for name, chart in zip(names, charts, strict=True):
            chart.figure.savefig(content := io.BytesIO(), format="pdf", metadata={"CreationDate": None})
            files[f"{name}.pdf"] = content.getvalue()
    return files
