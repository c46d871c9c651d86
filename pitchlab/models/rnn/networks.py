"""Front ends, and networks from windows `(windows, window frames, features)` to `(windows, outputs)`."""

from itertools import pairwise

import torch
from torch import Tensor, nn

from pitchlab.dsp.framing import spectrum
from pitchlab.dsp.precision import full_precision
from pitchlab.models.parts import require, require_positive
from pitchlab.models.recurrent import run_recurrent


def levelled(values: Tensor, axes: tuple[int, ...], floor_rms: float) -> Tensor:
    """`values` scaled to an RMS of about 1 over `axes`. Those far below `floor_rms` keep their relative levels."""
    return values * (values.square().mean(dim=axes, keepdim=True) + floor_rms**2).rsqrt()


class FrameSpectra(nn.Module):
    """Hann-windowed log magnitudes up to `max_hz`; with an `exponent`, levelled magnitudes raised to it instead."""

    def __init__(
        self,
        sample_rate: int,
        frame_samples: int,
        fft_samples: int,
        max_hz: float | None,
        exponent: float | None,
        floor_rms: float,
    ) -> None:
        super().__init__()
        require_positive(max_hz=max_hz, exponent=exponent)
        require(fft_samples >= frame_samples, "fft_samples", fft_samples, f"at least frame_samples, {frame_samples}")
        self.fft_samples, self.exponent, self.floor_rms = fft_samples, exponent, floor_rms
        self.bin_count = int(min((max_hz or sample_rate) / sample_rate, 0.5) * fft_samples) + 1
        window = torch.hann_window(frame_samples)
        self.window = nn.Buffer(window / window.norm() if exponent else window, persistent=False)

    def forward(self, frames: Tensor) -> Tensor:
        """`(..., bins)` from `(..., samples)`."""
        real, imaginary = spectrum(frames, self.window, self.fft_samples, self.bin_count)
        magnitudes = (real.square() + imaginary.square()).sqrt()
        if self.exponent:
            return levelled(magnitudes, (-1,), self.floor_rms) ** self.exponent
        return (magnitudes + 1e-5).log()


class Standardize(nn.BatchNorm1d):
    """Brings each feature, the last axis, to mean 0 and variance 1 with statistics gathered in training."""

    def forward(self, features: Tensor) -> Tensor:
        return super().forward(features.flatten(0, -2)).view_as(features)


def _check_size(units: int, layers: int, dropout: float) -> None:
    require_positive(units=units, layers=layers)
    require(0 <= dropout < 1, "dropout", dropout, "0 or more, and below 1")


class WindowLSTM(nn.Module):
    """Layers of LSTM, batch norm and dropout that start from zero in each window; the last step gives the output."""

    def __init__(self, inputs: int, outputs: int, units: int, layers: int, dropout: float) -> None:
        super().__init__()
        _check_size(units, layers, dropout)
        widths = [inputs, *[units] * layers]
        self.lstms = nn.ModuleList(nn.LSTM(narrow, wide) for narrow, wide in pairwise(widths))
        self.norms = nn.ModuleList(Standardize(units) for _ in range(layers))
        self.dropout = nn.Dropout(dropout)
        self.head = nn.Linear(units, outputs)

    def forward(self, windows: Tensor) -> Tensor:
        steps = windows.transpose(0, 1)
        for lstm, norm in zip(self.lstms, self.norms, strict=True):
            steps = run_recurrent(lstm, steps)
            steps = self.dropout(norm(steps[-1] if lstm is self.lstms[-1] else steps))
        with full_precision(steps):  # bfloat16 would round a pitch by several cents
            return self.head(steps.float())


def window_perceptron(inputs: int, outputs: int, units: int, layers: int, dropout: float) -> nn.Sequential:
    """Layers of linear, batch norm, ReLU and dropout on a whole window of `inputs` values."""
    _check_size(units, layers, dropout)
    hidden = [
        layer
        for narrow, wide in pairwise([inputs, *[units] * layers])
        for layer in (nn.Linear(narrow, wide), nn.BatchNorm1d(wide), nn.ReLU(), nn.Dropout(dropout))
    ]
    return nn.Sequential(nn.Flatten(), *hidden, nn.Linear(units, outputs))
