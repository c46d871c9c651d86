"""Muon (Jordan et al. 2024) for a whole network: `torch.optim.Muon` takes neither convolution kernels nor vectors."""

from collections.abc import Callable, Iterable
from typing import Any

import torch
from torch import Tensor

_NEWTON_SCHULZ = (3.4445, -4.775, 2.0315)
_NEWTON_SCHULZ_STEPS = 5
_UPDATE_RMS = 0.3  # about that of Adam, so that one learning rate serves both
_SMALLEST_SIDE = 4


def orthogonalized(matrix: Tensor) -> Tensor:
    """`matrix` with its singular values all moved close to 1."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalized(matrix.T).T
    linear, cubic, quintic = _NEWTON_SCHULZ
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(_NEWTON_SCHULZ_STEPS):
        gram = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(gram, gram, gram, beta=cubic, alpha=quintic), matrix, beta=linear)
    return matrix


class Muon(torch.optim.Optimizer):
    """Orthogonalised momentum for matrices and kernels, and Adam for the rest. Only the former decay."""

    def __init__(
        self, parameters: Iterable[Tensor], lr: float, betas: tuple[float, float], weight_decay: float
    ) -> None:
        super().__init__(parameters, {"lr": lr, "betas": betas, "weight_decay": weight_decay})

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        loss = closure() if closure else None
        with torch.no_grad():
            for group in self.param_groups:
                for parameter in group["params"]:
                    if parameter.grad is not None:
                        self._update(parameter, parameter.grad, group)
        return loss

    def _update(self, parameter: Tensor, gradient: Tensor, group: dict[str, Any]) -> None:
        state, (momentum, smoothing) = self.state[parameter], group["betas"]
        if not state:
            state.update(step=0, mean=torch.zeros_like(parameter), power=torch.zeros_like(parameter))
        state["step"] += 1
        mean = state["mean"].lerp_(gradient, 1 - momentum)
        if parameter.ndim > 1 and min(len(parameter), parameter[0].numel()) >= _SMALLEST_SIDE:
            direction = orthogonalized(gradient.lerp(mean, momentum).flatten(1))
            parameter.mul_(1 - group["lr"] * group["weight_decay"])
            parameter.add_(
                direction.reshape_as(parameter), alpha=-group["lr"] * _UPDATE_RMS * max(direction.shape) ** 0.5
            )
        else:
            power = state["power"].lerp_(gradient * gradient, 1 - smoothing) / (1 - smoothing ** state["step"])
            parameter.addcdiv_(mean, power.sqrt() + 1e-8, value=-group["lr"] / (1 - momentum ** state["step"]))
