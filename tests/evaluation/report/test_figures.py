import re

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from pitchlab.evaluation.conditions import grid
from pitchlab.evaluation.report.charts import COLUMN, chart_style, draw_charts
from pitchlab.evaluation.report.figures import figure_files
from tests.evaluation.trials import run, save_contours


def test_every_chart_fits_a_column_in_type_that_can_be_read(takes, tmp_path, monkeypatch):
    monkeypatch.setattr("pitchlab.evaluation.report.page.render_page", lambda *_: "")
    models = {"dio": "dio", "a method with a very long name indeed": save_contours(tmp_path / "a", lambda hz: 2 * hz)}
    results = run(models, takes, tmp_path / "out", grid(["white", "pink", "hum"], [0]), max_clips=2)
    files = {path.name: path.read_bytes() for path in (tmp_path / "out/figures").iterdir()}
    assert files == figure_files(results) and len(files) == 4
    for content in files.values():
        assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", content)[1]) <= 72 * 3.5 and b"/Type3" not in content
    for chart in draw_charts(results, COLUMN):
        with chart_style(COLUMN):
            FigureCanvasAgg(chart.figure).draw()
        assert min(text.get_fontsize() for text in chart.figure.findobj(Text) if text.get_text()) >= 8
        drawn, (width, height) = chart.figure.get_tightbbox(), chart.figure.get_size_inches()
        assert drawn.x0 >= 0 and drawn.y0 >= 0 and drawn.x1 <= width and drawn.y1 <= height, chart.title
