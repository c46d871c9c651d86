import pytest
import soundfile
import torch

import pitchlab
from pitchlab import PitchlabError, Tracker
from pitchlab.cli import main
from pitchlab.pretrained import bundled_path
from pitchlab.tracking import tracker as tracker_module
from pitchlab.tracking.devices import checked_device
from tests.tracking.signals import assert_same_track, tone


@pytest.fixture
def two_gpus(monkeypatch):
    monkeypatch.setattr(torch.accelerator, "current_accelerator", lambda check_available: torch.device("cuda"))
    monkeypatch.setattr(torch.accelerator, "device_count", lambda: 2)


def test_the_cpu_is_always_there():
    assert {checked_device(name) for name in (None, "cpu", "cpu:0", torch.device("cpu"))} == {"cpu"}


@pytest.mark.parametrize("device", ["gpu", "", "cuda:x", 0.5, "cuda:99", "meta", torch.device("cuda", 99)])
def test_a_device_that_is_not_there_is_refused(device):
    with pytest.raises(PitchlabError, match=r"device .* is not (available|the name of a device)\. .*cpu"):
        pitchlab.track(tone(220, 0.1), 16000, device=device)


def test_the_devices_that_are_there_are_named(two_gpus):
    assert [checked_device(name) for name in ("cuda", torch.device("cuda", 1))] == ["cuda", "cuda:1"]
    with pytest.raises(PitchlabError, match="Choose from: cpu, cuda:0, cuda:1"):
        checked_device("cuda:2")


def test_an_onnx_file_cannot_go_to_a_gpu(two_gpus):
    with pytest.raises(PitchlabError, match="device 'cuda' needs a checkpoint"):
        Tracker(bundled_path("comb"), device="cuda")


def test_on_another_device_a_bundled_name_runs_its_checkpoint(monkeypatch):
    samples = tone(220, harmonics=[1, 0.5, 0.3])
    expected = Tracker(threads=1).track(samples, 16000, viterbi=True)
    monkeypatch.setattr(tracker_module, "checked_device", str)  # lets "cpu:0" pass for another device
    tracker = Tracker(device="cpu:0")
    assert repr(tracker).endswith("comb.ckpt', device='cpu:0')")
    with torch.autocast("cpu", torch.bfloat16):
        assert_same_track(tracker.track(samples, 16000, viterbi=True), expected, 2, 0.02)


def test_the_command_says_so_in_one_line_and_writes_nothing(tmp_path, capsys):
    soundfile.write(tmp_path / "take.wav", tone(220, 0.1), 16000)
    assert main(["track", str(tmp_path / "take.wav"), "--device", "cuda:99"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("pitchlab: error: device 'cuda:99' is not available.")
    assert [path.name for path in tmp_path.iterdir()] == ["take.wav"]
