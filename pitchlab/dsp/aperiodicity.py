"""Aperiodicity, the share of a spectrum's amplitude that is noise, and the voicing that follows from it."""

import numpy as np
from torch import Tensor, nn

from pitchlab.dsp.interpolation import interpolation_matrix

_MEL_CORNER_HZ = 700.0


class BandSpreader(nn.Module):
    """Interpolates from bands, evenly spaced in mel from 0 Hz to half the sample rate, onto the bins of a spectrum."""

    def __init__(self, band_count: int, sample_rate: int, fft_size: int) -> None:
        super().__init__()
        mels = np.linspace(0, np.log1p(sample_rate / 2 / _MEL_CORNER_HZ), band_count)
        bins_hz = np.fft.rfftfreq(fft_size, 1 / sample_rate)
        positions = np.interp(bins_hz, _MEL_CORNER_HZ * np.expm1(mels), np.arange(band_count))
        self.spreading = nn.Buffer(interpolation_matrix(positions, band_count), persistent=False)

    def forward(self, bands: Tensor) -> Tensor:
        """`(..., bins)` from `(..., bands)`."""
        return bands @ self.spreading


def periodic_share(envelope: Tensor, aperiodicity: Tensor, silence_level: float) -> Tensor:
    """The periodic part of each frame's amplitude, from 0 to 1: `(...)` from two `(..., bins)`.

    This is equation 9 of the SLASH paper, except that a flat noise of `silence_level` counts as aperiodic too, so
    that anything quieter is unvoiced.
    """
    return (envelope * (1 - aperiodicity)).mean(dim=-1) / (envelope.mean(dim=-1) + silence_level)
