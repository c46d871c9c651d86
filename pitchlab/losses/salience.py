"""Losses of the methods that classify each frame into pitch bins."""

import torch
from torch import Tensor
from torch.nn import functional

from pitchlab.decoding.spec import PitchBins
from pitchlab.losses.masking import masked_mean
from pitchlab.losses.targets import bin_position, blurred_targets


def _targets(f0_hz: Tensor, bins: PitchBins, blur_cents: float) -> Tensor:
    if blur_cents:
        return blurred_targets(f0_hz, bins, blur_cents)
    return (torch.arange(bins.count, device=f0_hz.device) == bin_position(f0_hz, bins).round()[..., None]).float()


def salience_loss(
    logits: Tensor, f0_hz: Tensor, known: Tensor, bins: PitchBins, blur_cents: float, positive_weight: float = 1.0
) -> Tensor:
    """Binary cross-entropy of `logits` `(..., bins)`, averaged over bins and the `known` frames `(...)`.

    The target is a Gaussian around `f0_hz`, or the nearest bin alone if `blur_cents` is 0. It is all zeros where
    unvoiced or out of range. `positive_weight` multiplies the term that pulls a bin up. This is
    equation 2 of the DC-CRN paper and, with that weight, equation 4 of the RMVPE paper.
    """
    logits = logits.float()
    targets = _targets(f0_hz, bins, blur_cents)
    # With s = softplus(x), -ln(sigmoid(x)) is s - x and -ln(1 - sigmoid(x)) is s: one pass serves both terms.
    terms = (1 + (positive_weight - 1) * targets) * functional.softplus(logits) - positive_weight * targets * logits
    return masked_mean(terms.mean(dim=-1), known)


def state_loss(logits: Tensor, f0_hz: Tensor, known: Tensor, bins: PitchBins) -> Tensor:
    """Cross-entropy of `logits` `(..., 1 + bins)` over the `known` frames `(...)`.

    State 0 is unvoiced. A pitch beyond the bins counts as the nearest end.
    """
    states = (1 + bin_position(f0_hz, bins).round().clamp(0, bins.count - 1).long()) * (f0_hz > 0)
    return masked_mean(-logits.float().log_softmax(dim=-1).gather(-1, states[..., None])[..., 0], known)
