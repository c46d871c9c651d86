"""Recurrent layers under mixed precision."""

from torch import Tensor, nn

from pitchlab.dsp.precision import full_precision


def run_recurrent(layer: nn.Module, features: Tensor) -> Tensor:
    """The output of a GRU or an LSTM at every step, computed on a GPU in the type of its weights.

    Under autocast cuDNN takes float16 even when bfloat16 was asked for. No loss scaling goes with bfloat16, so small
    gradients would become 0. A CPU does use bfloat16, and is left to it.
    """
    if features.device.type == "cpu":
        return layer(features)[0]
    with full_precision(features):
        return layer(features.to(next(layer.parameters()).dtype))[0]
