import json

import pytest

from pitchlab import pretrained
from pitchlab.cli import main
from pitchlab.pretrained.cards import read_card
from tests.tracking.toy import write_toy

CARD = {
    "format": 1,
    "summary": "A bank of filters.",
    "training_data": [{"name": "Tones", "credit": "Fourier", "terms": "CC0"}],
    "range_hz": [220, 1500],
    "parameters": 12345,
    "speed": "quick",
    "scores": {"RPA on tones": 0.5},
    "weaknesses": ["Follows the loudest partial."],
    "reproduce": "pitchlab fit --config toy.yaml" + " --more options" * 9,
}


@pytest.fixture
def bundle(tmp_path, monkeypatch):
    monkeypatch.setattr(pretrained, "FOLDER", tmp_path)
    write_toy(tmp_path / "comb.onnx")
    write_toy(tmp_path / "batch.onnx", streams=False)
    return tmp_path


def test_cards_are_shown_with_the_default_first(bundle, capsys):
    (bundle / "comb.json").write_text(json.dumps(CARD))
    assert main(["models"]) == 0
    default, other = capsys.readouterr().out.split("\n\n")
    facts = ("comb (default)", "220 to 1500 Hz", "MB, 12,345 parameters", "delay of 200 ms", "RPA on tones: 0.5")
    assert all(fact in default for fact in (*facts, "Tones (Fourier; CC0)", "loudest partial", CARD["reproduce"]))
    assert "200 to 1600 Hz" in other and "Streaming     no" in other


@pytest.mark.parametrize("text", ["{", "[1]", json.dumps(CARD | {"format": 2}), json.dumps(CARD | {"sumary": ""})])
def test_a_damaged_card_is_named(bundle, capsys, text):
    (bundle / "comb.json").write_text(text)
    assert main(["models", "comb"]) == 1
    assert "comb.json: is not a valid model card" in capsys.readouterr().err


def test_a_misspelt_name_gets_a_suggestion(bundle, capsys):
    assert main(["models", "komb"]) == 1
    assert "Did you mean 'comb'?" in capsys.readouterr().err


def test_every_bundled_model_has_a_full_card():
    assert pretrained.DEFAULT_MODEL in pretrained.bundled_names()
    for name in pretrained.bundled_names():
        card = read_card(pretrained.bundled_path(name))
        assert card and card.summary and card.training_data and card.scores and card.weaknesses, name
        assert card.speed and "pitchlab export" in card.reproduce and card.hours_trained, name
