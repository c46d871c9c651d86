"""The constant-Q transform, and pitch shifting by cropping it."""

import math

import numpy as np
import torch
from nnAudio.utils import create_cqt_kernels
from scipy.signal import firwin
from torch import Tensor, nn
from torch.nn import functional

_LARGEST_DECIMATION = 8
# The anti-alias filter reaches this many decimated samples to each side,
# which keeps it flat and free of aliases for bins below the given share of the decimated rate.
_FILTER_REACH = 10
_USABLE_SHARE = 0.3


class _Octave(nn.Module):
    """Neighbouring kernels, cut to the longest of them, for a signal that keeps one sample in `decimation`."""

    def __init__(self, kernels: np.ndarray, length: int, hop_samples: int, decimation: int) -> None:
        super().__init__()
        margin = _FILTER_REACH if decimation > 1 else 0
        reach = max(math.ceil((length / 2 + 1) / decimation), margin)
        padded = np.pad(kernels, ((0, 0), (reach * decimation,) * 2))
        taps = decimation * padded[:, kernels.shape[1] // 2 :: decimation][:, : 2 * reach + 1]
        parts = torch.tensor(np.concatenate([taps.real, taps.imag]), dtype=torch.float32)
        self.kernels = nn.Buffer(parts[:, None], persistent=False)
        self.decimated = decimation > 1
        self.stride = hop_samples // decimation
        self.padding = reach - margin

    def forward(self, signal: Tensor) -> Tensor:
        """Power `(batch, bins, frames)` of `(batch, 1, samples)`."""
        padded = functional.pad(signal, (self.padding, self.padding))
        squares = functional.conv1d(padded, self.kernels, stride=self.stride).square()
        bin_count = len(self.kernels) // 2
        return squares[:, :bin_count] + squares[:, bin_count:]


class ConstantQ(nn.Module):
    """The magnitudes of nnAudio's `CQT1992v2` with zero padding, from a small fraction of its multiplications.

    nnAudio pads every kernel to the longest. Here each octave keeps its own length, and the low octaves run on
    decimated audio. The kernels stay out of the state dict.
    """

    def __init__(
        self,
        sample_rate: int,
        hop_samples: int,
        low_hz: float,
        bin_count: int,
        bins_per_octave: int,
        filter_scale: float,
    ) -> None:
        super().__init__()
        quality = filter_scale / (2 ** (1 / bins_per_octave) - 1)
        with torch.device("cpu"):
            kernels, _, lengths, centres_hz = create_cqt_kernels(
                quality, sample_rate, low_hz, bin_count, bins_per_octave
            )
        kernels *= lengths.sqrt().numpy()[:, None]
        self.decimation = math.gcd(hop_samples, _LARGEST_DECIMATION)
        self.octaves = nn.ModuleList()
        for first in range(0, bin_count, bins_per_octave):
            bins = slice(first, first + bins_per_octave)
            is_low = centres_hz[bins][-1] < _USABLE_SHARE * sample_rate / self.decimation
            self.octaves.append(
                _Octave(kernels[bins], int(lengths[first]), hop_samples, self.decimation if is_low else 1)
            )
        cutoff = 0.999 / self.decimation
        lowpass = firwin(2 * _FILTER_REACH * self.decimation + 1, cutoff, window=("kaiser", 8.0))
        self.lowpass = nn.Buffer(torch.tensor(lowpass, dtype=torch.float32)[None, None], persistent=False)

    def forward(self, audio: Tensor) -> Tensor:
        """`(batch, frames, bins)` from `(batch, samples)`, frame k being centred on sample `k * hop_samples`."""
        # The last frame may be centred just past the last sample.
        signal = functional.pad(audio[:, None], (0, 1))
        spread = 2 * _FILTER_REACH * self.decimation
        decimated = functional.conv1d(functional.pad(signal, (spread, spread)), self.lowpass, stride=self.decimation)
        powers = [octave(decimated if octave.decimated else signal) for octave in self.octaves]
        return torch.cat(powers, dim=1).sqrt().transpose(1, 2)


def shifted_crop(spectra: Tensor, shift_bins: Tensor, margin_bins: int) -> Tensor:
    """`(batch, frames, bins)` without `margin_bins` at each end, each clip raised by its `shift_bins` `(batch,)`."""
    kept = torch.arange(margin_bins, spectra.shape[2] - margin_bins, device=spectra.device)
    source = kept - shift_bins[:, None, None]
    return spectra.gather(2, source.expand(-1, spectra.shape[1], -1))
