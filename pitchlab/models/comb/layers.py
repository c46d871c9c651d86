"""The layers that give comb its context, on maps of `(batch, width, pitch, steps)`.

Each says how many steps it looks `behind` and `ahead`.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils.fusion import fuse_conv_bn_eval

from pitchlab.models.padding import without_padding


def reach(layers: Iterable[Any]) -> tuple[int, int]:
    """How many steps these layers, one after another, look behind and ahead."""
    behind, ahead = zip(*((layer.behind, layer.ahead) for layer in layers), strict=True)
    return sum(behind), sum(ahead)


def strongest_band(features: Tensor) -> Tensor:
    """The largest value of each feature at any pitch, `(batch, width, 1, steps)`."""
    return functional.max_pool2d(features, (int(features.shape[2]), 1))


class Block(nn.Module):
    """A residual 3×3 convolution on `(batch, width, pitch, steps)` that sees `ahead` steps of the future."""

    def __init__(self, width: int, time_dilation: int, ahead: int, pitch_dilation: int = 1, gain: float = 0.5) -> None:
        super().__init__()
        self.behind, self.ahead = 2 * time_dilation - ahead, ahead
        self.padding = nn.ZeroPad2d((self.behind - ahead, 0, 0, 0)) if self.behind > ahead else nn.Identity()
        self.convolution = nn.Conv2d(
            width, width, 3, padding=(pitch_dilation, ahead), dilation=(pitch_dilation, time_dilation), bias=False
        )
        self.norm = nn.BatchNorm2d(width)
        nn.init.constant_(self.norm.weight, gain)
        # For such a layer oneDNN writes out of bounds when it takes a bfloat16 gradient with the channels last.
        self.needs_channels_first = pitch_dilation > 1 and width > 16 and width % 16 > 0

    def forward(self, features: Tensor) -> Tensor:
        own = without_padding(features, 3) if self.ahead else features
        if self.needs_channels_first:
            own = own.contiguous()
        return self.norm(self.convolution(self.padding(own))).add_(features).relu_()

    def for_export(self) -> nn.Module:
        """The same as one convolution, which ONNX Runtime rectifies while it computes."""
        fused = fuse_conv_bn_eval(self.convolution, self.norm)
        fused.weight.data[:, :, 1, self.behind // fused.dilation[1]] += torch.eye(fused.in_channels)
        return nn.Sequential(self.padding, fused, nn.ReLU())


class NoBlock(nn.Identity):
    """Holds the place of a block that a lean network lacks, so that the others keep their names."""

    behind = ahead = 0


class TimeBlock(nn.Module):
    """The same along time alone, on `(batch, width, steps)`."""

    def __init__(self, width: int, dilation: int, ahead: int, gain: float = 0.5) -> None:
        super().__init__()
        self.behind, self.ahead = 2 * dilation - ahead, ahead
        self.padding = nn.ZeroPad1d((self.behind - ahead, 0)) if self.behind > ahead else nn.Identity()
        self.convolution = nn.Conv1d(width, width, 3, padding=ahead, dilation=dilation, bias=False)
        self.norm = nn.BatchNorm1d(width)
        nn.init.constant_(self.norm.weight, gain)

    def forward(self, features: Tensor) -> Tensor:
        own = without_padding(features, 2) if self.ahead else features
        return self.norm(self.convolution(self.padding(own))).add_(features).relu_()

    def for_export(self) -> nn.Module:
        fused = fuse_conv_bn_eval(self.convolution, self.norm)
        fused.weight.data[:, :, self.behind // fused.dilation[0]] += torch.eye(fused.in_channels)
        return nn.Sequential(self.padding, fused, nn.ReLU())


class PitchCompetition(nn.Module):
    """Tells every pitch what the strongest ones have been doing, so that they can compete."""

    behind, ahead = 2, 0

    def __init__(self, width: int) -> None:
        super().__init__()
        self.convolution = nn.Conv2d(width, width, (1, self.behind + 1))

    def forward(self, features: Tensor) -> Tensor:
        return features + self.convolution(functional.pad(strongest_band(features), (self.behind, 0)))
