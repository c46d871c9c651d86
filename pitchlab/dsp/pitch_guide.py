"""A prior over pitch from subharmonic summation."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.dsp.interpolation import interpolation_matrix

_HARMONICS = 10
_HARMONIC_DECAY = 0.86  # from Ikemiya, Itoyama and Yoshii (2016)


class PitchGuide(nn.Module):
    """Scores each candidate pitch by the fine structure at its harmonics; the best of a frame scores 1."""

    def __init__(self, candidates_hz: np.ndarray, sample_rate: int, fft_size: int) -> None:
        super().__init__()
        positions = candidates_hz * fft_size / sample_rate
        terms = [
            _HARMONIC_DECAY ** (number - 1) * interpolation_matrix(number * positions, fft_size // 2 + 1)
            for number in range(1, _HARMONICS + 1)
        ]
        self.summation = nn.Buffer(torch.stack(terms).sum(dim=0), persistent=False)

    def forward(self, fine_structure: Tensor) -> Tensor:
        """`(..., candidates)` from the logarithmic `(..., spectrum bins)`."""
        sums = fine_structure.exp() @ self.summation
        return sums / sums.amax(dim=-1, keepdim=True).clamp(min=1e-12)


def shifted_guide(guide: Tensor, shift_bins: Tensor) -> Tensor:
    """`(batch, frames, bins)` with each clip raised by its fractional `shift_bins` `(batch,)`; zeros come in."""
    bin_count = guide.shape[2]
    padded = functional.pad(guide, (1, 1))
    source = torch.arange(1, bin_count + 1, device=guide.device) - shift_bins[:, None, None]
    below = source.floor()
    lower, upper = (padded.gather(2, (below + step).long().clamp(0, bin_count + 1).expand_as(guide)) for step in (0, 1))
    return torch.lerp(lower, upper, source - below)
