"""torchrun and Slurm. Slurm is stood in for by its variables, and by a `scontrol` that notes what it is asked."""

import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import torch

from pitchlab.errors import PitchlabError
from pitchlab.training.config.arguments import read_request
from pitchlab.training.launchers import Launcher, cluster_environment, find_launcher
from tests.training.tiny import RECIPE, checkpoint, command, fit, logged, spy

PROJECT = Path(__file__).parents[2]
TORCHRUN = {"TORCHELASTIC_RUN_ID": "none", "WORLD_SIZE": 8, "LOCAL_WORLD_SIZE": 4, "GROUP_WORLD_SIZE": 2}


def slurm(**changes):
    """The variables of a task of srun; None takes one away."""
    usual = {"JOB_ID": 41, "JOB_NAME": "job.sh", "STEP_ID": 0, "NTASKS": 1, "NNODES": 1, "NODEID": 0}
    values = usual | {"PROCID": 0, "LOCALID": 0} | changes
    return {f"SLURM_{name}": str(value) for name, value in values.items() if value is not None}


@pytest.fixture
def enter(monkeypatch):
    """Gives this process some variables in place of those it was last given."""
    monkeypatch.setattr(os, "environ", os.environ.copy())
    before = os.environ.copy()

    def set_variables(variables):
        os.environ.clear()
        os.environ.update(before | {name: str(value) for name, value in variables.items()})

    return set_variables


@pytest.fixture
def scontrol(tmp_path_factory, monkeypatch):
    """The file in which `scontrol` notes its arguments."""
    folder = tmp_path_factory.mktemp("bin")
    (folder / "scontrol").write_text(f'#!/bin/sh\necho "$@" >> "{folder}/asked"\n')
    (folder / "scontrol").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    return folder / "asked"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return str(listener.getsockname()[1])


def folders(root):
    return sorted(path.name for path in root.iterdir() if path.is_dir())


def assert_one_run_of_two_processes(root, steps):
    assert folders(root) == ["tiny-1"]
    assert checkpoint(root / "tiny-1")["global_step"] == steps
    first, second = (torch.load(root / f"rank{rank}.pt") for rank in (0, 1))
    assert sorted(first["numbers"] + second["numbers"]) == list(range(4 * steps))
    torch.testing.assert_close(first["weights"], second["weights"], rtol=0, atol=0)


def test_two_processes_of_torchrun_train_one_run(tmp_path, tmp_path_factory):
    torchrun = [sys.executable, "-m", "torch.distributed.run", "--nproc_per_node=2", f"--master_port={free_port()}"]
    options = ["--config", RECIPE, "--trainer.default_root_dir", tmp_path, *spy(folder=tmp_path)]
    job = subprocess.run([*torchrun, "-m", "pitchlab", "fit", *options], cwd=PROJECT, capture_output=True, timeout=600)
    assert job.returncode == 0, job.stderr.decode()
    assert_one_run_of_two_processes(tmp_path, steps=6)
    alone = fit(tmp_path_factory.mktemp("alone"), "--data.batch_size=4")
    assert len({str(checkpoint(run)["pitchlab"]["received_examples"]) for run in (alone, tmp_path / "tiny-1")}) == 1


def test_two_tasks_of_srun_train_one_run_and_requeue_once(tmp_path, scontrol):
    """As after `srun --nodes=2 --ntasks=2`. Only the second task gets the signal."""
    options = ["--config", RECIPE, "--trainer.default_root_dir", tmp_path]
    words = [sys.executable, "-m", "pitchlab", "fit", *options, *spy(folder=tmp_path, signal_name="SIGUSR1", step=3)]
    shared = os.environ | {"MASTER_ADDR": "127.0.0.1", "MASTER_PORT": free_port()}
    tasks = [
        subprocess.Popen(words, cwd=PROJECT, env=shared | slurm(NTASKS=2, NNODES=2, PROCID=rank, NODEID=rank))
        for rank in (0, 1)
    ]
    try:
        assert [task.wait(timeout=600) for task in tasks] == [138, 0]
    finally:
        for task in tasks:
            task.kill()
    assert_one_run_of_two_processes(tmp_path, steps=3)
    assert scontrol.read_text() == "requeue 41\n"


