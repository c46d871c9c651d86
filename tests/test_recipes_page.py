"""Every example of docs/pytorch.md, run as it stands there."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
import soundfile
import torch

from tests.tracking.signals import cents, tone

PAGE = Path(__file__).parents[1] / "docs" / "pytorch.md"
RECIPES = dict(re.findall(r"^### (.*?)\n.*?```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL | re.M))
RATE = 22050
SAW = [1 / harmonic for harmonic in range(1, 12)]
# 200 Hz until 0.5 s, a pause, and 300 Hz from 0.9 s on.
TAKE = np.concatenate([tone(200, 0.5, RATE, SAW), np.zeros(round(0.4 * RATE)), tone(300, 0.5, RATE, SAW)])


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("wavs").mkdir()
    for path, samples in {"take.wav": TAKE, "wavs/a.wav": TAKE, "wavs/silent.wav": np.zeros(5000)}.items():
        soundfile.write(path, samples, RATE)

    def run_recipe(heading):
        Path("recipe.py").write_text(RECIPES[heading], encoding="utf-8")
        return runpy.run_path(str(tmp_path / "recipe.py"), run_name="__main__")

    return run_recipe


def pause_of(f0_hz, hop_seconds):
    """Check the frame count and both tones of the take, and return the value in the middle of its pause."""
    assert len(f0_hz) == int(1.4 / hop_seconds + 1e-9) + 1
    first, pause, second = (float(f0_hz[round(seconds / hop_seconds)]) for seconds in (0.25, 0.7, 1.15))
    assert abs(cents(first, 200)) < 10 and abs(cents(second, 300)) < 10
    return pause


def test_no_recipe_is_without_a_test():
    assert len(RECIPES) == 5 and PAGE.read_text(encoding="utf-8").count("```python") == 6


def test_the_modules_page_prints_what_it_says(capsys):
    example = re.search(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)[1]
    exec(example, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print.*  # (.*)$", example, re.MULTILINE)


def test_speech_synthesis(run):
    run("F0 for speech synthesis")
    saved = np.load("take.f0.npz")
    spectrogram = torch.stft(torch.tensor(TAKE), 1024, 256, window=torch.hann_window(1024), return_complex=True)
    assert len(saved["voiced"]) == spectrogram.shape[1]
    assert abs(cents(pause_of(np.exp(saved["log_f0"]), 256 / RATE), np.sqrt(200 * 300))) < 100


def test_in_place_of_torchcrepe(run):
    found = run("In place of torchcrepe")
    assert found["pitch"].shape == found["periodicity"].shape == (1, len(TAKE) // 220 + 1)
    assert pause_of((found["pitch"] * found["voiced"])[0], 220 / RATE) == 0


def test_in_place_of_pyin(run):
    found = run("In place of librosa.pyin")
    assert np.isnan(pause_of(found["f0"], 512 / RATE))
    np.testing.assert_array_equal(np.isnan(found["f0"]), ~found["voiced_flag"])


def test_in_place_of_rvcs_rmvpe(run):
    assert pause_of(run("In place of RVC's RMVPE")["f0"], 0.01) == 0


@pytest.mark.filterwarnings("ignore:This DataLoader will create")
def test_inside_a_data_loader(run):
    take, silence = run("Inside a DataLoader")["contours"]
    assert pause_of(take, 0.01) == 0 and not silence.any()
