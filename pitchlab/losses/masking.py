"""Averaging a loss over the frames that count."""

from torch import Tensor


def masked_mean(values: Tensor, mask: Tensor) -> Tensor:
    """The mean of `values` where `mask`, of the same shape, is set; 0 for an empty mask."""
    return (values * mask).sum() / mask.sum().clamp(min=1)