def test_a_requeued_job_continues_its_own_run_and_no_other(finished_run, tmp_path, scontrol, enter):
    # Only a run that starts from the beginning reaches the step of the signal.
    words = ["fit", "--config", RECIPE, "--trainer.default_root_dir", tmp_path, *spy(signal_name="SIGUSR1", step=3)]

    def steps_after(status, *options, **job):
        enter(slurm(**job))
        assert command(*words, *options) == status
        return [checkpoint(tmp_path / name)["global_step"] for name in folders(tmp_path)]

    assert steps_after(138) == [3]
    assert steps_after(138, JOB_ID=42, RESTART_COUNT=1, ARRAY_JOB_ID=40, ARRAY_TASK_ID=2) == [3, 3]
    assert steps_after(138, "--seed_everything=1", RESTART_COUNT=1) == [3, 3, 3]
    assert steps_after(0, RESTART_COUNT=1) == [6, 3, 3]
    assert logged(tmp_path / "tiny-1", "train/loss") == logged(finished_run, "train/loss")
    assert scontrol.read_text().splitlines() == ["requeue 41", "requeue 40_2", "requeue 41"]
    assert not list(tmp_path.glob("*.ckpt"))


def test_a_requeued_job_goes_on_from_its_own_checkpoint_not_the_one_it_names(finished_run, tmp_path, scontrol, enter):
    options = ["--ckpt_path", finished_run, "--trainer.max_steps=9", *spy(signal_name="SIGUSR1", step=7)]
    enter(slurm())
    fit(tmp_path, *options, name="group/longer", status=138)
    enter(slurm(RESTART_COUNT=1))
    assert list(logged(fit(tmp_path, *options, name="group/longer"), "train/loss")) == [7, 8, 9]


def test_a_refusal_to_requeue_is_told_and_the_checkpoint_kept(tmp_path, scontrol, enter, capsys):
    scontrol.with_name("scontrol").write_text("#!/bin/sh\necho 'Requested operation is disabled' >&2\nexit 1\n")
    enter(slurm())
    run = fit(tmp_path, *spy(signal_name="SIGUSR1", step=1), status=1)
    assert "job 41 was not requeued: Requested operation is disabled" in capsys.readouterr().err
    assert checkpoint(run)["global_step"] == 1


@pytest.mark.parametrize(
    ("nodes", "first"), [("gpu[07-09,12],big1", "gpu07"), ("big1,gpu[1-2]", "big1"), ("r[2-3]n[05-08]", "r2n05")]
)
def test_a_step_meets_on_its_own_first_node(enter, nodes, first):
    enter(slurm(NTASKS=2, NODELIST=f"a1,{nodes}", STEP_NODELIST=nodes))
    assert cluster_environment().main_address == first


def test_steps_and_neighbouring_jobs_have_ports_of_their_own(enter):
    def port(**job):
        enter(slurm(NTASKS=2, **job))
        return cluster_environment().main_port

    assert len({port(JOB_ID=job, STEP_ID=step) for job in (41, 42, 10041) for step in range(8)}) == 24
    assert port(PROCID=0) == port(PROCID=1)
    enter(slurm(NTASKS=2, STEP_NODELIST="b") | {"MASTER_ADDR": "mine", "MASTER_PORT": 1234})
    assert (cluster_environment().main_address, cluster_environment().main_port) == ("mine", 1234)


