"""Short-time spectra, split by a lag window into an envelope and the harmonic fine structure."""

import math

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

MAGNITUDE_FLOOR = 1e-6


def _log_root(power: Tensor) -> Tensor:
    return 0.5 * torch.log(power + MAGNITUDE_FLOOR**2)


def log_magnitude(spectrum: Tensor) -> Tensor:
    """The floored natural logarithm of a complex spectrum's magnitude, with a finite gradient at 0."""
    parts = torch.view_as_real(spectrum).square()
    return _log_root(parts[..., 0] + parts[..., 1])


class ShortTimeFourier(nn.Module):
    """Centred Hann frames, scaled so that white noise of unit power has unit power in every bin."""

    window: Tensor
    steps: Tensor

    def __init__(self, window_samples: int, fft_size: int, hop_samples: int) -> None:
        super().__init__()
        self.fft_size = fft_size
        self.hop_samples = hop_samples
        window = torch.hann_window(window_samples)
        before = (fft_size - window_samples) // 2
        padded = functional.pad(window / window.norm(), (before, fft_size - window_samples - before))
        self.register_buffer("window", padded, persistent=False)
        self.register_buffer("steps", torch.arange(fft_size, dtype=torch.float32), persistent=False)

    def forward(self, audio: Tensor) -> Tensor:
        """Complex `(batch, frames, bins)` from `(batch, samples)`."""
        padded = functional.pad(audio, (self.fft_size // 2, self.fft_size // 2))
        spectrum = torch.stft(
            padded, self.fft_size, self.hop_samples, window=self.window, center=False, return_complex=True
        )
        return spectrum.transpose(1, 2)

    def log_magnitudes(self, audio: Tensor) -> Tensor:
        """`log_magnitude` of the spectra, `(batch, frames, bins)`, in a form that can be exported."""
        if not torch.onnx.is_in_onnx_export():
            return log_magnitude(self(audio))
        # ONNX has no complex numbers. Its runtime builds these kernels once, on loading, so the file stays small.
        bin_count = self.fft_size // 2 + 1
        radians = torch.remainder(self.steps[:bin_count, None] * self.steps, self.fft_size) * (
            2 * math.pi / self.fft_size
        )
        kernels = torch.cat([radians.cos(), radians.sin()]) * self.window
        parts = functional.conv1d(audio[:, None], kernels[:, None], stride=self.hop_samples, padding=self.fft_size // 2)
        squares = parts.transpose(1, 2).square()
        return _log_root(squares[..., :bin_count] + squares[..., bin_count:])

    def inverse(self, spectrum: Tensor, sample_count: int) -> Tensor:
        """`(batch, sample_count)` from complex `(batch, frames, bins)`, by weighted overlap-add."""
        frames = torch.fft.irfft(spectrum, self.fft_size) * self.window
        weights = self.window.square().expand_as(frames[:1])
        span = (spectrum.shape[1] - 1) * self.hop_samples + self.fft_size
        columns = torch.cat([frames, weights]).transpose(1, 2)
        sums = functional.fold(columns, (1, span), (1, self.fft_size), stride=(1, self.hop_samples))
        sums = sums[:, 0, 0, self.fft_size // 2 : self.fft_size // 2 + sample_count]
        return sums[:-1] / sums[-1]


class LagWindow(nn.Module):
    """Smooths log spectra by tapering their cepstrum to 0 at `lag_samples` (Tohkura, Itakura and Hashimoto, 1978).

    So few lags survive that two thin matrices are cheaper than two FFTs.
    """

    to_cepstrum: Tensor
    from_cepstrum: Tensor

    def __init__(self, fft_size: int, lag_samples: int) -> None:
        super().__init__()
        bins, lags = np.arange(fft_size // 2 + 1), np.arange(lag_samples)
        cosines = np.cos(2 * np.pi * bins[:, None] * lags / fft_size)
        # Every bin and lag but the outermost stands for its mirror image too.
        bin_weights = np.where((bins == 0) | (bins == fft_size // 2), 1, 2) / fft_size
        taper = np.where(lags == 0, 1, 2) * (1 + np.cos(np.pi * lags / lag_samples)) / 2
        for name, matrix in ("to_cepstrum", bin_weights[:, None] * cosines), ("from_cepstrum", (taper * cosines).T):
            self.register_buffer(name, torch.tensor(matrix, dtype=torch.float32).contiguous(), persistent=False)

    def envelope(self, log_spectra: Tensor) -> Tensor:
        """The smooth part of `(..., bins)`, still as a logarithm."""
        return log_spectra @ self.to_cepstrum @ self.from_cepstrum

    def fine_structure(self, log_spectra: Tensor) -> Tensor:
        """What the envelope leaves of `(..., bins)`."""
        return log_spectra - self.envelope(log_spectra)
