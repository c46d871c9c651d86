"""The second promise: whatever release 0.1.0 wrote still opens whole, and its runs continue. See record.py."""

import csv
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import pitchlab
from pitchlab.data.corpus.opening import open_corpus
from pitchlab.data.labels.read_options import ReadOptions
from tests.evaluation.trials import read_contour
from tests.released.probes import RATE, command, data_summary, model_outputs, vowel

FILES = Path(__file__).with_name("files")
EXPECTED = json.loads((FILES / "expected.json").read_text())
RUN = next(FILES.glob("study/**/checkpoints")).parent.relative_to(FILES)


@pytest.fixture
def files(tmp_path, monkeypatch):
    """A copy of the released files, as the working folder."""
    monkeypatch.chdir(shutil.copytree(FILES, tmp_path / "files"))


def assert_close(sketches, expected):
    for name, values in expected.items():
        np.testing.assert_allclose(sketches[name], values, atol=2e-3 * np.abs(values).max(), err_msg=name)


def rows(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


def losses(run):
    return {row["step"]: float(row["train/loss"]) for row in rows(run / "metrics.csv") if row["train/loss"]}


@pytest.mark.parametrize("method", EXPECTED["outputs"])
def test_a_checkpoint_gives_its_old_outputs(method):
    assert_close(model_outputs(FILES / "checkpoints" / f"{method}.ckpt"), EXPECTED["outputs"][method])


@pytest.mark.parametrize("name", EXPECTED["data"])
def test_a_data_config_gives_its_old_fingerprint_and_examples(name, files):
    summary, expected = data_summary(EXPECTED["data"][name]["settings"]), dict(EXPECTED["data"][name]["summary"])
    assert summary["fingerprint"] == expected.pop("fingerprint")
    assert_close(summary, expected)


def test_a_run_continues_as_it_would_have(files):
    command("fit", "--ckpt_path", RUN, "--trainer.max_steps", 4)
    assert losses(RUN) == pytest.approx(EXPECTED["losses"], rel=1e-3)


def test_a_saved_config_starts_the_same_run(files):
    command("fit", "--config", RUN / "config.yaml", "--trainer.default_root_dir", "runs", "--run_name", "again")
    assert losses(Path("runs/again")) == pytest.approx(losses(RUN), rel=1e-3)


def test_a_study_keeps_its_runs_and_results(files):
    weights, before = (RUN / "checkpoints/last.ckpt").read_bytes(), rows("study/results.csv")
    Path("study/results.csv").unlink()
    command("study", "--config", "study.yaml", "--output", "study")
    assert (RUN / "checkpoints/last.ckpt").read_bytes() == weights
    rpa = [
        {row["model"]: row["value"] for row in table if row["metric"] == "rpa"}
        for table in (before, rows("study/results.csv"))
    ]
    assert rpa[0] == rpa[1] != {}


def test_an_onnx_file_gives_its_old_track_whole_and_streamed():
    old = pickle.loads((FILES / "objects.pickle").read_bytes())[0]
    tracker = pitchlab.Tracker(FILES / "comb.onnx")
    np.testing.assert_allclose(tracker.track(vowel(220), RATE).confidence, old.confidence, atol=1e-3)
    stream = tracker.stream(RATE)
    pieces = [*map(stream.push, np.split(vowel(220), 4)), stream.flush()]
    np.testing.assert_allclose(np.concatenate([piece.confidence for piece in pieces]), old.confidence, atol=1e-3)


def test_pickled_settings():
    _, data, reading, comparison = pickle.loads((FILES / "objects.pickle").read_bytes())
    assert (data.more_sources[0].corpus, reading, comparison.seed) == ("voices", ReadOptions(), 3)


def test_a_resynthesized_corpus():
    corpus = open_corpus(FILES / "resynthesized")
    assert (corpus.label_origin, corpus.warnings) == ("exact by WORLD resynthesis", [])
    pitches_hz = {clip.speaker.rpartition("/")[2]: np.median(clip.labels().f0_hz) for clip in corpus.clips}
    assert pitches_hz == pytest.approx({"ann": 220, "bob": 110, "cat": 165}, rel=0.01)


@pytest.mark.parametrize("name", ["csv", "mirex", "pitchtier"])
def test_a_contour_file(name):
    track = read_contour(next((FILES / "tracks" / name).iterdir()), ReadOptions(), 0.4)
    assert np.median(track.frequency[track.voiced]) == pytest.approx(220, rel=0.01)


@pytest.mark.parametrize(("name", "load"), [("json", lambda path: json.loads(path.read_text())), ("npz", np.load)])
def test_a_contour_file_keeps_its_keys(name, load, tmp_path):
    command("track", FILES / "corpus/ann/take.wav", "--format", name, "--output", tmp_path)
    old = next((FILES / "tracks" / name).iterdir())
    assert set(load(old)) <= set(load(tmp_path / old.name))
