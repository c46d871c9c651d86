"""SLASH's pitch encoder, after that of NANSY++ (Choi, Yang, Lee and Kim, 2022)."""

import math
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.dsp.interpolation import interpolation_matrix
from pitchlab.dsp.precision import full_precision
from pitchlab.models.recurrent import run_recurrent
from pitchlab.models.slash.recomputing import linear, normed_convolution, projected_normed_convolution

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

    def halved(self, features: Tensor, projection: tuple[Tensor, Tensor] | None = None) -> Tensor:
        """`_halve_bins(self(features))` in training, from less arithmetic and a third of the memory.

        Halving is linear, so it folds into the last convolution, and can come before the skip path.

        Args:
            features: `(frames, bins, channels)`.
            projection: The weight and bias of a linear layer that the features must pass first.
        """
        layers: Any = (*self.residual, self.skip)
        first_norm, _, first, second_norm, _, second, skip = layers
        skip_weight, skip_bias = skip.weight.flatten(1), skip.bias
        if projection is None:
            inner = normed_convolution(features, first_norm, first.weight, first.bias)
        else:
            inner = projected_normed_convolution(features, projection, first_norm, first.weight, first.bias)
            skip_weight, skip_bias = skip_weight @ projection[0], skip_weight @ projection[1] + skip_bias
        averaging = (functional.pad(second.weight, (0, 1)) + functional.pad(second.weight, (1, 0))) / 2
        residual = normed_convolution(inner, second_norm, averaging, second.bias, stride=2)
        return residual.add_(linear(features.unflatten(1, (-1, 2)).sum(dim=2), skip_weight / 2, skip_bias))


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
        if self._can_recompute():
            coarse = self._recomputing_convolutions(spectra)
        else:
            # One channel, laid out channels-last, which the convolutions then keep.
            fine = self.fine(spectra.contiguous()[..., None].permute(0, 3, 1, 2))
            coarse = _halve_bins(self.coarse(_halve_bins(fine))).permute(0, 2, 3, 1).flatten(2)
        hidden = self.hidden(run_recurrent(self.gru, coarse)).float()
        with full_precision(hidden):
            logits = self.pitch_head(hidden)
            aperiodicity = torch.sigmoid(self.aperiodicity_head(hidden))
        if self.readout is not None:
            logits = logits + self.readout(fine)
        # Kept off both 0 and 1, since the periodic and the aperiodic share each go into a logarithm.
        return logits, torch.log(_LEAST_APERIODICITY + (1 - 2 * _LEAST_APERIODICITY) * aperiodicity)

    def _can_recompute(self) -> bool:
        """The readout needs a map that recomputing never makes, and a frozen or synchronised norm its own code."""
        norms = (layer for layer in self.modules() if hasattr(layer, "running_mean"))
        return self.readout is None and all(type(norm) is nn.BatchNorm2d and norm.training for norm in norms)

    def _recomputing_convolutions(self, spectra: Tensor) -> Tensor:
        """The GRU's input `(batch, frames, features)`. The first convolution becomes a linear layer on its taps."""
        layers: Any = self.fine
        entry, block = layers
        device, width = spectra.device.type, entry.kernel_size[1]
        if torch.amp.is_autocast_available(device) and torch.is_autocast_enabled(device):
            spectra = spectra.to(torch.get_autocast_dtype(device))
        by_frame = spectra.transpose(0, 1)  # the order in which the GRU wants its input
        taps = functional.pad(by_frame.flatten(0, 1), (width // 2, width // 2)).unfold(1, width, 1)
        with full_precision(spectra):
            fine = block.halved(taps.contiguous(), projection=(entry.weight.flatten(1), entry.bias))
            return self.coarse.halved(fine).view(*by_frame.shape[:2], -1).transpose(0, 1)
