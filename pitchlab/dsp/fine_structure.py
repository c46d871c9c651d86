"""Short-time spectra, split by a lag window into an envelope and the harmonic fine structure."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.dsp.framing import centred_frames, spectrum

MAGNITUDE_FLOOR = 1e-6


def _log_root(power: Tensor) -> Tensor:
    return 0.5 * torch.log(power + MAGNITUDE_FLOOR**2)


def log_magnitude(spectra: Tensor) -> Tensor:
    """The floored natural logarithm of the magnitudes of complex spectra, with a finite gradient at 0."""
    parts = torch.view_as_real(spectra).square()
    return _log_root(parts[..., 0] + parts[..., 1])


class ShortTimeFourier(nn.Module):
    """Centred Hann frames, scaled so that white noise of unit power has unit power in every bin."""

    def __init__(self, window_samples: int, fft_size: int, hop_samples: int) -> None:
        super().__init__()
        self.fft_size = fft_size
        self.hop_samples = hop_samples
        window = torch.hann_window(window_samples)
        before = (fft_size - window_samples) // 2
        padded = functional.pad(window / window.norm(), (before, fft_size - window_samples - before))
        self.window = nn.Buffer(padded, persistent=False)

    def forward(self, audio: Tensor) -> Tensor:
        """Complex `(batch, frames, bins)` from `(batch, samples)`."""
        return torch.fft.rfft(centred_frames(audio, self.fft_size, self.hop_samples) * self.window)

    def log_magnitudes(self, audio: Tensor) -> Tensor:
        """`log_magnitude` of the spectra, `(batch, frames, bins)`, in a form that can be exported."""
        frames = centred_frames(audio, self.fft_size, self.hop_samples)
        real, imaginary = spectrum(frames, self.window, self.fft_size, self.fft_size // 2 + 1)
        return _log_root(real.square() + imaginary.square())

    def inverse(self, spectra: Tensor, sample_count: int) -> Tensor:
        """`(batch, sample_count)` from complex `(batch, frames, bins)`, by weighted overlap-add."""
        frames = torch.fft.irfft(spectra, self.fft_size) * self.window
        weights = self.window.square().expand_as(frames[:1])
        span = (spectra.shape[1] - 1) * self.hop_samples + self.fft_size
        columns = torch.cat([frames, weights]).transpose(1, 2)
        sums = functional.fold(columns, (1, span), (1, self.fft_size), stride=(1, self.hop_samples))
        sums = sums[:, 0, 0, self.fft_size // 2 : self.fft_size // 2 + sample_count]
        return sums[:-1] / sums[-1]


class LagWindow(nn.Module):
    """Smooths log spectra by tapering their cepstrum to 0 at `lag_samples` (Tohkura, Itakura and Hashimoto, 1978).

    So few lags survive that two thin matrices are cheaper than two FFTs.
    """

    def __init__(self, fft_size: int, lag_samples: int) -> None:
        super().__init__()
        bins, lags = np.arange(fft_size // 2 + 1), np.arange(lag_samples)
        cosines = np.cos(2 * np.pi * bins[:, None] * lags / fft_size)
        # Every bin and lag but the outermost stands for its mirror image too.
        bin_weights = np.where((bins == 0) | (bins == fft_size // 2), 1, 2) / fft_size
        taper = np.where(lags == 0, 1, 2) * (1 + np.cos(np.pi * lags / lag_samples)) / 2
        self.to_cepstrum = nn.Buffer(torch.tensor(bin_weights[:, None] * cosines).float(), persistent=False)
        self.from_cepstrum = nn.Buffer(torch.tensor(taper * cosines).float().T.contiguous(), persistent=False)

    def envelope(self, log_spectra: Tensor) -> Tensor:
        """The smooth part of `(..., bins)`, still as a logarithm."""
        return log_spectra @ self.to_cepstrum @ self.from_cepstrum

    def fine_structure(self, log_spectra: Tensor) -> Tensor:
        """What the envelope leaves of `(..., bins)` (equation 2 of the SLASH paper)."""
        return log_spectra - self.envelope(log_spectra)
