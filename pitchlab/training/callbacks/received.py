"""A hash of the examples that a model really trained on.

The data fingerprint covers settings and files, but not what a callback then does to a batch. This hash is a sum over
examples, so batch size, padding, the number of devices and resumes do not change it. It is computed in integers on the
batch's device, so that no step waits for a GPU. It finds accidents, and is no defence against forgery.
"""

from functools import wraps
from typing import Any, cast

import torch
from lightning import Callback, LightningModule, Trainer
from torch import Tensor

from pitchlab.data.batch import Batch
from pitchlab.models.base import PitchModel
from pitchlab.training.callbacks.scoring import from_all_processes

RECEIVED_KEY = "received_examples"
"""In a model's provenance: `{"count": int, "hash": str}`, or None if a part of the training was not measured."""
_MODULUS = 2**64


def _scrambled(values: Tensor) -> Tensor:
    """The shifts and factors of SplitMix64 (Steele, Lea and Flood, 2014), in int64 arithmetic that wraps round."""
    values = (values ^ (values >> 30)) * (0xBF58476D1CE4E5B9 - _MODULUS)
    values = (values ^ (values >> 27)) * (0x94D049BB133111EB - _MODULUS)
    return values ^ (values >> 31)


def example_hashes(batch: Batch) -> Tensor:
    """`(batch,)` in int64, of each example's audio and labels. Zeros at the end of a row add nothing."""
    hashes = batch.lengths.long() + (batch.sample_rate << 32)
    for tensor in (batch.noisy, batch.clean, batch.f0_hz, batch.known):
        bits = tensor.detach().float().flatten(1).view(torch.int32)
        odd_weights = _scrambled(torch.arange(1, bits.shape[1] + 1, device=bits.device)) | 1
        hashes = _scrambled(hashes + (bits * odd_weights).sum(dim=1))
    return hashes


class ReceivedExamples(Callback):
    """Hashes the argument of `training_step`, and stores the result in every checkpoint.

    It must be the first callback. It then lies innermost, even if another one wraps `training_step` too.
    """

    def __init__(self) -> None:
        self._before_resume: dict[str, Any] | None = {"count": 0, "hash": "0"}
        self._count = 0
        self._sum: Tensor | int = 0

    def setup(self, trainer: Trainer, pl_module: LightningModule, stage: str) -> None:
        training_step = pl_module.training_step

        @wraps(training_step)
        def measured_step(batch: Batch, *args: Any, **kwargs: Any) -> Any:
            self._count += len(batch)
            self._sum = self._sum + example_hashes(batch).sum()
            return training_step(batch, *args, **kwargs)

        vars(pl_module)["training_step"] = measured_step

    def on_load_checkpoint(self, trainer: Trainer, pl_module: LightningModule, checkpoint: dict[str, Any]) -> None:
        self._before_resume = checkpoint["pitchlab"].get(RECEIVED_KEY)

    def on_save_checkpoint(self, trainer: Trainer, pl_module: LightningModule, checkpoint: dict[str, Any]) -> None:
        """Lightning calls the model's hook after this one, and the model stores its provenance."""
        received = None
        if (before := self._before_resume) is not None:
            counts, sums = zip(*from_all_processes([(self._count, int(self._sum))]), strict=True)
            total = (int(before["hash"], 16) + sum(sums)) % _MODULUS
            received = {"count": before["count"] + sum(counts), "hash": f"{total:016x}"}
        cast(PitchModel, pl_module).provenance[RECEIVED_KEY] = received
