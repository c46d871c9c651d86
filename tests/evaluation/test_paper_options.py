"""What the papers' tables need of a comparison: splits, error measures, and their ways of scoring."""

import statistics
from dataclasses import replace

import numpy as np
import pytest

from pitchlab.contour import Labels, Track
from pitchlab.errors import PitchlabError
from pitchlab.evaluation import trackers
from pitchlab.evaluation.clip_sets import open_clip_sets
from pitchlab.evaluation.metrics import count, scores
from pitchlab.evaluation.report.pictures import worst_places
from pitchlab.evaluation.scoring import with_gaps_filled
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.pretrained import bundled_path
from tests.evaluation.trials import CLIPS, LABEL_TIME, read_rows, run, save_contours, true_hz
from tests.recordings import save, save_take


@pytest.fixture(autouse=True)
def no_charts(monkeypatch):
    monkeypatch.setattr("pitchlab.evaluation.report.pictures.draw_charts", lambda *arguments: [])


def test_wider_tolerances_and_the_error_of_unvoiced_guesses():
    cents, time = np.array([0, 90, 150, 1290, 250]), np.arange(5) / 100
    track = Track(time, 200 * 2 ** (cents / 1200), np.ones(5), cents < 100)
    measured = scores(count(track, Labels.complete(time, np.full(5, 200.0))))
    assert (measured["rpa_100"], measured["rpa_200"], measured["rca_100"]) == (0.4, 0.6, 0.6)
    errors = np.log(track.frequency / 200)
    assert measured["raw_log_f0_rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert measured["log_f0_rmse"] == pytest.approx(np.sqrt(np.mean(errors[:2] ** 2)))


def test_gaps_are_filled_in_log_frequency_and_stay_unvoiced():
    frequency = np.array([0, 100, 0, 400, np.nan])
    filled = with_gaps_filled(Track(np.arange(5) / 100, frequency, np.ones(5), np.ones(5, bool)))
    np.testing.assert_allclose(filled.frequency, [100, 100, 200, 400, 400])
    assert filled.voiced.tolist() == (filled.confidence > 0).tolist() == [False, True, False, True, False]


def test_an_error_measure_ranks_the_lowest_first_and_no_figure_last(takes, tmp_path):
    models = {
        "silent": save_contours(tmp_path / "silent", lambda hz: 0 * hz),
        "far": save_contours(tmp_path / "far", lambda hz: hz * 1.02),
        "near": save_contours(tmp_path / "near", lambda hz: hz * 1.01),
    }
    results = run(models, takes, tmp_path / "out", rank_by="mean_cents_error", worst_clips=0)
    assert results.ranking.order == [2, 1, 0] and [results.ranking.rank(model) for model in range(3)] == [3, 2, 1]
    assert [results.ranking.is_behind(model, 0, 0) for model in range(3)] == [True, True, False]
    first = read_rows(tmp_path / "out/pairs.csv")[0]
    assert (first["model"], first["real"]) == ("near", "yes")
    assert float(first["gap"]) == pytest.approx(1200 * np.log2(1.02 / 1.01), abs=0.01)
    assert "mean_cents_error is undefined for silent" in (tmp_path / "out/report.html").read_text(encoding="utf-8")

    in_hz = replace(results, settings=ComparisonSettings(rank_by="fine_pitch_error_hz", worst_clips=1))
    assert worst_places(in_hz, 2) == [(0, 0, len(CLIPS) - 1)]  # the highest voice
    by_clip = [0.01 * true_hz(clip)[true_hz(clip) > 0].mean() for clip in CLIPS]
    (row,) = (
        row
        for row in read_rows(tmp_path / "out/clip_means.csv")
        if (row["model"], row["metric"]) == ("near", "fine_pitch_error_hz")
    )
    assert float(row["mean"]) == pytest.approx(statistics.mean(by_clip), rel=1e-3)
    assert float(row["deviation"]) == pytest.approx(statistics.pstdev(by_clip), rel=1e-3)


def test_a_split_gives_its_test_clips_to_score_and_its_validation_clips_to_calibrate(takes, tmp_path):
    split = str(save(tmp_path / "split.yaml", "train: ['ada_[01]']\nval: ['ada_[23]']\ntest: ['bob_*']"))
    other = save_take(tmp_path / "other", "eve_0", 200).parent
    (named, unnamed), (calibration,) = open_clip_sets(
        [takes, other], ComparisonSettings(split=split, calibrate=(str(takes),))
    )
    assert (named.clip_names, calibration.clip_names, unnamed.clip_names) == (CLIPS[4:], CLIPS[2:4], ["eve_0"])
    assert {clip.speaker for clip in named.pool.clips} == {"bob"}
    assert "names no clip of other" in unnamed.warnings[-1]
    assert named.identity != open_clip_sets([takes], ComparisonSettings(max_clips=4))[0][0].identity


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("test: ['bob_*', 'eve_*']", "'eve_\\*' in 'test' matches no clip"),
        ("train: ['*_0']\ntest: ['bob_*']", "'bob_0' is in both"),
        ("train: ['ada_*']", "has no 'test' part"),
    ],
)
def test_a_faulty_split_is_refused(takes, tmp_path, text, words):
    with pytest.raises(PitchlabError, match=words):
        open_clip_sets([takes], ComparisonSettings(split=str(save(tmp_path / "split.yaml", text))))


def test_a_trimmed_clip_is_tracked_and_scored_within_its_span(takes, tmp_path):
    results = run({"dio": "dio"}, takes, tmp_path, trim_seconds=(0.21, 0.19), thresholds={"dio": 0.0}, fill_gaps=True)
    assert results.track(0, 0, 0, 0).time[[0, -1]] == pytest.approx([0.21, 0.62])
    assert results.cells[0][0][0].counts[:, 0].tolist() == [np.sum((LABEL_TIME >= 0.21) & (LABEL_TIME < 0.61))] * len(
        CLIPS
    )
    assert results.score("dio", "rpa") > 0.9 and results.score("dio", "voicing_recall") == 1
    with pytest.raises(PitchlabError, match="nothing is left to score"):
        run({"dio": "dio"}, takes, tmp_path, trim_seconds=(2, 1))
    with pytest.raises(PitchlabError, match="Did you mean 'dio'"):
        run({"dio": "dio"}, takes, tmp_path, thresholds={"doi": 0.5})


def test_a_device_takes_checkpoints_and_leaves_the_rest_on_the_cpu(takes, tmp_path, monkeypatch):
    with pytest.raises(PitchlabError, match="device 'cuda:99' is not available"):
        run({"dio": "dio"}, takes, tmp_path, device="cuda:99")
    monkeypatch.setattr(trackers, "checked_device", lambda device: device)
    models = {"comb": "comb", "file": bundled_path("comb"), "dio": "dio"}
    opened = trackers.open_trackers(models, [], tmp_path, "cuda:1")
    assert opened[0].parameters == opened[1].parameters > 100_000 and opened[2].parameters is None
    assert [each.device for each in opened] == ["cuda:1", "cpu", "cpu"]
    monkeypatch.setattr(trackers, "Tracker", lambda path, threads, device: models.update(loaded=(path.name, device)))
    opened[0].load(0.01)
    assert models["loaded"] == ("comb.ckpt", "cuda:1")
