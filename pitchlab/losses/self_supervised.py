"""SLASH's losses, which need no labels (Terashima, Shirahata and Kawamura, 2025).

Each gives one value a frame, `(...)`, for the caller to average over the frames that count.
"""

import torch
from torch import Tensor
from torch.nn import functional


def pitch_consistency(octaves: Tensor, expected_octaves: Tensor, huber_octaves: float) -> Tensor:
    """The Huber norm of the difference between two log2 pitches `(...)` (equation 1)."""
    return functional.huber_loss(octaves, expected_octaves, reduction="none", delta=huber_octaves)


def guide_hinge(logits: Tensor, guide: Tensor, margin: float) -> Tensor:
    """How far the guide's expected score falls short of 1 − `margin` (equation 3). Both are `(..., bins)`."""
    return torch.relu(1 - margin - (logits.softmax(dim=-1) * guide).sum(dim=-1))


def guide_cross_entropy(logits: Tensor, guide: Tensor) -> Tensor:
    """The cross-entropy towards the guide, scaled to sum to 1. Both are `(..., bins)`."""
    return -(logits.log_softmax(dim=-1) * guide).sum(dim=-1) / guide.sum(dim=-1).clamp(min=1e-12)


def spectral_distance(first: Tensor, second: Tensor) -> Tensor:
    """The mean absolute difference of two `(..., bins)` (equation 6)."""
    return (first - second).abs().mean(dim=-1)


def energy_distance(draw: Tensor, other_draw: Tensor, target: Tensor, repulsion: float) -> Tensor:
    """The generalised energy distance of `(..., bins)` (equation 8).

    A random synthesis is drawn to the target and pushed from a second draw, so that noise is not smoothed away.
    """
    return spectral_distance(draw, target) - repulsion * spectral_distance(draw, other_draw)
