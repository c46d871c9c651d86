"""The spectra that DC-CRN reads and its enhancer writes."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.dsp.framing import centred_frames, spectrum

SAMPLE_RATE = 8000
WINDOW_SAMPLES = 1024
# Keeps compression from raising rounding noise, about 80 dB below the mean power of audio with an RMS of 1.
_POWER_FLOOR = 1e-8


class Spectra(nn.Module):
    """A Hamming-windowed STFT up to `max_hz`, whose mean power is the audio's, with magnitudes raised to `exponent`."""

    def __init__(self, hop_samples: int, max_hz: float, exponent: float) -> None:
        super().__init__()
        self.hop_samples, self.exponent = hop_samples, exponent
        self.bin_count = int(max_hz * WINDOW_SAMPLES / SAMPLE_RATE) + 1
        window = torch.hamming_window(WINDOW_SAMPLES)
        self.window = nn.Buffer(window / window.norm(), persistent=False)

    def forward(self, audio: Tensor) -> Tensor:
        """`(batch, 2, frames, bins)` from `(batch, samples)`: real parts, then imaginary ones."""
        frames = centred_frames(audio, WINDOW_SAMPLES, self.hop_samples)
        real, imaginary = spectrum(frames, self.window, WINDOW_SAMPLES, self.bin_count)
        return torch.stack(_raised(real, imaginary, self.exponent), dim=1)

    def inverse(self, spectra: Tensor, sample_count: int) -> Tensor:
        """`(batch, sample_count)` from `(batch, 2, frames, bins)`; silent above `max_hz`."""
        values = torch.complex(*_raised(spectra[:, 0], spectra[:, 1], 1 / self.exponent))
        values = functional.pad(values, (0, WINDOW_SAMPLES // 2 + 1 - self.bin_count)).transpose(1, 2)
        return torch.istft(values, WINDOW_SAMPLES, self.hop_samples, window=self.window, length=sample_count)


def _raised(real: Tensor, imaginary: Tensor, exponent: float) -> tuple[Tensor, Tensor]:
    """The same phases, with magnitudes raised to `exponent`."""
    if exponent == 1:
        return real, imaginary
    gain = (real.square() + imaginary.square() + _POWER_FLOOR) ** ((exponent - 1) / 2)
    return real * gain, imaginary * gain


def magnitudes(spectra: Tensor) -> Tensor:
    """`(batch, 1, frames, bins)` from `(batch, 2, frames, bins)`."""
    return (spectra[:, :1].square() + spectra[:, 1:].square()).sqrt()
