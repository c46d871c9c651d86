from dataclasses import replace

import pytest
import torch
from lightning import Callback

from pitchlab.data.examples import BatchPlan, Stage
from pitchlab.data.module import PitchData
from pitchlab.training.callbacks.received import example_hashes
from tests.training.tiny import checkpoint, command, fit, spy, write_tones


class Quieter(Callback):
    """Halves the audio of one step: in the batch itself, or on its way into a wrapped `training_step`."""

    def __init__(self, wraps: bool = False) -> None:
        self.wraps = wraps

    def setup(self, trainer, pl_module, stage):
        if self.wraps:
            step = pl_module.training_step
            pl_module.training_step = lambda batch: step(replace(batch, noisy=batch.noisy / 2), 0)

    def on_train_batch_start(self, trainer, pl_module, batch, batch_idx):
        if not self.wraps and trainer.global_step == 1:
            batch.noisy /= 2


def received(run):
    return checkpoint(run)["pitchlab"]["received_examples"]


def test_an_examples_hash_ignores_its_batch_and_follows_every_value(tmp_path):
    write_tones(tmp_path / "short", [110, 150, 170], seconds=0.5)
    write_tones(tmp_path / "long", [220, 330], seconds=0.6)
    examples = PitchData(corpus=str(tmp_path), val_corpus="voices", noise=["pink"]).examples(Stage.TRAIN)
    batch = examples[BatchPlan(tuple(range(12)))]
    hashes = example_hashes(batch)
    assert len(set(batch.lengths.tolist())) > 1
    assert hashes.tolist() == [example_hashes(examples[BatchPlan((number,))]).item() for number in range(12)]
    for name in ("noisy", "clean", "f0_hz", "known", "lengths"):
        changed = getattr(batch, name).clone()
        first = changed.view(-1)[:1]
        first.copy_(first.nextafter(first + 1) if changed.is_floating_point() else first == 0)
        assert (example_hashes(replace(batch, **{name: changed})) != hashes).tolist() == [True] + [False] * 11, name
    assert not torch.isin(example_hashes(replace(batch, noisy=batch.noisy.roll(1, 1))), hashes).any()


def test_a_resume_and_another_batch_size_change_nothing(finished_run, tmp_path):
    run = fit(tmp_path, *spy(step=2), status=130)
    assert received(run)["count"] == 4
    assert command("fit", "--ckpt_path", run, "--data.batch_size=4", "--trainer.max_steps=4") == 0
    assert received(run) == received(finished_run) and received(run)["count"] == 12


@pytest.mark.parametrize("wraps", [False, True])
def test_what_a_callback_does_to_a_batch_shows(finished_run, tmp_path, wraps):
    run = fit(tmp_path, f"--trainer.callbacks+={__name__}.Quieter", f"--trainer.callbacks.wraps={wraps}")
    assert received(run)["count"] == 12 and received(run) != received(finished_run)
