from pitchlab.evaluation.conditions import grid
from pitchlab.study.scores import ScoredCells, compared_scores
from tests.evaluation.conftest import no_page  # noqa: F401
from tests.evaluation.trials import CLIPS, run, save_contours, save_corpus


def test_only_a_gap_that_holds_over_the_clips_is_marked(tmp_path, no_page):  # noqa: F811
    models = {name: save_contours(tmp_path / name) for name in ("exact", "one-slip")}
    save_contours(models["one-slip"], lambda hz: 2 * hz, CLIPS[:1])
    models["octaves"] = save_contours(tmp_path / "octaves", lambda hz: 2 * hz)
    results = run(models, save_corpus(tmp_path / "takes"), tmp_path / "out", grid())
    cells = ScoredCells.named(results, "takes", ["clean"])
    for metric, values in (("rpa", [1, 7 / 8, 0]), ("octave_error", [0, 1 / 8, 1])):
        scores = compared_scores(cells, [[0], [1], [2]], metric)
        assert [score.value for score in scores] == values
        assert [(score.is_best, score.is_behind) for score in scores] == [(True, False), (False, False), (False, True)]
