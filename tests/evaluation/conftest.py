import pytest

from tests.evaluation.trials import save_corpus


@pytest.fixture(scope="session")
def takes(tmp_path_factory):
    return save_corpus(tmp_path_factory.mktemp("corpus") / "takes")


@pytest.fixture
def no_page(monkeypatch):
    """Drawing takes most of a small comparison's time, and has tests of its own."""
    monkeypatch.setattr("pitchlab.evaluation.report.pictures.draw_charts", lambda *arguments: [])
    monkeypatch.setattr("pitchlab.evaluation.report.figures.draw_charts", lambda *arguments: [])
    monkeypatch.setattr("pitchlab.evaluation.report.page.render_page", lambda *arguments: "")
    monkeypatch.setattr("pitchlab.evaluation.statistics._RESAMPLES", 200)
    monkeypatch.setattr("pitchlab.evaluation.statistics._FEWEST_SWAPS", 2000)
