"""Spectra under several Hann windows that share their centres, with time as the last axis.

ONNX Runtime multiplies by a matrix faster than it takes an FFT, and builds the matrix once, on loading. Folding each
frame about its centre into an even and an odd half, which meet only cosines and only sines, halves that work.
"""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.models.comb.matrices import product, select_rows

SAMPLE_RATE = 8000
HOP_SAMPLES = 128


def folded_frames(
    audio: Tensor, frames: int, hop_samples: int = HOP_SAMPLES, reach_hops: int = 2, lag_samples: int = 0
) -> tuple[Tensor, Tensor]:
    """From `(batch, samples)`, the sum and the difference of the samples at each distance after and before each
    frame's centre: `(batch, distances, frames)`, `reach_hops` far. `frames` may be one more than the audio has.
    The centres lie `lag_samples` before the frames' times."""
    reach, last = reach_hops * hop_samples, 2 * reach_hops - 1
    # Holding the end values makes no step out of a constant offset.
    padded = functional.pad(audio[:, None], (reach + lag_samples, reach + hop_samples - lag_samples), mode="replicate")
    hops = padded[..., : (frames + last) * hop_samples].reshape(len(audio), -1, hop_samples).transpose(1, 2)
    windows = torch.cat([hops[..., first : first - last or None] for first in range(last + 1)], dim=1)
    before = select_rows(windows, torch.arange(reach, 0, -1, device=audio.device))
    after = windows[:, reach:]
    return after + before, after - before


class _Transform(nn.Module):
    """The lowest `bin_count` bins of an FFT of `fft_size`, after each frame's offset is removed."""

    def __init__(self, window_samples: int, fft_size: int, bin_count: int) -> None:
        super().__init__()
        self.fft_size, self.reach = fft_size, window_samples // 2
        weights = torch.hann_window(window_samples)[self.reach :] / self.reach
        weights[0] /= 2  # folding counts the centre twice
        self.weights = nn.Buffer(weights, persistent=False)
        self.distances = nn.Buffer(torch.arange(float(self.reach)), persistent=False)
        self.bin_numbers = nn.Buffer(torch.arange(float(bin_count))[:, None], persistent=False)

    def radians(self) -> Tensor:
        return torch.remainder(self.bin_numbers * self.distances, self.fft_size) * (2 * math.pi / self.fft_size)

    def without_offset(self, even_rows: Tensor) -> Tensor:
        return even_rows - 2 * even_rows.sum(dim=1, keepdim=True) * self.weights


class Spectrum(_Transform):
    def forward(self, even: Tensor, odd: Tensor) -> Tensor:
        """Magnitudes `(batch, bins, frames)` from what `folded_frames` gives."""
        radians = self.radians()
        real = product(self.without_offset(radians.cos() * self.weights), even[:, : self.reach])
        imaginary = product(radians.sin() * self.weights, odd[:, : self.reach])
        return (real * real + imaginary * imaginary).sqrt()


class SlopedSpectrum(_Transform):
    """With X under the window and S under its slope, a partial lies Im(S / X) bins above the bin that it is read at."""

    def __init__(self, window_samples: int, bin_count: int) -> None:
        super().__init__(window_samples, window_samples, bin_count)

    def forward(self, even: Tensor, odd: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """The real and the imaginary part of X, then of S, each `(batch, bins, frames)`."""
        even, odd, radians = even[:, : self.reach], odd[:, : self.reach], self.radians()
        fall = torch.sin(self.distances * (math.pi / self.reach)) / (2 * self.reach)
        return (
            product(self.without_offset(radians.cos() * self.weights), even),
            product(-radians.sin() * self.weights, odd),
            product(radians.cos() * fall, odd),
            product(self.without_offset(-radians.sin() * fall), even),
        )
