"""Recurrent layers under mixed precision and in padded batches."""

from typing import cast

import torch
from torch import Tensor, nn

from pitchlab.dsp.precision import full_precision
from pitchlab.models.padding import own_steps


def run_recurrent(layer: nn.Module, features: Tensor) -> Tensor:
    """The output of a GRU or an LSTM at every step of `(batch, steps, features)`."""
    lengths = own_steps(features.shape[1])
    if lengths is None or not layer.bidirectional:
        return _in_safe_precision(layer, features)
    # The backward direction must start at each clip's end. Packing would need the lengths on the host, so that
    # direction is taken from a copy in which the padding is moved to the front.
    both = _in_safe_precision(layer, torch.cat([features, _rotated(features, lengths)]))
    from_start, from_end = both.chunk(2)
    forward, backward = from_start.chunk(2, dim=2)[0], from_end.chunk(2, dim=2)[1]
    return torch.cat([forward, _rotated(backward, -lengths)], dim=2)


def _rotated(features: Tensor, first_steps: Tensor) -> Tensor:
    """Each clip's steps from its own of `first_steps` `(batch,)` on, then those before it."""
    step_count = features.shape[1]
    steps = (torch.arange(step_count, device=features.device) + first_steps.unsqueeze(1)) % step_count
    return features.take_along_dim(steps.unsqueeze(2), dim=1)


def _in_safe_precision(layer: nn.Module, features: Tensor) -> Tensor:
    """The layer's output, computed on a GPU in the type of its weights.

    Under autocast cuDNN takes float16 even when bfloat16 was asked for. No loss scaling goes with bfloat16, so small
    gradients would become 0. A CPU does use bfloat16, and is left to it.
    """
    if features.device.type == "cpu":
        return layer(features)[0]
    with full_precision(features):
        # Not `parameters()`, which is empty in a replica of `DataParallel`.
        return layer(features.to(cast(Tensor, layer.weight_ih_l0).dtype))[0]
