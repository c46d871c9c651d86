"""The network of RMVPE. Maps are `(batch, channels, frames, mel bands)`."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.models.padding import without_padding
from pitchlab.models.parts import start_at_rest
from pitchlab.models.recurrent import run_recurrent

_OUTPUT_CHANNELS = 3


class _Convolution(nn.Conv2d):
    def forward(self, features: Tensor) -> Tensor:
        return super().forward(without_padding(features, 2))


def _normed(convolution: nn.Conv2d | nn.ConvTranspose2d) -> list[nn.Module]:
    return [convolution, nn.BatchNorm2d(convolution.out_channels), nn.ReLU(inplace=True)]


class ResidualBlock(nn.Module):
    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.body = nn.Sequential(
            *_normed(_Convolution(inputs, outputs, 3, padding=1, bias=False)),
            *_normed(_Convolution(outputs, outputs, 3, padding=1, bias=False)),
        )
        self.shortcut = nn.Identity() if inputs == outputs else nn.Conv2d(inputs, outputs, 1)

    def forward(self, features: Tensor) -> Tensor:
        return self.body(features) + self.shortcut(features)


def _stack(inputs: int, outputs: int, blocks: int) -> nn.Sequential:
    return nn.Sequential(*(ResidualBlock(outputs if index else inputs, outputs) for index in range(blocks)))


class RMVPENetwork(nn.Module):
    """The U-Net, the BiGRU and the head. See `RMVPE` for the arguments."""

    def __init__(
        self,
        mel_bands: int,
        channels: list[int],
        blocks: int,
        middle_stacks: int,
        skip_filters: bool,
        gru_units: int,
        dropout: float,
        norm_momentum: float,
        bin_count: int,
    ) -> None:
        super().__init__()
        *levels, middle = channels
        rising = list(pairwise(reversed(channels)))
        self.input_norm = nn.BatchNorm2d(1)
        self.encoder = nn.ModuleList(_stack(narrow, wide, blocks) for narrow, wide in pairwise([1, *levels]))
        self.skips = nn.ModuleList(ResidualBlock(count, count) if skip_filters else nn.Identity() for count in levels)
        self.middle = nn.Sequential(
            *(_stack(middle if index else levels[-1], middle, blocks) for index in range(middle_stacks))
        )
        self.upsamplers = nn.ModuleList(
            nn.Sequential(*_normed(nn.ConvTranspose2d(wide, narrow, 3, 2, padding=1, output_padding=1, bias=False)))
            for wide, narrow in rising
        )
        self.decoder = nn.ModuleList(_stack(2 * narrow, narrow, blocks) for _, narrow in rising)
        self.output = _Convolution(levels[0], _OUTPUT_CHANNELS, 3, padding=1)
        self.gru = nn.GRU(_OUTPUT_CHANNELS * mel_bands, gru_units, batch_first=True, bidirectional=True)
        self.dropout = nn.Dropout(dropout)
        self.head = nn.Linear(2 * gru_units, bin_count)
        start_at_rest(self.head)
        for layer in self.modules():
            if isinstance(layer, nn.BatchNorm2d):
                layer.momentum = norm_momentum
            elif isinstance(layer, nn.Conv2d | nn.ConvTranspose2d):
                layer.weight.data = layer.weight.data.to(memory_format=torch.channels_last)

    def forward(self, log_mel: Tensor) -> Tensor:
        """Logits `(batch, frames, bins)` from `(batch, frames, mel bands)`; every level must halve both exactly."""
        features = self.input_norm(log_mel[:, None]).to(memory_format=torch.channels_last)
        skipped = []
        for stack, skip in zip(self.encoder, self.skips, strict=True):
            features = stack(features)
            skipped.append(skip(features))
            features = functional.avg_pool2d(features, 2)
        features = self.middle(features)
        for upsampler, stack in zip(self.upsamplers, self.decoder, strict=True):
            features = stack(torch.cat([upsampler(without_padding(features, 2)), skipped.pop()], dim=1))
        frames = self.output(features).transpose(1, 2).flatten(2)
        return self.head(self.dropout(run_recurrent(self.gru, frames)))
