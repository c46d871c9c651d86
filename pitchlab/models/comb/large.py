"""comb-large: comb with the piano's range, a wider band, and seconds of context on both sides."""

from dataclasses import replace
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.decoding.spec import PitchBins
from pitchlab.dsp.framing import sliding_sum
from pitchlab.models.comb.cycles import CycleRefiner
from pitchlab.models.comb.front_end import BINS, CANDIDATES_PER_OCTAVE, WINDOWS, FrontEnd, Window
from pitchlab.models.comb.growing import has_core, on_front_end, widened
from pitchlab.models.comb.layers import Block, PitchCompetition, TimeBlock
from pitchlab.models.comb.model import Comb
from pitchlab.models.comb.network import CombNetwork
from pitchlab.models.comb.refiner import Refiner
from pitchlab.models.padding import without_padding

# Eight octaves from 23.3 Hz, on comb's own grid.
_LOW_HZ = BINS.low_hz * 2 ** (-24 / CANDIDATES_PER_OCTAVE)
_BINS = PitchBins(_LOW_HZ, _LOW_HZ * 2 ** (287 / CANDIDATES_PER_OCTAVE), 288)
_MORE_WINDOWS = (
    # Resolves the harmonics of a bass, and those of a held note among others.
    Window(0.128, 2, top_hz=1400, peaks=(0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7), levels=(1,), misses=(1, 2), periods=(1,)),
    Window(0.016, 2, top_hz=7600, peaks=(1, 1.5, 2, 3, 4), levels=(1, 2), misses=(1,), lowest_candidate_hz=740),
)
_FRONT_END = FrontEnd(16_000, _BINS, WINDOWS + _MORE_WINDOWS)
_SURROUNDING_STEPS = 48
# New layers start nearly idle, so that a network that starts from comb's weights is at once about as good.
_NEW_LAYER_GAIN = 0.05


class _Surroundings(nn.Module):
    """Tells each band what has been going on in it and next to it, for a second and a half on either side."""

    behind = ahead = _SURROUNDING_STEPS

    def __init__(self, width: int) -> None:
        super().__init__()
        self.convolution = nn.Conv2d(width, width, (3, 1), padding=(1, 0))
        self.convolution.weight.data *= _NEW_LAYER_GAIN
        nn.init.zeros_(self.convolution.get_parameter("bias"))

    def _sum(self, values: Tensor) -> Tensor:
        padded = functional.pad(without_padding(values, 3), (self.behind, self.ahead))
        return sliding_sum(padded, self.behind + 1 + self.ahead)

    def forward(self, features: Tensor) -> Tensor:
        counts = self._sum(torch.ones_like(features[:, :1, :1], dtype=torch.float32)).clamp(min=1)
        return features + self.convolution(self._sum(features.float()) / counts)


class _ConfidenceBlock(nn.Module):
    """A residual convolution along the frames of `(batch, width, frames)`."""

    def __init__(self, width: int, dilation: int) -> None:
        super().__init__()
        norm = nn.BatchNorm1d(width)
        nn.init.constant_(norm.weight, _NEW_LAYER_GAIN)
        self.residual = nn.Sequential(nn.Conv1d(width, width, 3, padding=dilation, dilation=dilation, bias=False), norm)

    def forward(self, features: Tensor) -> Tensor:
        return (features + self.residual(without_padding(features, 2))).relu()


def _both_ways(width: int, dilations: tuple[int, ...]) -> list[TimeBlock]:
    return [TimeBlock(width, dilation, dilation, _NEW_LAYER_GAIN) for dilation in dilations]


class _LargeNetwork(CombNetwork):
    """comb's layers, each stack followed by some that look as far ahead as back."""

    _CONFIDENCE_DILATIONS = (1, 3, 9, 27)

    def __init__(self, fine_width: int, width: int, broad_width: int, *args: Any, **kwargs: Any) -> None:
        super().__init__(fine_width, width, broad_width, *args, **kwargs)
        competition = PitchCompetition(broad_width)
        for parameter in competition.parameters():
            parameter.data *= _NEW_LAYER_GAIN
        near, middle, far = (Block(broad_width, steps, steps, gain=_NEW_LAYER_GAIN) for steps in (2, 4, 8))
        self.early.append(Block(width, 2, 2, gain=_NEW_LAYER_GAIN))
        self.broad.extend([near, _Surroundings(broad_width), middle, competition, far])
        if self.overview is not None:
            self.overview.blocks.extend(_both_ways(self.overview.norm.num_features, (2, 4, 8, 16)))
        self.confidence.extend(_ConfidenceBlock(self.verdict.in_channels, step) for step in self._CONFIDENCE_DILATIONS)

    @property
    def context_frames(self) -> tuple[int, int]:
        behind, ahead = super().context_frames
        return behind + sum(self._CONFIDENCE_DILATIONS), ahead + sum(self._CONFIDENCE_DILATIONS)


class CombLarge(Comb):
    """comb for whole recordings: 27.5 to 4186 Hz, heard up to 8 kHz. It looks seconds ahead, so it cannot stream."""

    family = "comb-large"
    front_end = _FRONT_END
    network_class = _LargeNetwork
    level_ahead_seconds = 2.0

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.spec = replace(self.spec, streams=False, group_start=None)

    def build_refiner(self, cycle_width: int) -> Refiner | CycleRefiner:
        refiner = super().build_refiner(cycle_width)
        if isinstance(refiner, CycleRefiner):
            refiner.blocks.extend(_both_ways(cycle_width, (2, 4)))
        return refiner

    def starting_point(self, checkpoint: dict[str, Any]) -> dict[str, Any]:
        """A comb becomes the core of this network, deaf at first to the further windows. Either model may widen."""
        family = checkpoint["pitchlab"]["family"]
        if family not in (Comb.family, self.family) or not has_core(checkpoint["state_dict"]):
            return checkpoint
        weights = checkpoint["state_dict"]
        if family == Comb.family:
            own = Comb.front_end_for(checkpoint["pitchlab"]["arguments"].get("wide_range", False))
            weights = on_front_end(weights, own, self.front_end)
        start = super().starting_point(
            {"pitchlab": checkpoint["pitchlab"] | {"family": self.family}, "state_dict": weights}
        )
        fresh = self.state_dict()
        weights = widened(start["state_dict"], fresh, self.front_end)
        return start | {"state_dict": fresh | weights if family == Comb.family else weights}
