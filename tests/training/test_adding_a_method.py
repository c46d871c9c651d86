import re
import sys
from pathlib import Path

import numpy as np

import pitchlab
from pitchlab.models import loading
from tests.training.tiny import command, logged

PAGE = Path(__file__).parents[2] / "docs" / "extending.md"


def test_the_manuals_example_learns_and_tracks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    for language, name in (("python", "spectral.py"), ("yaml", "spectral.yaml")):
        (tmp_path / name).write_text(re.search(f"```{language}\n(.*?)```", PAGE.read_text(), re.DOTALL)[1])
    data = ["--data.val_clips=4", "--data.num_workers=0", "--data.sample_rate=8000", "--data.crop_seconds=0.15"]
    assert command("fit", "--config=spectral.yaml", "--trainer.max_steps=100", "--wandb.enabled=false", *data) == 0
    assert logged(tmp_path / "runs/spectral-1", "val/detection_rate")[100] > 0.5

    time = np.arange(8000) / 16000
    tone = sum(0.2 / k * np.sin(2 * np.pi * k * 220 * time) for k in range(1, 8))
    track = pitchlab.Tracker("runs/spectral-1").track(tone, 16000)
    assert abs(np.median(track.frequency) / 220 - 1) < 0.05


def test_a_module_named_in_the_environment_supplies_its_method(tmp_path, monkeypatch):
    source = "from tests.training.tiny import Tiny\nclass Mine(Tiny):\n    family = 'from-outside'\n"
    (tmp_path / "outside_method.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PITCHLAB_METHODS", "outside_method")
    assert loading.method_class("from-outside", tmp_path).__name__ == "Mine"
