"""A tracker, a metric and a noise from outside the package."""

import sys

import numpy as np
import pytest

from pitchlab.cli import main
from tests.evaluation.trials import CLIPS, read_rows, true_hz
from tests.recordings import save

pytestmark = pytest.mark.usefixtures("no_page")
MODULE = """
from pathlib import Path

import numpy as np

import pitchlab


def track(samples, sample_rate):
    time = np.arange(0, len(samples) / sample_rate, 0.02)
    return pitchlab.Track(time, np.full(len(time), PITCH_HZ), np.ones(len(time)), np.ones(len(time), bool))


def error_hz(labels, track):
    voiced = labels.f0_hz > 0
    return np.abs(track.at(labels.time).frequency - labels.f0_hz)[voiced].mean()


error_hz.lower_is_better = True


def tuple_track(samples, sample_rate):
    return [0.0], [100.0]


def needs_file(samples, sample_rate):
    Path("weights").read_text()
    return track(samples, sample_rate)


class Whistle:
    def __init__(self, hz):
        self.hz = hz

    def __call__(self, sample_count, sample_rate, rng):
        return np.sin(2 * np.pi * self.hz * np.arange(sample_count) / sample_rate)


PITCH_HZ = 100.0
"""


@pytest.fixture
def compare(takes, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    save(tmp_path / "myext.py", MODULE)
    options = ["--corpus", str(takes), "--output", "out", "--no-wandb", "--worst-clips", "0", "--workers", "1"]
    yield lambda words: main(["compare", *options, *words.split()])
    sys.modules.pop("myext", None)


def value(folder, model, metric, condition="clean"):
    key = {"model": model, "metric": metric, "condition": condition}
    return next(float(row["value"]) for row in read_rows(folder / "out/results.csv") if key.items() <= row.items())


def test_own_code_runs_in_workers_and_its_edits_and_arguments_reach_the_cache(compare, tmp_path):
    def with_whistle(hz):
        save(
            tmp_path / "own.yaml",
            f"own: {{noise: {{class_path: myext.Whistle, init_args: {{hz: {hz}}}}}, snr_db: -20}}",
        )
        return "mine=myext:track dio --rank-by myext:error_hz --conditions own.yaml"

    mean_hz = np.mean([true_hz(clip)[true_hz(clip) > 0].mean() for clip in CLIPS])
    assert compare(with_whistle(700) + " --workers 2") == 0
    assert value(tmp_path, "mine", "myext:error_hz") == pytest.approx(mean_hz - 100)
    assert value(tmp_path, "dio", "myext:error_hz", "own") == pytest.approx(700 - mean_hz, abs=10)
    (pair,) = read_rows(tmp_path / "out/pairs.csv")
    assert (pair["model"], pair["metric"]) == ("dio", "myext:error_hz")

    assert compare(with_whistle(900)) == 0
    assert value(tmp_path, "dio", "myext:error_hz", "own") == pytest.approx(900 - mean_hz, abs=10)

    save(tmp_path / "myext.py", MODULE.replace("100.0", "50.0").replace(".mean()", ".mean() + 1000"))
    del sys.modules["myext"]
    assert compare(with_whistle(900)) == 0
    assert value(tmp_path, "mine", "myext:error_hz") == pytest.approx(mean_hz + 950)
    assert 1000 < value(tmp_path, "dio", "myext:error_hz") < 1050


def test_a_new_metric_tracks_nothing_again(compare, tmp_path, monkeypatch):
    assert compare("dio") == 0
    monkeypatch.delattr("pitchlab.evaluation.scoring.contour_cache.CachedContours.compute")
    assert compare("dio --metric myext:error_hz") == 0
    by_clip = [float(row["myext:error_hz"]) for row in read_rows(tmp_path / "out/clips.csv")]
    assert value(tmp_path, "dio", "myext:error_hz") == pytest.approx(np.mean(by_clip))


def test_a_failure_of_a_function_is_not_kept(compare, tmp_path):
    for recall in (0, 1):
        assert compare("mine=myext:needs_file") == 0
        assert value(tmp_path, "mine", "voicing_recall") == recall
        save(tmp_path / "weights", "")


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("myext:trak", "cannot load 'myext:trak'"),
        ("myext:tuple_track", "returned a tuple"),
        ("dio --metric nowhere:score", "cannot load 'nowhere:score'"),
        ("dio --metric myext:track", "the metric myext:track failed on ada_0"),
        ("dio --metric myext:error_hz --rank-by error_hz", "Did you mean 'myext:error_hz'"),
    ],
)
def test_a_mistake_is_named(compare, capsys, words, complaint):
    assert compare(words) == 1
    assert complaint in capsys.readouterr().err.splitlines()[-1]
