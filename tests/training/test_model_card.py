"""What `pitchlab export` writes for sharing."""

import json
import shlex
from pathlib import Path

import pytest

from pitchlab.cli import main
from pitchlab.models.loading import load_model, save_slim
from pitchlab.pretrained.cards import read_card
from tests.recordings import save_take

SPEAKERS = {"annabel": 220, "bartholomew": 110, "cordelia": 165}
FIT = (
    "fit --config fcn.yaml --model.channels [2,2,2,2,2,2] --data.noise [pink] --data.batch_size 2 --data.crop_seconds "
    "0.2 --trainer.max_steps 2 --run_name first --data.corpus"
)
QUIETLY = ["--data.num_workers", "0", "--wandb.enabled", "false"]


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("private")
    for speaker, hz in SPEAKERS.items():
        save_take(folder / "choir" / speaker, "take", hz)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert main([*FIT.split(), str(folder / "choir"), *QUIETLY]) == 0
        assert main(["export", "runs/first", "--output", "model.onnx"]) == 0
    return folder


@pytest.fixture
def folder(exported, monkeypatch):
    monkeypatch.chdir(exported)
    return exported


def test_the_card_has_the_runs_data_and_scores(folder):
    card = read_card(Path("model.onnx"))
    sources = {source.name.partition(",")[0]: source.terms for source in card.training_data}
    assert sources == {"recordings": "not stated", "built-in voices and generated noise": "MIT"}
    header, *_, last = (line.split(",") for line in Path("runs/first/metrics.csv").read_text().splitlines())
    validated = float(last[header.index("val/pitch_f1")])
    assert card.scores["pitch F1 on the run's validation clips"] == pytest.approx(validated, abs=1e-4)


def test_the_cards_command_trains_the_same_weights(folder):
    command = read_card(Path("model.onnx")).reproduce.splitlines()[0].replace("CORPUS", "choir")
    assert main([*shlex.split(command)[1:], *QUIETLY]) == 0
    first, again = (load_model(f"runs/{name}").state_dict() for name in ("first", "RUN"))
    assert all(again[name].equal(weights) for name, weights in first.items())


def test_nothing_that_is_shared_names_a_speaker_or_a_folder(folder):
    save_slim("runs/first", "slim.ckpt")
    for name in ("model.onnx", "model.json", "slim.ckpt", "runs/first/checkpoints/best.ckpt"):
        content = Path(name).read_bytes()
        assert [word for word in (*SPEAKERS, folder.name) if word.encode() in content] == [], name
        assert name.startswith("runs/") or b"choir" not in content, name


def test_a_new_export_keeps_the_users_terms_and_other_files(folder, capsys):
    card = json.loads(Path("model.json").read_text())
    [own] = (source for source in card["training_data"] if source["name"].startswith("recordings"))
    own["terms"] = "CC0"
    Path("again.json").write_text(json.dumps(card))
    assert main(["export", "runs/first", "--output", "again.onnx"]) == 0
    assert own in json.loads(Path("again.json").read_text())["training_data"]
    Path("other.json").write_text('{"mine": 1}')
    assert main(["export", "runs/first", "--output", "other.onnx"]) == 1
    assert "other.json" in capsys.readouterr().err and Path("other.json").read_text() == '{"mine": 1}'
