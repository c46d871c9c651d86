"""A trained model for inference inside any program."""

from collections.abc import Callable
from pathlib import Path
from typing import Self

import torch
from torch import Tensor, nn

from pitchlab.dsp.precision import full_precision
from pitchlab.errors import PitchlabError
from pitchlab.models.loading import load_model


class FrozenModule(nn.Module):
    """A module that follows its parent to a device, but not into training, initialisation or half precision."""

    def train(self, mode: bool = True) -> Self:
        return super().train(False)

    def requires_grad_(self, requires_grad: bool = True) -> Self:
        return super().requires_grad_(False)

    def apply(self, fn: Callable[[nn.Module], None]) -> Self:
        """Leaves out the layers, which a parent's `apply(init_weights)` would otherwise overwrite."""
        fn(self)
        return self

    def _apply(self, fn: Callable[[Tensor], Tensor], recurse: bool = True) -> Self:
        # A parent's `to`, `cuda` and `half` reach its children through this method alone.
        def keeping_type(tensor: Tensor) -> Tensor:
            converted = fn(tensor)
            return converted if converted.dtype == tensor.dtype else tensor.to(converted.device)

        return super()._apply(keeping_type, recurse)


class FrozenModel(FrozenModule):
    """The model in a checkpoint or a run folder, computing in float32 and without gradients on any device."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.model = load_model(path)
        self.spec = self.model.spec
        if not all(parameter.isfinite().all() for parameter in self.model.parameters()):
            raise PitchlabError(f"{path}: holds NaN or infinite weights. Its training diverged: use an earlier one.")
        self.requires_grad_(False).eval()

    def forward(self, audio: Tensor) -> dict[str, Tensor]:
        """The outputs that `spec` describes, from float32 `(batch, samples)` at the model's rate."""
        with torch.no_grad(), full_precision(audio):
            return {name: value.float() for name, value in self.model(audio).items()}
