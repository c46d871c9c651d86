"""Reading pitch off a salience map without leaving its device. The rules are those of `pitchlab.decoding`."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from pitchlab.decoding.salience import LESSER_PEAK_CENTS
from pitchlab.decoding.search import PitchRange
from pitchlab.decoding.spec import ModelSpec, PitchBins

_TINY = 1e-30


def read_salience(
    outputs: Mapping[str, Tensor], spec: ModelSpec, pitch_range: PitchRange | None
) -> tuple[Tensor, Tensor]:
    """Pitch in Hz and confidence, each `(batch, frames)`, from a network's outputs."""
    confidence = _finite(outputs["confidence"])
    if spec.refines and pitch_range is None:
        return _finite(outputs["f0_hz"]), confidence
    salience = _finite(outputs["salience"]) + _TINY
    highest, best = salience.max(dim=2, keepdim=True)
    if spec.refines:
        best_hz = _finite(outputs["f0_hz"])
    else:
        best_hz = _local_average_hz(salience, best, spec.bins, spec.average_bins)
    if pitch_range is None:
        return best_hz, confidence

    first, last = np.flatnonzero(pitch_range.candidates(spec.bins))[[0, -1]].tolist()
    chosen = first + _peaks_within(salience, first, last).argmax(dim=2, keepdim=True)
    narrow_bins = min(spec.average_bins, round(LESSER_PEAK_CENTS / spec.bins.step_cents))
    on_best_peak = (chosen - best).squeeze(2).abs() <= (spec.average_bins if spec.refines else 0)
    frequency = torch.where(on_best_peak, best_hz, _local_average_hz(salience, chosen, spec.bins, narrow_bins))
    share = (salience.gather(2, chosen) / highest).squeeze(2)
    confidence = confidence * share * pitch_range.holds(frequency)  # type: ignore[arg-type]
    return frequency.clamp(pitch_range.low_hz, pitch_range.high_hz), confidence


def _finite(values: Tensor) -> Tensor:
    return values.nan_to_num(0.0, 0.0, 0.0)


def _local_average_hz(salience: Tensor, chosen: Tensor, bins: PitchBins, average_bins: int) -> Tensor:
    """The weighted mean pitch `(batch, frames)` around the `chosen` bins `(batch, frames, 1)`."""
    if average_bins >= bins.count - 1:
        around, weights = torch.arange(bins.count, device=salience.device), salience
    else:
        around = chosen + torch.arange(-average_bins, average_bins + 1, device=salience.device)
        inside = around.clamp(0, bins.count - 1)
        weights = salience.gather(2, inside) * (around == inside)
    return bins.low_hz * torch.exp2((weights * around).sum(dim=2) / weights.sum(dim=2) * (bins.step_cents / 1200))


def _peaks_within(salience: Tensor, first: int, last: int) -> Tensor:
    """The bins from `first` to `last`, with next to nothing left on the flank of a peak outside them."""
    count = last + 1 - first
    rising = salience.diff(dim=2) > 0
    # Nothing lies beyond the lowest and the highest bin, so no flank comes from there.
    falls_from_below = functional.pad(~rising, (1, 0)).narrow(2, first, count)
    rises_to_above = functional.pad(rising, (0, 1)).narrow(2, first, count)
    on_flank = ((~falls_from_below).cumsum(dim=2) == 0) | ((~rises_to_above).flip(2).cumsum(dim=2) == 0).flip(2)
    kept = salience.narrow(2, first, count)
    return torch.where(on_flank, kept * 1e-6, kept)
