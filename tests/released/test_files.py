"""The second promise: whatever a release wrote still opens whole. See record.py."""

import csv
import json
import shutil
from pathlib import Path

import mido
import numpy as np
import pytest

import pitchlab
from pitchlab import ReadOptions, open_corpus
from pitchlab.cli import main
from pitchlab.pretrained.cards import read_card
from tests.evaluation.trials import read_contour
from tests.released.probes import RATE, command, data_summary, model_outputs, vowel

FILES = Path(__file__).with_name("files")
RELEASES = ("0.1.0", "0.2.0")
EXPECTED = {release: json.loads((FILES / release / "expected.json").read_text()) for release in RELEASES}
each_release = pytest.mark.parametrize("release", RELEASES)


def each(key):
    return pytest.mark.parametrize(
        ("release", "name"), [(one, name) for one in RELEASES for name in EXPECTED[one][key]]
    )


@pytest.fixture
def files(release, tmp_path, monkeypatch):
    """A copy of the released files, as the working folder."""
    monkeypatch.chdir(shutil.copytree(FILES / release, tmp_path / "files"))


RUN = Path("study/runs/fcn-seed0")


def assert_close(sketches, expected):
    for name, values in expected.items():
        np.testing.assert_allclose(sketches[name], values, atol=2e-3 * np.abs(values).max(), err_msg=name)


def rows(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


def losses(run):
    return {row["step"]: float(row["train/loss"]) for row in rows(run / "metrics.csv") if row["train/loss"]}


def accuracies(folder):
    return {row["model"]: row["value"] for row in rows(f"{folder}/results.csv") if row["metric"] == "rpa"}


@each("outputs")
def test_a_checkpoint_gives_its_old_outputs(release, name):
    assert_close(model_outputs(FILES / release / "checkpoints" / f"{name}.ckpt"), EXPECTED[release]["outputs"][name])


@each("data")
def test_a_data_config_gives_its_old_fingerprint_and_examples(release, name, files):
    recorded = EXPECTED[release]["data"][name]
    summary, expected = data_summary(recorded["settings"]), dict(recorded["summary"])
    assert summary["fingerprint"] == expected.pop("fingerprint")
    assert_close(summary, expected)


@each_release
def test_a_run_continues_as_it_would_have(release, files):
    command("fit", "--ckpt_path", RUN, "--trainer.max_steps", 4)
    assert losses(RUN) == pytest.approx(EXPECTED[release]["losses"], rel=1e-3)


@each_release
def test_a_saved_config_starts_the_same_run(files):
    command("fit", "--config", RUN / "config.yaml", "--trainer.default_root_dir", "runs", "--run_name", "again")
    assert losses(Path("runs/again")) == pytest.approx(losses(RUN), rel=1e-3)


@each_release
def test_a_study_keeps_its_runs_and_results(files):
    weights = {path: path.read_bytes() for path in Path("study").rglob("*.ckpt")}
    before = accuracies("study")
    command("study", "--config", "study.yaml", "--output", "study")
    assert {path: path.read_bytes() for path in Path("study").rglob("*.ckpt")} == weights
    assert before.items() <= accuracies("study").items() and before


@pytest.mark.parametrize("release", ["0.2.0"])
def test_a_comparisons_folder_is_used_again(files):
    before = accuracies("comparison")
    assert main(["compare", "dio", "comb.onnx", "--corpus", "corpus", "--output", "comparison", "--workers", "1"]) == 0
    assert accuracies("comparison")["dio"] == before["dio"]


@each_release
def test_an_onnx_file_gives_its_old_track_whole_and_streamed(release):
    old = np.load(FILES / release / "comb-track.npz")
    tracker = pitchlab.Tracker(FILES / release / "comb.onnx")
    track = tracker.track(vowel(220), RATE)
    np.testing.assert_allclose(track.confidence, old["confidence"], atol=1e-3)
    np.testing.assert_array_equal(track.voiced, old["voiced"])
    stream = tracker.stream(RATE)
    pieces = [*map(stream.push, np.split(vowel(220), 4)), stream.flush()]
    np.testing.assert_allclose(np.concatenate([piece.confidence for piece in pieces]), old["confidence"], atol=1e-3)


@each_release
def test_a_resynthesized_corpus(release):
    corpus = open_corpus(FILES / release / "resynthesized")
    assert (corpus.label_origin, corpus.warnings) == ("exact by WORLD resynthesis", [])
    pitches_hz = {clip.speaker.rpartition("/")[2]: np.median(clip.labels().f0_hz) for clip in corpus.clips}
    assert pitches_hz == pytest.approx({"ann": 220, "bob": 110, "cat": 165}, rel=0.01)


@each_release
@pytest.mark.parametrize("name", ["csv", "mirex", "pitchtier"])
def test_a_contour_file(release, name):
    track = read_contour(next((FILES / release / "tracks" / name).iterdir()), ReadOptions(), 0.4)
    assert np.median(track.frequency[track.voiced]) == pytest.approx(220, rel=0.01)


@each_release
@pytest.mark.parametrize(("name", "load"), [("json", lambda path: json.loads(path.read_text())), ("npz", np.load)])
def test_a_contour_file_keeps_its_keys(release, name, load, tmp_path):
    command("track", FILES / release / "corpus/ann/take.wav", "--format", name, "--output", tmp_path)
    old = next((FILES / release / "tracks" / name).iterdir())
    assert set(load(old)) <= set(load(tmp_path / old.name))


def test_note_files_are_still_written_as_they_were(tmp_path):
    old = FILES / "0.2.0"
    for name in ("csv", "json", "midi"):
        command("notes", old / "corpus/ann/take.wav", "--format", name, "--output", tmp_path)
    for folder in (tmp_path, old / "notes"):
        [row] = rows(next(folder.rglob("take.notes.csv")))
        assert (list(row), row["name"]) == (["onset", "offset", "frequency", "midi", "name", "cents"], "A3")
        midi = mido.MidiFile(next(folder.rglob("take.mid")))
        assert [message.note for message in midi if message.type == "note_on"] == [57]
    keys = [set(json.loads(next(folder.rglob("*.json")).read_text())) for folder in (old / "notes", tmp_path)]
    assert keys[0] <= keys[1]


def test_a_model_card():
    card = read_card(FILES / "0.2.0" / "comb.onnx")
    assert card.range_hz == (40, 2000) and any("MIR-1K" in source.name for source in card.training_data)
