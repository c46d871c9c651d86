"""Online W&B, against a stand-in server on 127.0.0.1."""

import json
import shlex
import sys
from pathlib import Path

import pytest
import wandb
import yaml

from tests.evaluation import trials
from tests.training.tiny import Tiny, checkpoint, command, fit, logged, spy
from tests.wandb_server import ENTITY, KEY, wandb_command

LOGGED = ["--wandb.enabled=true"]


def before_step_three(monkeypatch, action):
    def hook(model, batch, index):
        if model.global_step == 2:
            action()

    monkeypatch.setattr(Tiny, "on_train_batch_start", hook)


def test_after_a_login_a_run_and_its_continuation_are_one_run_on_the_server(wandb_server, tmp_path):
    requests = ["--wandb.audio=true", "--wandb.plots=1", "--wandb.artifacts=true"]
    run = fit(tmp_path, "--wandb.enabled=true", *requests, *spy(step=3), status=130)
    assert command("fit", "--ckpt_path", run) == 0
    ((run_id, stored),) = wandb_server.runs.items()
    assert (stored["project"], stored["displayName"]) == ("pitchlab", "run")
    assert json.loads(stored["config"])["fingerprint"]["value"] == checkpoint(run)["pitchlab"]["fingerprint"]
    assert list(wandb_server.logged(run_id, "train/loss")) == [1, 2, 3, 4, 5, 6]
    for name in ("train/loss", "val/pitch_f1"):
        assert wandb_server.logged(run_id, name) == pytest.approx(logged(run, name))
    assert {".png", ".wav"} <= {Path(name).suffix for name in wandb_server.uploads}
    assert set(wandb_server.artifacts) == {f"{run_id}-best", f"{run_id}-last"}


@pytest.mark.parametrize(("word", "offline_runs"), [("offline", 1), ("disabled", 0)])
def test_nothing_is_sent_once_wandb_was_switched_off(wandb_server, tmp_path, monkeypatch, word, offline_runs):
    monkeypatch.setenv("WANDB_API_KEY", KEY)
    wandb_command(word)
    run = fit(tmp_path, *LOGGED, "--trainer.max_steps=1")
    wandb.teardown()
    assert wandb_server.requests == []
    assert len(list(run.glob("wandb/*run-*"))) == offline_runs


@pytest.fixture
def agent(wandb_server, wandb_home, monkeypatch):
    """The variables and the file with which `wandb agent` starts a run."""
    (drawn := wandb_home / "drawn.yaml").write_text(yaml.safe_dump({"model.learning_rate": {"value": 0.003}}))
    given = {"SWEEP_ID": "sweep1", "RUN_ID": "trial1", "PROJECT": "tuning", "ENTITY": ENTITY, "SWEEP_PARAM_PATH": drawn}
    for name, value in given.items():
        monkeypatch.setenv(f"WANDB_{name}", str(value))


def test_a_sweeps_run_reports_its_metric(agent, wandb_server, tmp_path):
    run = fit(tmp_path, *LOGGED, "--model.learning_rate=0.003")
    stored = wandb_server.runs["trial1"]
    assert (stored["sweep"], stored["project"]) == ("sweep1", "tuning")
    assert json.loads(stored["config"])["model.learning_rate"]["value"] == 0.003
    assert wandb_server.logged("trial1", "val/pitch_f1") == pytest.approx(logged(run, "val/pitch_f1"))


def test_a_server_that_is_down_at_the_start_leaves_an_offline_run(agent, wandb_server, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("WANDB_INIT_TIMEOUT", "0.5")
    monkeypatch.setenv("WANDB__DISABLE_VIEWER", "true")  # That question has a fixed 5 s.
    wandb_server.is_down = True
    run = fit(tmp_path, *LOGGED, "--trainer.max_steps=1")
    (folder,) = run.glob("wandb/offline-run-*")
    said = capsys.readouterr().err
    assert "logs offline" in said and f"wandb sync {folder}" in said


def test_after_an_outage_the_scores_come_first_and_a_sync_completes_the_run(
    wandb_server, tmp_path, monkeypatch, capsys
):
    monkeypatch.setenv("WANDB_FINISH_TIMEOUT", "1")
    before_step_three(monkeypatch, lambda: setattr(wandb_server, "is_down", True))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", sys.stdout)
        run = fit(tmp_path, *LOGGED)
    said = capsys.readouterr().out
    assert said.index("best (step") < said.index("uploading for at most 1 s") < said.index("wandb sync")

    (run_id,) = wandb_server.runs
    assert wandb_server.logged(run_id, "train/loss") == {}
    wandb_server.is_down = False
    wandb_command(*shlex.split(said[said.index("wandb sync") :])[1:])
    assert wandb_server.logged(run_id, "train/loss") == pytest.approx(logged(run, "train/loss"))


def test_a_comparison_is_logged_online_once(wandb_server, tmp_path):
    corpus = trials.save_corpus(tmp_path / "corpus", trials.CLIPS[:2])
    models = {"exact": trials.save_contours(tmp_path / "exact", clips=trials.CLIPS[:2])}
    for _ in range(2):
        trials.run(models, corpus, tmp_path / "out", wandb=True)
    (stored,) = wandb_server.runs.values()
    assert stored["jobType"] == "compare"
    assert any(name.endswith(".table.json") for name in wandb_server.uploads)


def test_training_outlives_wandbs_own_process(wandb_server, tmp_path, monkeypatch, capsys):
    """Slurm's SIGTERM goes to every process of a job."""

    def end_service():
        (service := wandb.setup()._connection._proc._process).terminate()
        service.wait()

    before_step_three(monkeypatch, end_service)
    run = fit(tmp_path, *LOGGED, "--wandb.artifacts=true")
    assert checkpoint(run)["global_step"] == 6
    said = capsys.readouterr().err
    assert "did not take the checkpoints" in said and "wandb sync" in said
