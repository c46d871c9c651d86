import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import torch

from tests.training.tiny import RECIPE, checkpoint, command, fit, logged, spy

PLATEAU = [
    "--model.schedule=plateau",
    "--model.patience=0",
    "--model.drift=1",
    "--trainer.val_check_interval=2",
]


def assert_same_run(one, other):
    for which in ("last", "best"):
        mine, theirs = checkpoint(one, which), checkpoint(other, which)
        torch.testing.assert_close(mine["state_dict"], theirs["state_dict"], rtol=0, atol=0)
        assert mine["lr_schedulers"] == theirs["lr_schedulers"]
    for column in ("train/loss", "train/learning_rate", "train/examples", "val/loss"):
        assert logged(one, column) == logged(other, column)


@pytest.mark.parametrize(
    ("signal_name", "step", "options"),
    [
        ("SIGINT", 3, []),
        ("SIGTERM", 4, []),  # a step that is validated
        ("SIGTERM", 4, [*PLATEAU, "--trainer.max_steps=8"]),
        ("SIGINT", 3, ["--trainer.accumulate_grad_batches=2", "--model.optimizer=muon", "--data.batch_seconds=0.8"]),
        ("SIGINT", 3, ["--data.batch_size=5", "--data.micro_batches=3"]),
        ("SIGINT", 4, ["--trainer.limit_val_batches=0"]),
    ],
)
def test_a_resumed_run_equals_an_unbroken_one(tmp_path, capsys, signal_name, step, options):
    handler = signal.getsignal(signal.SIGINT)
    unbroken = fit(tmp_path, *options, name="unbroken")
    broken = fit(tmp_path, *options, *spy(signal_name=signal_name, step=step), status=128 + signal.Signals[signal_name])
    last = broken / "checkpoints/last.ckpt"
    assert f"pitchlab fit --ckpt_path {last}" in capsys.readouterr().err
    assert checkpoint(broken)["global_step"] == step
    assert signal.getsignal(signal.SIGINT) is handler
    assert command("fit", "--ckpt_path", last) == 0
    assert_same_run(broken, unbroken)
    if PLATEAU[0] in options:
        rates = list(logged(broken, "train/learning_rate").values())
        assert rates == pytest.approx([0.01] * 4 + [0.005] * 2 + [0.0025] * 2)


@pytest.mark.parametrize("step", [3, 4])
def test_a_run_goes_on_in_other_micro_batches_with_the_same_steps(finished_run, tmp_path, step):
    run = fit(tmp_path, "--data.micro_batches=1", *spy(step=step), status=130)
    fit(tmp_path, "--ckpt_path=last", "--data.micro_batches=2")
    for column in ("train/examples", "train/learning_rate"):
        assert logged(run, column) == logged(finished_run, column)
    assert list(logged(run, "val/loss")) == [4, 6]


def test_a_full_disk_ends_the_run_in_one_line_and_keeps_the_checkpoint(finished_run, tmp_path, capsys, monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # The limit would cut .pyc files short.
    run, limits = shutil.copytree(finished_run, tmp_path / "run"), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))
    try:
        fit(tmp_path, "--ckpt_path=last", "--trainer.max_steps=7", status=1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert ".ckpt" in capsys.readouterr().err.splitlines()[-1]
    assert checkpoint(run)["global_step"] == 6


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_a_signal_to_the_whole_job_leaves_a_checkpoint(finished_run, tmp_path):
    options = ["--config", RECIPE, "--trainer.default_root_dir", tmp_path, "--run_name=run", "--data.num_workers=1"]
    words = [sys.executable, "-m", "pitchlab", "fit", *options, *spy(signal_name="SIGTERM", step=2, whole_job=True)]
    root = Path(__file__).parents[2]
    job = subprocess.run(words, cwd=root, capture_output=True, text=True, start_new_session=True, timeout=300)
    assert (job.returncode, "Traceback" in job.stderr) == (143, False), job.stderr
    assert checkpoint(tmp_path / "run")["global_step"] == 2
    assert command("fit", *options, "--ckpt_path=last") == 0
    assert logged(tmp_path / "run", "train/examples") == logged(finished_run, "train/examples")


def test_steps_after_the_last_checkpoint_are_not_logged_twice(finished_run, tmp_path):
    run = fit(tmp_path, *spy(step=4), status=130)
    shutil.copy(finished_run / "metrics.csv", run)  # as if it had been killed after step 6
    fit(tmp_path, "--ckpt_path=last")
    assert_same_run(run, finished_run)


def test_a_finished_run_goes_on_at_a_new_rate_in_a_new_folder(finished_run, tmp_path):
    options = ["--trainer.max_steps=20", "--model.learning_rate=0.002", "--trainer.default_root_dir", tmp_path]
    assert command("fit", "--ckpt_path", finished_run, *options, "--trainer.val_check_interval=99") == 0
    rates = logged(tmp_path / "tiny-1", "train/learning_rate")
    assert rates == pytest.approx({step: 0.002 * min(1, (21 - step) / 12) for step in range(7, 21)})
    assert checkpoint(tmp_path / "tiny-1", "best")["global_step"] == 20
    assert checkpoint(finished_run)["global_step"] == 6


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--ckpt_path=last", "--data.seed=1"], "other data"),
        (["--ckpt_path=last", "--model.width=3"], "do not fit"),
        (["--ckpt_path=last", "--model.optimizer=muon"], "cannot go on with muon"),
        (["--ckpt_path=last", "--config=slash.yaml"], "holds a 'tiny' model"),
        ([], "holds a run already"),
    ],
)
def test_a_run_is_neither_replaced_nor_continued_as_something_else(finished_run, tmp_path, capsys, options, words):
    run = shutil.copytree(finished_run, tmp_path / "run")
    fit(tmp_path, *options, status=1)
    assert words in capsys.readouterr().err
    assert_same_run(run, finished_run)
    assert (run / "config.yaml").read_text() == (finished_run / "config.yaml").read_text()


def test_a_checkpoints_settings_cannot_import_anything(finished_run, tmp_path, capsys):
    contents = checkpoint(finished_run)
    contents["run_settings"]["data"]["reading"] = {"class_path": "a_module.Class"}
    torch.save(contents, tmp_path / "edited.ckpt")
    assert command("fit", "--ckpt_path", tmp_path / "edited.ckpt") == 1
    assert "name a class" in capsys.readouterr().err


def test_divergence_stops_the_run_and_keeps_the_checkpoint(finished_run, tmp_path, capsys):
    run = shutil.copytree(finished_run, tmp_path / "run")
    fit(tmp_path, "--ckpt_path=last", "--trainer.max_steps=12", "--model.learning_rate=1e30", status=1)
    assert "diverged" in capsys.readouterr().err
    assert checkpoint(run)["global_step"] == 6
