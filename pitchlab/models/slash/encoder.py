"""SLASH's pitch encoder, after that of NANSY++ (Choi, Yang, Lee and Kim, 2022)."""

import math

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.dsp.interpolation import interpolation_matrix
from pitchlab.dsp.precision import full_precision
from pitchlab.models.recurrent import run_recurrent

APERIODICITY_BANDS = 8
_LEAST_APERIODICITY = 1e-3
# Frames start out voiced. Otherwise the losses that refine pitch would have no frames to work on.
_APERIODICITY_BIAS = -2.0


def _along_frequency(in_channels: int, out_channels: int, width: int) -> nn.Conv2d:
    return nn.Conv2d(in_channels, out_channels, (1, width), padding=(0, width // 2))


def _halve_bins(features: Tensor) -> Tensor:
    """Average pooling by 2 along frequency; `avg_pool2d` takes several times as long on a CPU."""
    even, odd = features.permute(0, 2, 3, 1).unflatten(2, (-1, 2)).unbind(dim=3)
    return (0.5 * (even + odd)).permute(0, 3, 1, 2)


class _ResidualBlock(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        for _ in range(2):
            layers += [nn.BatchNorm2d(channels), nn.GELU(), _along_frequency(channels, channels, 3)]
        self.residual = nn.Sequential(*layers)
        self.skip = _along_frequency(channels, channels, 1)

    def forward(self, features: Tensor) -> Tensor:
        return self.residual(features) + self.skip(features)


class ToeplitzReadout(nn.Module):
    """Pitch logits from one learnt template slid along log frequency, as in PESTO (Riou and others, 2023).

    What it learns at one pitch holds at every other, whereas a dense layer has to see each pitch for itself.

    Args:
        positions: Where each pitch bin lies among the `input_bins`, rising.
    """

    def __init__(self, in_channels: int, channels: int, input_bins: int, positions: np.ndarray) -> None:
        super().__init__()
        self.mix = nn.Sequential(nn.BatchNorm2d(in_channels), nn.GELU(), _along_frequency(in_channels, channels, 1))
        positions = positions - math.floor(positions[0])
        slide_count = math.ceil(positions[-1]) + 1
        self.template = nn.Parameter(torch.zeros(input_bins + slide_count - 1, channels))
        offsets = torch.arange(input_bins) + torch.arange(slide_count).flip(0)[:, None]
        self.offsets = nn.Buffer(offsets.flatten().int(), persistent=False)
        self.to_pitch_bins = nn.Buffer(interpolation_matrix(positions, slide_count), persistent=False)

    def forward(self, features: Tensor) -> Tensor:
        """`(batch, frames, pitch bins)` from `(batch, channels, frames, input bins)`."""
        mixed = self.mix(features).permute(0, 2, 3, 1).flatten(2)
        slid = self.template.index_select(0, self.offsets).view(len(self.to_pitch_bins), -1)
        logits = functional.linear(mixed, slid)
        with full_precision(logits):
            return logits.float() @ self.to_pitch_bins


class PitchEncoder(nn.Module):
    """Convolutions along frequency, a bidirectional GRU along time, and heads for pitch and band aperiodicity."""

    def __init__(
        self, input_bins: int, pitch_bins: int, channels: int, gru_size: int, readout: ToeplitzReadout | None = None
    ) -> None:
        super().__init__()
        self.fine = nn.Sequential(_along_frequency(1, channels, 7), _ResidualBlock(channels))
        self.coarse = _ResidualBlock(channels)
        self.gru = nn.GRU(channels * (input_bins // 4), gru_size, batch_first=True, bidirectional=True)
        self.hidden = nn.Sequential(nn.Linear(2 * gru_size, 2 * gru_size), nn.ReLU())
        self.pitch_head = nn.Linear(2 * gru_size, pitch_bins)
        self.aperiodicity_head = nn.Linear(2 * gru_size, APERIODICITY_BANDS)
        nn.init.constant_(self.aperiodicity_head.bias, _APERIODICITY_BIAS)
        self.readout = readout

    def forward(self, spectra: Tensor) -> tuple[Tensor, Tensor]:
        """Pitch logits `(batch, frames, pitch bins)` and log aperiodicity `(batch, frames, bands)`, in float32.

        Args:
            spectra: Log CQT magnitudes, `(batch, frames, input bins)`.
        """
        # One channel, laid out channels-last, which the convolutions then keep.
        fine = self.fine(spectra.contiguous()[..., None].permute(0, 3, 1, 2))
        coarse = _halve_bins(self.coarse(_halve_bins(fine)))
        hidden = self.hidden(run_recurrent(self.gru, coarse.permute(0, 2, 3, 1).flatten(2))).float()
        with full_precision(hidden):
            logits = self.pitch_head(hidden)
            aperiodicity = torch.sigmoid(self.aperiodicity_head(hidden))
        if self.readout is not None:
            logits = logits + self.readout(fine)
        # Kept off both 0 and 1, since the periodic and the aperiodic share each go into a logarithm.
        return logits, torch.log(_LEAST_APERIODICITY + (1 - 2 * _LEAST_APERIODICITY) * aperiodicity)
