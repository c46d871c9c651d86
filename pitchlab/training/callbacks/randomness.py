"""A step's random numbers depend on the seed, the step and the process alone, so a resumed run draws the same."""

import numpy as np
import torch
from lightning import Callback, LightningModule, Trainer

from pitchlab.data.batch import Batch
from pitchlab.training.private_hooks import batches_finished


def seed_torch(device: torch.device, *key: int) -> None:
    seed = int(np.random.SeedSequence(key).generate_state(1)[0])
    if device.type == "cpu":
        torch.default_generator.manual_seed(seed)  # `torch.manual_seed` also visits every kind of GPU.
    else:
        torch.manual_seed(seed)


class SeedEachStep(Callback):
    """Seeds torch's generator before each training batch."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def on_train_batch_start(self, trainer: Trainer, pl_module: LightningModule, batch: Batch, batch_idx: int) -> None:
        seed_torch(pl_module.device, self.seed, batches_finished(trainer), trainer.global_rank)
