from types import SimpleNamespace

import pytest
import torch
from lightning import Trainer

from pitchlab import cores
from pitchlab.data import workers
from pitchlab.data.examples import BatchPlan, Stage
from pitchlab.data.module import PitchData

SRUN = {"SLURM_NTASKS": "4", "SLURM_CPUS_PER_TASK": "8"}


@pytest.fixture
def on_machine(monkeypatch, tmp_path):
    """Makes a `PitchData` whose trainer has `devices` of one type, on a machine with so many cores."""

    def data(device, devices, core_count, shared_bytes=10**11, **settings):
        monkeypatch.setattr(cores, "available_cores", lambda: core_count)
        monkeypatch.setattr(workers, "_SHARED_MEMORY", tmp_path)
        monkeypatch.setattr(workers.shutil, "disk_usage", lambda _: SimpleNamespace(total=shared_bytes))
        monkeypatch.setattr(Trainer, "strategy", SimpleNamespace(root_device=torch.device(device), global_rank=0))
        monkeypatch.setattr(Trainer, "num_devices", devices)
        made = PitchData(**settings)
        made.trainer = object.__new__(Trainer)
        return made

    return data


@pytest.mark.parametrize(
    ("device", "devices", "core_count", "environment", "expected"),
    [
        ("cpu", 1, 1, {}, 1),
        ("cpu", 1, 2, {}, 1),
        ("cpu", 1, 16, {}, 4),
        ("cuda", 1, 8, {}, 7),
        ("cuda", 4, 32, {}, 7),
        ("cuda", 8, 4, {}, 1),
        ("cuda", 1, 256, {}, 16),
        ("cuda", 4, 8, SRUN, 7),  # each task is bound to its own cores
        ("cuda", 4, 64, SRUN, 7),  # or sees the whole machine
        ("cuda", 4, 32, {"SLURM_NTASKS": "2", "SLURM_CPUS_PER_TASK": "32", "LOCAL_WORLD_SIZE": "4"}, 7),
        ("cuda", 4, 32, {"SLURM_NTASKS": "1", "SLURM_CPUS_PER_TASK": "32"}, 7),
    ],
)
def test_workers_follow_the_cores_of_each_process(
    on_machine, monkeypatch, device, devices, core_count, environment, expected
):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    assert on_machine(device, devices, core_count).num_workers == expected
    assert on_machine(device, devices, core_count, num_workers=0).num_workers == 0


def test_the_batches_of_all_workers_fit_into_dockers_shared_memory(on_machine):
    # A batch of 16 × 2 s at 16 kHz takes 4.1 MB, and a worker holds three.
    assert on_machine("cuda", 1, 32, shared_bytes=64 * 2**20).num_workers == 5


@pytest.mark.filterwarnings("ignore:This DataLoader will create")
@pytest.mark.parametrize(("device", "pinned"), [("cuda", True), ("cpu", False), ("mps", False)])
def test_the_loader_pins_memory_for_cuda_alone(on_machine, device, pinned):
    data = on_machine(device, 1, 8)
    loader = data.train_dataloader()
    assert (loader.pin_memory, loader.num_workers) == (pinned, data.num_workers)


def test_every_tensor_is_pinned_and_copied_without_waiting(monkeypatch):
    data = PitchData(crop_seconds=0.1)
    batch = data.examples(Stage.TRAIN)[BatchPlan((0, 1), 2)]
    monkeypatch.setattr(torch.Tensor, "pin_memory", lambda tensor, *_: "pinned")
    monkeypatch.setattr(torch.Tensor, "to", lambda tensor, device, non_blocking: non_blocking)
    pinned = torch.utils.data._utils.pin_memory.pin_memory(batch)
    moved = data.transfer_batch_to_device(batch, torch.device("cuda"), 0)
    for name in ("noisy", "clean", "lengths", "f0_hz", "known"):
        assert (getattr(pinned, name), getattr(moved, name)) == ("pinned", True)
    assert (pinned.numbers, moved.next_number) == ((0, 1), 2)