def test_a_checkpoint_that_lightning_left_in_the_root_is_not_used(finished_run, tmp_path, enter):
    shutil.copy(finished_run / "checkpoints/last.ckpt", tmp_path / "hpc_ckpt_1.ckpt")
    enter(slurm())
    run = fit(tmp_path, "--model.width=3", "--trainer.max_steps=2")
    assert list(logged(run, "train/loss")) == [1, 2]
    assert command("validate", "--ckpt_path", run, "--trainer.default_root_dir", tmp_path) == 0


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({}, None),
        (TORCHRUN, Launcher("torchrun", 4, 2)),
        (TORCHRUN | slurm(NTASKS=2, NNODES=2), Launcher("torchrun", 4, 2)),
        (slurm(NTASKS=8, NNODES=2, STEP_TASKS_PER_NODE="4(x2)"), Launcher("srun", 4, 2)),
        (slurm(NTASKS=2, STEP_ID=None), Launcher("srun", 2, 1)),
        (slurm(NTASKS=2, JOB_NAME="interactive"), Launcher("srun", 2, 1)),  # srun in the shell of salloc
        (slurm(), None),
        (slurm(NTASKS=4, STEP_ID=None) | {"ENVIRONMENT": "BATCH"}, None),  # a batch script without srun
        (slurm(NTASKS=4, STEP_ID=None, PROCID=None), None),  # the shell of salloc
        (slurm(NTASKS=4, STEP_ID=4294967290, JOB_NAME="interactive"), None),
        (slurm(NTASKS=4, JOB_NAME="bash", PTY_PORT=1), None),  # srun --pty bash
    ],
)
def test_the_launcher_is_told_from_its_variables(enter, variables, expected):
    enter(variables)
    assert find_launcher() == expected


@pytest.mark.parametrize(
    "variables",
    [TORCHRUN | {"WORLD_SIZE": 7}, slurm(NTASKS=3, NNODES=2), slurm(NTASKS=4, NNODES=2, STEP_TASKS_PER_NODE="3,1")],
)
def test_uneven_nodes_are_refused(enter, variables):
    enter(variables)
    with pytest.raises(PitchlabError, match="more processes on some nodes"):
        find_launcher()


@pytest.mark.parametrize(
    ("variables", "option", "words"),
    [
        (TORCHRUN, "--trainer.devices=1", "--trainer.devices is 1, but torchrun started processes for 4"),
        (slurm(NTASKS=2), "--trainer.num_nodes=2", "--trainer.num_nodes is 2, but srun"),
        (slurm(), "--trainer.num_nodes=2", "no launcher started this process"),
    ],
)
def test_a_contradiction_is_refused(tmp_path, enter, capsys, variables, option, words):
    enter(variables)
    assert not fit(tmp_path, option, status=1).exists()
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(("given", "used"), [("auto", 2), (-1, 2), ("2", "2"), ([1, 3], [1, 3]), ("1,3", "1,3")])
def test_devices_may_be_named_in_any_of_lightnings_ways(given, used):
    assert Launcher("srun", 2, 1).trainer_arguments(given, 1) == {"devices": used, "num_nodes": 1}


def test_a_run_continues_on_as_many_processes_as_there_now_are(finished_run, enter):
    enter(TORCHRUN)
    trainer = read_request("fit", ["--ckpt_path", str(finished_run)]).config["trainer"]
    assert (trainer["devices"], trainer["num_nodes"]) == (4, 2)


def test_a_batch_script_without_srun_trains_alone_and_says_so(tmp_path, enter, capsys):
    enter(slurm(NTASKS=4, STEP_ID=None) | {"ENVIRONMENT": "BATCH"})
    fit(tmp_path, "--trainer.max_steps=1")
    assert "has 4 tasks, and the run uses 1" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["fit", "study"])
def test_the_signal_requeues_a_job_that_is_still_importing_pytorch(tmp_path, scontrol, name):
    (tmp_path / "torch.py").write_text(f"import signal\nsignal.raise_signal({signal.SIGUSR1:d})\n")
    variables = os.environ | slurm() | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{PROJECT}"}
    config = RECIPE if name == "fit" else "studies/quick.yaml"
    job = subprocess.run([sys.executable, "-m", "pitchlab", name, "--config", config], cwd=tmp_path, env=variables)
    assert (job.returncode, scontrol.read_text()) == (138, "requeue 41\n")
