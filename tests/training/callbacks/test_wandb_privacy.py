"""What a logged-in user's commands send to a stand-in server, by default and on request."""

import json
import zipfile
from pathlib import Path

import pytest
import wandb
import yaml
from matplotlib.figure import Figure
from matplotlib.text import Text

from pitchlab.tracking.plot import png_bytes
from tests.recordings import save, vowel
from tests.study.test_study import STUDY
from tests.training.tiny import command, fit, write_tones

NAMES = (b"wilhelmina", b"speaker0", b"speaker1", b"speaker2", b"kitchen")


@pytest.fixture
def private(tmp_path):
    """A corpus and a noise, whose names say who and where."""
    return write_tones(tmp_path / "wilhelmina", [110, 220, 330]), save(tmp_path / "kitchen.wav", vowel(70, 1))


def sent(server, tmp_path):
    """The private words and the kinds of media that have reached the server."""
    wandb.teardown()
    everything = b"\n".join(server.received)
    words = {word for word in (*NAMES, bytes(tmp_path)) if word in everything}
    return words, {Path(name).suffix for name in server.uploads if "/charts/" not in name} & {".wav", ".png"}


def test_fit_sends_curves_and_settings_but_no_recording_or_name(wandb_server, private, tmp_path, monkeypatch):
    stored = []

    def note_artifact(run, path, **_):
        with zipfile.ZipFile(path) as archive:
            stored.extend(archive.read(name) for name in archive.namelist() if name.endswith(".pkl"))

    monkeypatch.setattr(wandb.Run, "log_artifact", note_artifact)
    data = ["--data.corpus", private[0], "--data.noise", json.dumps(["pink", str(private[1])])]
    fit(tmp_path, "--wandb.enabled=true", "--wandb.plots=2", "--wandb.artifacts=true", *data)
    assert sent(wandb_server, tmp_path) == (set(), set())
    assert len(stored) == 2 and not [word for word in (*NAMES, bytes(tmp_path)) if word in b"".join(stored)]
    ((run_id, run),) = wandb_server.runs.items()
    assert len(wandb_server.logged(run_id, "train/loss")) == 6 and wandb_server.logged(run_id, "val/rpa")
    config = json.loads(run["config"])
    assert config["data"]["value"]["noise"] == ["pink", "(withheld)"]
    assert {"schedule": "linear", "learning_rate": 0.01}.items() <= config["model"]["value"]["init_args"].items()


@pytest.mark.parametrize(("request_", "media"), [("audio", {".wav", ".png"}), ("names", set())])
def test_fit_sends_audio_and_names_each_on_its_own_request(wandb_server, private, tmp_path, request_, media):
    options = ["--wandb.enabled=true", f"--wandb.{request_}=true", "--wandb.plots=1", "--trainer.max_steps=1"]
    fit(tmp_path, *options, "--data.corpus", private[0])
    words, kinds = sent(wandb_server, tmp_path)
    assert (b"wilhelmina" in words, bool(words), kinds) == (request_ == "names", request_ == "names", media)


@pytest.mark.parametrize("request_", [None, "audio", "names"])
def test_compare_sends_audio_and_names_only_on_request(wandb_server, private, tmp_path, monkeypatch, request_):
    drawn = []

    def note_texts(figure):
        drawn.extend(text.get_text() for text in figure.findobj(Text))
        return png_bytes(Figure((1, 1)))

    monkeypatch.setattr("pitchlab.evaluation.report.wandb_run.png_bytes", note_texts)
    monkeypatch.setattr("pitchlab.evaluation.report.page.render_page", lambda *_: "")
    words = ["compare", "dio", "--corpus", private[0], "--noise", private[1], "--snr=0", "--workers=1", "--output=out"]
    assert command(*words, "--worst-clips=1", *([f"--wandb-{request_}"] if request_ else [])) == 0
    names, media = sent(wandb_server, tmp_path)
    in_pictures = {word for word in NAMES if word.decode() in " ".join(drawn)}
    assert names == in_pictures == set() or request_ == "names"
    assert (b"kitchen" in names & in_pictures, bool(media)) == (request_ == "names", request_ == "audio")
    assert any("tables/results" in name for name in wandb_server.uploads) and "SNR (dB)" in drawn


def test_a_study_sends_no_recording_or_name(wandb_server, private, tmp_path, monkeypatch):
    monkeypatch.setattr("pitchlab.evaluation.report.page.render_page", lambda *_: "")
    monkeypatch.setattr("pitchlab.evaluation.report.figures.draw_charts", lambda *_: [])
    corpus, noise = map(str, private)
    evaluation = STUDY["evaluation"] | {"corpora": [corpus], "noise": [noise], "worst_clips": 1, "by": ["speaker"]}
    changes = {"seeds": [0], "wandb": {}, "data": STUDY["data"] | {"noise": [noise]}, "evaluation": evaluation}
    study = save(tmp_path / "study.yaml", yaml.safe_dump(STUDY | changes))
    assert command("study", "--config", study, "--output", tmp_path / "out", "--methods.wide=null") == 0
    assert sent(wandb_server, tmp_path) == (set(), set())
    assert sorted(run["jobType"] for run in wandb_server.runs.values()) == ["compare", "fit"]
