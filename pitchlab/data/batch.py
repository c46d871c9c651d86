"""The one batch that every method is fed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import torch
from torch import Tensor

from pitchlab.contour import Labels
from pitchlab.units import LABEL_HOP_SECONDS


@dataclass
class Batch:
    """Waveforms at one rate, padded with zeros to the longest, and labels on a 5 ms grid."""

    noisy: Tensor
    """`(batch, samples)`: what a model hears."""
    clean: Tensor
    """`(batch, samples)`: the voice in `noisy`, after room and channel, without the noise."""
    lengths: Tensor
    """`(batch,)`: samples before the padding."""
    f0_hz: Tensor
    """`(batch, label frames)`: 0 where unvoiced."""
    known: Tensor
    """`(batch, label frames)`: False on masked and padded frames, and on unlabelled audio."""
    sample_rate: int
    numbers: tuple[int, ...] = ()
    """Each example's number n."""
    names: tuple[str, ...] = ()
    references: tuple[Labels | None, ...] = ()
    """Outside training: each clip's labels at their own times, for scoring."""
    next_number: int = 0
    """In training: the first example that no process has been given by the end of this step."""
    exact: tuple[bool, ...] = ()
    """Whether each voice was synthesized along its labels."""
    sources: tuple[str, ...] = ()
    """Where each voice is from: `corpus`, `source2` for the first of `more_sources` and so on, or a generator."""
    loss_weight: float = 1.0
    """For a micro-batch: its length of audio over the mean of those in its step."""

    def __len__(self) -> int:
        return len(self.noisy)

    def to(self, *args: Any, **kwargs: Any) -> Self:
        """The batch on another device."""
        return self._map(lambda tensor: tensor.to(*args, **kwargs))

    def pin_memory(self) -> Self:
        """The batch in page-locked memory, from which a GPU copies while it computes. A `DataLoader` calls this."""
        return self._map(lambda tensor: tensor.pin_memory())

    def take(self, rows: list[int]) -> Self:
        """The batch of these examples alone."""
        tuples: dict[str, Any] = {
            name: tuple(value[row] for row in rows)
            for name, value in vars(self).items()
            if isinstance(value, tuple) and value
        }
        return replace(self._map(lambda tensor: tensor[rows]), **tuples)

    def _map(self, function: Callable[[Tensor], Tensor]) -> Self:
        tensors: dict[str, Any] = {
            name: function(value) for name, value in vars(self).items() if isinstance(value, Tensor)
        }
        return replace(self, **tensors)

    def labels_at(self, frame_count: int, hop_seconds: float, start_seconds: float = 0.0) -> tuple[Tensor, Tensor]:
        """`f0_hz` and `known`, each `(batch, frame_count)`, at the times `start_seconds + k * hop_seconds`."""
        last = self.f0_hz.shape[1] - 1
        frames = torch.arange(frame_count, device=self.f0_hz.device)
        position = frames * (hop_seconds / LABEL_HOP_SECONDS) + start_seconds / LABEL_HOP_SECONDS
        before = position.long().clamp(0, last)
        after = (before + 1).clamp(max=last)
        nearest = position.round().long().clamp(0, last)
        usable = (self.f0_hz > 0) & self.known
        between_hz = torch.lerp(self.f0_hz[:, before], self.f0_hz[:, after], (position - before).clamp(0, 1))
        f0_hz = torch.where(usable[:, before] & usable[:, after], between_hz, self.f0_hz[:, nearest])
        return f0_hz, self.known[:, nearest] & (position < last + 1)
