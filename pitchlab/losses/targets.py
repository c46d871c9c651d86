"""Training targets over pitch bins."""

import torch
from torch import Tensor

from pitchlab.decoding.spec import PitchBins


def bin_position(f0_hz: Tensor, bins: PitchBins) -> Tensor:
    """The fractional bin `(...)` of each pitch `(...)`; far below 0 where unvoiced."""
    return 1200 * torch.log2(f0_hz.clamp(min=1e-3) / bins.low_hz) / bins.step_cents


def blurred_targets(f0_hz: Tensor, bins: PitchBins, blur_cents: float) -> Tensor:
    """A Gaussian of height 1 around each pitch: `(..., bins)` from `(...)`, all zeros where unvoiced.

    With a `blur_cents` of 25 this is equation 1 of the FCN and DC-CRN papers.
    """
    distance = torch.arange(bins.count, device=f0_hz.device) - bin_position(f0_hz, bins)[..., None]
    exponent = 0.5 * (distance * (bins.step_cents / blur_cents)) ** 2
    # The far tail is cut to 0, since denormal numbers are very slow on a CPU.
    return torch.exp(-exponent.clamp(max=20)) * (exponent < 20)
