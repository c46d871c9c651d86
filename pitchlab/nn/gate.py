"""The gate of `pitchlab.decoding.gate`, on tensors."""

import torch
from torch import Tensor
from torch.nn import functional

from pitchlab.decoding.chunking import level_lag_seconds
from pitchlab.decoding.gate import LEVEL_REACH_SECONDS, Gate
from pitchlab.decoding.spec import ModelSpec
from pitchlab.dsp.framing import sliding_sum


def gated_frames(heard: Tensor, given: Tensor, given_rate: int, spec: ModelSpec, frame_count: int) -> Tensor:
    """Booleans `(batch, frame_count)`: where the gate closes, from `(batch, samples)` after resampling and before."""
    gate = Gate(spec)
    heard_powers = _powers(heard, spec.sample_rate, spec, frame_count)
    is_resampled = given_rate != spec.sample_rate
    given_powers = _powers(given, given_rate, spec, frame_count) if is_resampled else heard_powers
    remembered = min(gate.remembered_frames, frame_count)
    earlier = gate.averaged_frames + remembered - 2
    means = sliding_sum(functional.pad(given_powers, (earlier, 0)), gate.averaged_frames) / gate.averaged_frames
    return heard_powers < gate.power_ratio * means.unfold(1, remembered, 1).amax(dim=2)


def _powers(audio: Tensor, sample_rate: int, spec: ModelSpec, frame_count: int) -> Tensor:
    """`(batch, frame_count)`. Where a hop is no whole number of samples, each frame takes the nearest window."""
    reach, lag = (round(seconds * sample_rate) for seconds in (LEVEL_REACH_SECONDS, level_lag_seconds(spec)))
    hop = spec.hop_samples * sample_rate / spec.sample_rate
    step = max(int(hop), 1)
    after = max(round(frame_count * hop) + step - audio.shape[1], 0) + reach
    powers = functional.pad(audio, (reach + lag, after), mode="replicate").unfold(1, 2 * reach, step).var(dim=2)
    return powers.index_select(1, (torch.arange(frame_count, device=audio.device) * (hop / step)).round().long())
