"""Train, stop, continue and track every method on CUDA. Check an installation with `python -m pytest -m gpu`."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pitchlab import Tracker
from pitchlab.data.synthetic.voices import generate_voice
from tests.models.methods import METHODS
from tests.training.tiny import checkpoint, command, logged, spy

DEVICE = "cuda"
RATE = 16_000
BATCH_SIZE = 2


def fit_in_new_process(*words):
    """Lightning starts its other processes by repeating the command line."""
    words = [sys.executable, "-m", "pitchlab", *words]
    return subprocess.run(words, cwd=Path(__file__).parents[1], timeout=900).returncode


@pytest.mark.parametrize("devices", [pytest.param(count, marks=pytest.mark.gpu(count)) for count in (1, 2)])
@pytest.mark.parametrize("method", METHODS)
def test_it_trains_continues_and_tracks(method, devices, tmp_path):
    run, run_command = tmp_path / "run", command if devices == 1 else fit_in_new_process
    options = {
        "run_name": run.name,
        "trainer.default_root_dir": tmp_path,
        "trainer.accelerator": DEVICE,
        "trainer.devices": devices,
        "trainer.max_steps": 4,
        "trainer.log_every_n_steps": 1,
        "data.batch_size": BATCH_SIZE,
        "data.batch_seconds": "null",
        "data.val_clips": 2,
        "data.num_workers": 1,
        "wandb.enabled": "false",
    }
    words = ["fit", f"--config={method}.yaml", *(f"--{name}={value}" for name, value in options.items())]
    assert run_command(*words, *spy(step=2)) == 130
    halfway = checkpoint(run)["state_dict"]
    assert run_command("fit", "--ckpt_path", run) == 0

    assert logged(run, "train/examples") == {step: step * devices * BATCH_SIZE for step in (1, 2, 3, 4)}
    assert np.isfinite([*logged(run, "train/loss").values(), logged(run, "val/loss")[4]]).all()
    assert any(not weights.equal(halfway[name]) for name, weights in checkpoint(run)["state_dict"].items())

    samples, _ = generate_voice(np.random.default_rng(0), 2.0, RATE)
    there, here = (Tracker(run, device=device).track(samples, RATE) for device in (DEVICE, "cpu"))
    assert len(there) == 201 and np.isfinite(there.frequency).all()
    # The median, since a barely trained model has near ties that rounding decides.
    assert np.median(np.abs(there.confidence - here.confidence)) < 0.01
