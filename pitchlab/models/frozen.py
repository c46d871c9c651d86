"""A trained model for inference inside any program."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import torch
from torch import Tensor, nn

from pitchlab.dsp.precision import full_precision
from pitchlab.errors import PitchlabError
from pitchlab.models.base import PitchModel
from pitchlab.models.loading import load_model


@contextmanager
def _float32_on_cpu() -> Iterator[None]:
    """Undo the defaults under which large models are built, such as bfloat16 and the meta device."""
    callers_dtype = torch.get_default_dtype()
    torch.set_default_dtype(torch.float32)
    try:
        with torch.device("cpu"):
            yield
    finally:
        torch.set_default_dtype(callers_dtype)


class FrozenModel(nn.Module):
    """The model in a checkpoint or a run folder, computing in float32 and without gradients on any device.

    The model is not registered as a submodule, so nothing that a parent does to its `modules()` or `parameters()` can
    reach it. It stays on the CPU, and is copied to each device that audio comes from. The state dict does hold it.
    """

    model: PitchModel

    def __init__(self, path: Path) -> None:
        super().__init__()
        with _float32_on_cpu():
            vars(self)["model"] = load_model(path).requires_grad_(False)
        self.spec = self.model.spec
        if not all(parameter.isfinite().all() for parameter in self.model.parameters()):
            raise PitchlabError(f"{path}: holds NaN or infinite weights. Its training diverged: use an earlier one.")
        self._copies: dict[torch.device, PitchModel] = {}  # `DataParallel`'s replicas share this

    def forward(self, audio: Tensor) -> dict[str, Tensor]:
        """The outputs that `spec` describes, from float32 `(batch, samples)` at the model's rate."""
        with torch.no_grad(), full_precision(audio):
            return {name: value.float() for name, value in self._model_on(audio.device)(audio).items()}

    def _model_on(self, device: torch.device) -> PitchModel:
        if device.type == "cpu":
            return self.model
        if device not in self._copies:
            self._copies[device] = copy.deepcopy(self.model).to(device)
        return self._copies[device]

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_copies": {}}

    def _apply(self, fn: Callable[[Tensor], Tensor], recurse: bool = True) -> Self:
        self._copies.clear()  # A parent that moves to the CPU expects its GPU's memory back.
        return self

    def _save_to_state_dict(self, destination: dict[str, Any], prefix: str, keep_vars: bool) -> None:
        self.model.state_dict(destination=destination, prefix=f"{prefix}model.")

    def _load_from_state_dict(
        self,
        state_dict: dict[str, Any],
        prefix: str,
        local_metadata: dict[str, Any],
        strict: bool,
        missing_keys: list[str],
        unexpected_keys: list[str],
        error_msgs: list[str],
    ) -> None:
        prefix += "model."
        weights = {key.removeprefix(prefix): value for key, value in state_dict.items() if key.startswith(prefix)}
        missing, unexpected = self.model.load_state_dict(weights, strict=False)
        missing_keys += [prefix + key for key in missing]
        unexpected_keys += [prefix + key for key in unexpected]
        self._copies.clear()
