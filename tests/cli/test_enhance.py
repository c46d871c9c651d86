import numpy as np
import pytest
import soundfile
import torch

from pitchlab.cli import main
from tests.models.methods import tiny


def saved(method, path):
    model = tiny(method).eval()
    torch.save({"pitchlab": model.checkpoint_entry(), "state_dict": model.state_dict()}, path)
    return model


@pytest.fixture
def takes(tmp_path):
    (folder := tmp_path / "takes").mkdir()
    soundfile.write(folder / "take.wav", 0.1 * np.sin(np.arange(11025) / 10), 22050)
    return folder


def enhance(*words):
    return main(["enhance", *map(str, words)])


def test_it_writes_the_enhanced_audio_once_however_often_it_runs(takes, tmp_path):
    model = saved("dccrn-cascade", tmp_path / "model.ckpt")
    assert [enhance(takes, "--model", tmp_path / "model.ckpt") for _ in range(2)] == [0, 0]
    assert sorted(path.name for path in takes.iterdir()) == ["take.enhanced.wav", "take.wav"]
    written, rate = soundfile.read(takes / "take.enhanced.wav")
    assert rate == 22050 and written.std() > 0.01
    assert written == pytest.approx(model.enhance(*soundfile.read(takes / "take.wav", dtype="float32")), abs=1e-4)


def test_a_bad_file_or_an_occupied_name_stops_no_other_and_loses_nothing(takes, tmp_path, capsys):
    saved("dccrn-separate", tmp_path / "model.ckpt")
    (takes / "bad.wav").write_text("no audio")
    (takes / "take.enhanced.wav").write_text("mine")
    soundfile.write(takes / "zeros.wav", np.zeros(100), 8000)
    assert enhance(takes, "--model", tmp_path / "model.ckpt") == 1
    errors = capsys.readouterr().err
    assert "bad.wav" in errors and "take.enhanced.wav: holds other audio" in errors
    assert (takes / "take.enhanced.wav").read_text() == "mine"
    assert np.abs(soundfile.read(takes / "zeros.enhanced.wav")[0]).max() < 1e-4


def test_a_method_without_an_enhancer_is_refused(takes, tmp_path, capsys):
    saved("dccrn", tmp_path / "model.ckpt")
    assert enhance(takes, "--model", tmp_path / "model.ckpt") == 1
    assert "dccrn has no enhancer" in capsys.readouterr().err
