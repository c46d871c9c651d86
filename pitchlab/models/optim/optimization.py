"""Optimisers and learning-rate schedules, chosen by plain values so that a checkpoint can hold them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import torch
from lightning.pytorch.utilities.types import LRSchedulerConfigType, OptimizerLRSchedulerConfig
from torch.optim.lr_scheduler import LambdaLR, ReduceLROnPlateau

from pitchlab.errors import PitchlabError
from pitchlab.models.optim.muon import Muon
from pitchlab.models.parts import require, require_positive

OptimizerName = Literal["adam", "amsgrad", "adamw", "muon"]
ScheduleName = Literal["constant", "linear", "steps", "plateau"]
_LINEAR_DECAY_SHARE = 0.6


@dataclass(frozen=True)
class Optimization:
    """Builds the optimiser and its schedule. See `PitchModel` for the meaning of each value."""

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

    def __post_init__(self) -> None:
        require_positive(learning_rate=self.learning_rate)
        require(all(0 <= beta < 1 for beta in self.betas), "betas", self.betas, "two values from 0 to below 1")
        require(self.weight_decay >= 0, "weight_decay", self.weight_decay, "0 or more")
        require(self.warmup_steps >= 0, "warmup_steps", self.warmup_steps, "0 or more")
        require(0 < self.decay_factor < 1, "decay_factor", self.decay_factor, "between 0 and 1")
        require(self.decay_every_steps >= 1, "decay_every_steps", self.decay_every_steps, "1 or more")

    def rate_factor(self, step: int, total_steps: int) -> float:
        """The share of the full learning rate at `step`."""
        warmed = min(1.0, (step + 1) / (self.warmup_steps + 1))
        if self.schedule == "linear" and total_steps > 0:
            return warmed * min(1.0, max(0.0, 1 - step / total_steps) / _LINEAR_DECAY_SHARE)
        if self.schedule == "steps":
            return warmed * self.decay_factor ** (step // self.decay_every_steps)
        return warmed

    def check_continues(self, before: Mapping[str, Any]) -> None:
        """Refuse the state of a run with the arguments `before`, if it is of another kind."""
        if (before["optimizer"], before["schedule"] == "plateau") != (self.optimizer, self.schedule == "plateau"):
            raise PitchlabError(
                f"the run used {before['optimizer']} with the {before['schedule']} schedule, and cannot go on with "
                f"{self.optimizer} and {self.schedule}. Start a new one from its weights with --model.init_from."
            )

    def adjust_state(self, checkpoint: dict[str, Any], before: Mapping[str, Any]) -> None:
        """Carry changed settings into a checkpoint's state, which would otherwise silently undo them."""
        scale = self.learning_rate / before["learning_rate"]
        changed = {
            name: getattr(self, name)
            for name in ("betas", "weight_decay")
            if not np.array_equal(getattr(self, name), before[name])
        }
        groups = [group for state in checkpoint["optimizer_states"] for group in state["param_groups"]]
        for group in groups:
            group |= changed | {name: group[name] * scale for name in ("lr", "initial_lr") if name in group}
        for state in checkpoint["lr_schedulers"]:
            if self.schedule == "plateau":
                floors = [self.min_learning_rate] * len(groups)
                state |= {"factor": self.decay_factor, "patience": self.patience, "min_lrs": floors}
            else:
                state["base_lrs"] = [rate * scale for rate in state["base_lrs"]]

    def _optimizer(self, parameters: Iterable[torch.nn.Parameter]) -> torch.optim.Optimizer:
        if self.optimizer == "muon":
            return Muon(parameters, self.learning_rate, self.betas, self.weight_decay)
        return torch.optim.Adam(
            parameters,
            lr=self.learning_rate,
            betas=self.betas,
            weight_decay=self.weight_decay,
            amsgrad=self.optimizer == "amsgrad",
            decoupled_weight_decay=self.optimizer == "adamw",
        )

    def build(self, parameters: Iterable[torch.nn.Parameter], total_steps: int) -> OptimizerLRSchedulerConfig:
        optimizer = self._optimizer(parameters)
        if self.schedule != "plateau":
            by_step = LambdaLR(optimizer, lambda step: self.rate_factor(step, total_steps))
            return {"optimizer": optimizer, "lr_scheduler": {"scheduler": by_step, "interval": "step"}}
        plateau = ReduceLROnPlateau(
            optimizer, factor=self.decay_factor, patience=self.patience, min_lr=self.min_learning_rate
        )
        # `PitchModel` steps it after each validation; Lightning only keeps its state.
        unstepped: LRSchedulerConfigType = {"scheduler": plateau, "monitor": "val/loss", "strict": False}
        return {"optimizer": optimizer, "lr_scheduler": unstepped}
