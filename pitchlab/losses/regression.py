"""Targets and losses of the methods that regress F0, or a sinusoid at F0 (Kato and Kinnunen, 2019)."""

import math

import torch
from torch import Tensor

from pitchlab.losses.masking import masked_mean


def sinusoid_targets(clean: Tensor, noisy: Tensor, f0_hz: Tensor, sample_rate: int) -> Tensor:
    """For frames `(..., samples)` and their pitch `(...)`: a cosine of amplitude 1, or the noisy frame if unvoiced.

    The cosine's phase is the one that correlates best with the clean frame (Figure 10 of the paper).
    """
    angle = (2 * math.pi / sample_rate) * f0_hz[..., None] * torch.arange(clean.shape[-1], device=clean.device)
    phase = torch.atan2(-(clean * angle.sin()).sum(dim=-1), (clean * angle.cos()).sum(dim=-1))
    return torch.where(f0_hz[..., None] > 0, torch.cos(angle + phase[..., None]), noisy)


def weighted_mean(errors: Tensor, f0_hz: Tensor, known: Tensor, unvoiced_weight: float) -> Tensor:
    """The mean of `errors` over the `known` frames, all `(...)`, an unvoiced frame counting `unvoiced_weight`."""
    return masked_mean(errors, known * torch.where(f0_hz > 0, 1.0, unvoiced_weight))
