"""Optimisers and learning-rate schedules, chosen by plain values so that a checkpoint can hold them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import torch
from lightning.pytorch.utilities.types import OptimizerLRSchedulerConfig
from torch.optim.lr_scheduler import LambdaLR, ReduceLROnPlateau

OptimizerName = Literal["adam", "amsgrad", "adamw"]
ScheduleName = Literal["constant", "linear", "steps", "plateau"]
_LINEAR_DECAY_SHARE = 0.6


@dataclass(frozen=True)
class Optimization:
    """See `PitchModel` for the meaning of each value."""

    optimizer: OptimizerName
    learning_rate: float
    betas: tuple[float, float]
    weight_decay: float
    schedule: ScheduleName
    warmup_steps: int
    decay_factor: float
    decay_every_steps: int
    patience: int
    min_learning_rate: float

    def rate_factor(self, step: int, total_steps: int) -> float:
        """The share of the full learning rate at `step`."""
        warmed = min(1.0, (step + 1) / (self.warmup_steps + 1))
        if self.schedule == "linear" and total_steps > 0:
            return warmed * min(1.0, max(0.0, 1 - step / total_steps) / _LINEAR_DECAY_SHARE)
        if self.schedule == "steps":
            return warmed * self.decay_factor ** (step // self.decay_every_steps)
        return warmed

    def build(
        self, parameters: Iterable[torch.nn.Parameter], total_steps: int, validation_steps: int
    ) -> OptimizerLRSchedulerConfig:
        optimizer = torch.optim.Adam(
            parameters,
            lr=self.learning_rate,
            betas=self.betas,
            weight_decay=self.weight_decay,
            amsgrad=self.optimizer == "amsgrad",
            decoupled_weight_decay=self.optimizer == "adamw",
        )
        if self.schedule != "plateau":
            by_step = LambdaLR(optimizer, lambda step: self.rate_factor(step, total_steps))
            return {"optimizer": optimizer, "lr_scheduler": {"scheduler": by_step, "interval": "step"}}
        plateau = ReduceLROnPlateau(
            optimizer, factor=self.decay_factor, patience=self.patience, min_lr=self.min_learning_rate
        )
        return {
            "optimizer": optimizer,
            "lr_scheduler": {
                "scheduler": plateau,
                "interval": "step",
                "frequency": validation_steps,
                "monitor": "val/loss",
                "strict": False,
            },
        }
