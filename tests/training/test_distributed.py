import subprocess
import sys
from pathlib import Path

import pytest
import torch

from pitchlab.evaluation.metrics import METRICS
from pitchlab.training.hardware import threads_per_process
from tests.training.tiny import RECIPE, checkpoint, command, logged, spy


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Two processes share five examples a step and three validation clips. The second gets a SIGTERM in step 4."""
    root = tmp_path_factory.mktemp("ddp")
    options = ["--config", RECIPE, "--trainer.default_root_dir", root, "--trainer.devices=2", "--data.val_clips=3"]
    options += ["--data.batch_size=5", "--data.micro_batches=4"]
    words = [sys.executable, "-m", "pitchlab", "fit", *options, *spy(folder=root, signal_name="SIGTERM", step=4)]
    job = subprocess.run(words, cwd=Path(__file__).parents[2], capture_output=True, text=True, timeout=600)
    assert job.returncode == 143, job.stderr
    assert job.stderr.count("recipe:") == 1
    (folder,) = (path for path in root.iterdir() if path.is_dir())
    return folder


def test_processes_get_different_examples_and_end_with_equal_weights(run):
    first, second = (torch.load(run.parent / f"rank{rank}.pt") for rank in (0, 1))
    assert sorted(first["numbers"] + second["numbers"]) == list(range(20))
    torch.testing.assert_close(first["weights"], second["weights"], rtol=0, atol=0)
    assert checkpoint(run)["PitchData"] == {"next_number": 20}


def test_uneven_shards_score_as_one_process_does(run, tmp_path):
    assert command("validate", "--ckpt_path", run, "--trainer.default_root_dir", tmp_path, "--run_name=one") == 0
    for name in (*METRICS, "loss"):
        alone, shared = logged(tmp_path / "one", f"val/{name}")[0], logged(run, f"val/{name}")[4]
        assert alone == pytest.approx(shared, rel=1e-5, nan_ok=True), name


@pytest.mark.parametrize(
    ("cores", "processes", "workers", "threads"), [(2, 1, 0, 2), (2, 1, 1, 1), (16, 2, 3, 5), (2, 4, 1, 1)]
)
def test_threads_and_workers_share_the_cores(cores, processes, workers, threads):
    assert threads_per_process(cores, processes, workers) == threads
