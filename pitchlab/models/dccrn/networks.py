"""The pitch network and the enhancement network. Maps are `(batch, channels, frames, bins)`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.models.parts import SPEECH_BINS, start_at_rest
from pitchlab.models.recurrent import run_recurrent

_halving = partial(nn.Conv2d, kernel_size=(1, 4), stride=(1, 2), padding=(0, 1))
_keeping = partial(nn.Conv2d, kernel_size=(1, 3), padding=(0, 1))
_doubling = partial(nn.ConvTranspose2d, kernel_size=(1, 4), stride=(1, 2), padding=(0, 1))


@dataclass(frozen=True)
class NetworkSize:
    """The dimensions of one network; see `DCCRN` for their meaning."""

    bin_count: int
    channels: list[int]
    dense_layers: int
    growth: int
    groups: int

    @property
    def features(self) -> int:
        """A frame's values after the last block."""
        return self.channels[-1] * (self.bin_count >> len(self.channels))


class DenseBlock(nn.Module):
    """Layers that each read all the earlier ones, then the gated convolution that `gated` builds."""

    def __init__(self, inputs: int, outputs: int, size: NetworkSize, gated: Callable[[int, int], nn.Module]) -> None:
        super().__init__()
        self.layers = nn.ModuleList(
            nn.Sequential(
                _keeping(inputs + index * size.growth, size.growth),
                nn.BatchNorm2d(size.growth),
                nn.ELU(inplace=True),  # its gradient then needs no exponential
            )
            for index in range(size.dense_layers)
        )
        self.gated = gated(inputs + size.dense_layers * size.growth, 2 * outputs)  # values and gates in one pass

    def forward(self, features: Tensor) -> Tensor:
        # Not channels-last: with so few channels, every slice of a concatenation would be a slow, strided one.
        for layer in self.layers:
            grown = layer(features)
            features = torch.cat([features.to(grown.dtype), grown], dim=1)
        return functional.glu(self.gated(features), dim=1)


class GroupedBLSTM(nn.Module):
    """Two layers of one BLSTM for each group of features, with the groups interleaved in between."""

    def __init__(self, features: int, groups: int) -> None:
        super().__init__()
        self.groups = groups
        width = features // groups
        self.layers = nn.ModuleList(
            nn.ModuleList(nn.LSTM(width, width // 2, batch_first=True, bidirectional=True) for _ in range(groups))
            for _ in range(2)
        )
        self.norms = nn.ModuleList(nn.LayerNorm(features) for _ in range(2))

    def _layer(self, index: int, features: Tensor) -> Tensor:
        pairs = zip(self.layers[index].children(), features.chunk(self.groups, dim=2), strict=True)
        return self.norms[index](torch.cat([run_recurrent(lstm, group) for lstm, group in pairs], dim=2))

    def forward(self, features: Tensor) -> Tensor:
        """`(batch, frames, features)` to the same."""
        interleaved = self._layer(0, features).unflatten(2, (self.groups, -1)).transpose(2, 3).flatten(2)
        return self._layer(1, interleaved)


def _encoder(inputs: int, size: NetworkSize) -> list[DenseBlock]:
    return [DenseBlock(narrow, wide, size, _halving) for narrow, wide in pairwise([inputs, *size.channels])]


class PitchNetwork(nn.Module):
    """Dense blocks, a grouped BLSTM and a linear head, on `inputs` channels of spectra."""

    def __init__(self, inputs: int, size: NetworkSize) -> None:
        super().__init__()
        self.encoder = nn.Sequential(*_encoder(inputs, size))
        self.recurrent = GroupedBLSTM(size.features, size.groups)
        self.head = nn.Linear(size.features, SPEECH_BINS.count)
        start_at_rest(self.head)

    def forward(self, spectra: Tensor) -> Tensor:
        """Logits `(batch, frames, pitch bins)`."""
        return self.head(self.recurrent(self.encoder(spectra).transpose(1, 2).flatten(2)))


class Enhancer(nn.Module):
    """A U-Net from noisy to clean spectra. With `masks`, it gives a complex factor for each noisy value instead."""

    def __init__(self, size: NetworkSize, masks: bool) -> None:
        super().__init__()
        self.masks = masks
        self.encoder = nn.ModuleList(_encoder(2, size))
        self.recurrent = GroupedBLSTM(size.features, size.groups)
        self.skips = nn.ModuleList(DenseBlock(count, count, size, _keeping) for count in size.channels)
        self.decoder = nn.ModuleList(
            DenseBlock(2 * wide, narrow, size, partial(_doubling, output_padding=(0, (size.bin_count >> level) % 2)))
            for level, (narrow, wide) in enumerate(pairwise([2, *size.channels]))
        )
        self.real, self.imaginary = (nn.Linear(size.bin_count, size.bin_count) for _ in range(2))
        for output in (self.real, self.imaginary):
            nn.init.eye_(output.weight)
            nn.init.zeros_(output.bias)

    def forward(self, spectra: Tensor) -> Tensor:
        """`(batch, 2, frames, bins)` to the same."""
        features, skipped = spectra, []
        for block, skip in zip(self.encoder, self.skips, strict=True):
            features = block(features)
            skipped.append(skip(features))
        remembered = self.recurrent(features.transpose(1, 2).flatten(2)).to(features.dtype)
        features = remembered.unflatten(2, (features.shape[1], -1)).transpose(1, 2).contiguous()
        for block in reversed(self.decoder):
            features = block(torch.cat([features, skipped.pop()], dim=1))
        real, imaginary = self.real(features[:, 0]).float(), self.imaginary(features[:, 1]).float()
        if self.masks:
            real = 1 + real
            real, imaginary = (
                real * spectra[:, 0] - imaginary * spectra[:, 1],
                real * spectra[:, 1] + imaginary * spectra[:, 0],
            )
        return torch.stack([real, imaginary], dim=1)
