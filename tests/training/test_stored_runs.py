"""Runs and configs that earlier releases stored."""

import numpy as np
import pytest
import torch
import yaml

from pitchlab.data.module import PitchData
from pitchlab.models.loading import load_model
from tests.recordings import label_text, save
from tests.training.tiny import checkpoint, command, fit

TIMIT = ["TRAIN/DR1/FCJF0/SA1", "TRAIN/DR1/FCJF0/SX37", "TRAIN/DR1/MCPM0/SA1", "TEST/DR2/MABW0/SI1230"]


@pytest.fixture
def timit(tmp_path):
    for index, name in enumerate(TIMIT):
        save(tmp_path / f"TIMIT/{name}.wav", (np.arange(3200) % 80 * (100 + index)).astype(np.int16))
        save(tmp_path / f"TIMIT/{name}.f0.csv", label_text(200, 0.2))
    return str(tmp_path / "TIMIT")


def test_timit_as_noise_keeps_its_first_fingerprint(timit):
    assert PitchData(noise=[timit]).fingerprint == "d67e3d172cef95cf"


def test_a_run_with_leaked_speakers_is_refused_but_its_files_load(timit, tmp_path, capsys):
    run = fit(tmp_path, "--data.corpus", timit, "--trainer.max_steps", 1)
    contents, config = checkpoint(run), yaml.safe_load((run / "config.yaml").read_text())
    contents["pitchlab"]["fingerprint"] = "dc49a24fc3685c6c"  # What 0.1.0 gives with the default settings below.
    contents["run_settings"]["data"] = {"corpus": timit, "num_workers": 0, "legacy_speakers": True}
    torch.save(contents, run / "checkpoints/last.ckpt")
    capsys.readouterr()
    assert command("fit", "--ckpt_path", run, "--trainer.max_steps", 2) == 1
    error = capsys.readouterr().err
    assert "0.1.0" in error and "--model.init_from" in error
    assert load_model(run / "checkpoints/last.ckpt").family == "tiny"

    config["data"]["legacy_speakers"] = True
    again = fit(tmp_path, "--config", save(tmp_path / "saved.yaml", yaml.safe_dump(config)), name="again")
    assert checkpoint(again)["pitchlab"]["fingerprint"] == checkpoint(run, "best")["pitchlab"]["fingerprint"]
