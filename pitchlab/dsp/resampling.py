"""Resampling on the model's device.

torchaudio has such a filter too, but PyPI's build of it does not load beside a CPU build of PyTorch.
"""

import math
from functools import lru_cache

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from pitchlab.dsp.precision import full_precision

# The cut-off is that of soxr, which feeds the same model when it tracks files.
_CUTOFF_SHARE = 0.95
_ZERO_CROSSINGS = 32
_KAISER_BETA = 8.0


@lru_cache(maxsize=16)
def _filters(down: int, up: int, device: torch.device) -> Tensor:
    """Kaiser-windowed sincs `(up, 1, taps)`: one for each of the `up` samples that replace `down` samples."""
    cutoff = _CUTOFF_SHARE * min(1, up / down)
    reach = math.ceil(_ZERO_CROSSINGS / cutoff)
    distances = np.arange(-reach, reach + down) - np.arange(up)[:, None] * down / up
    crossings = np.clip(distances * cutoff, -_ZERO_CROSSINGS, _ZERO_CROSSINGS)
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (crossings / _ZERO_CROSSINGS) ** 2)) / np.i0(_KAISER_BETA)
    with torch.inference_mode(False):
        return torch.tensor(cutoff * np.sinc(crossings) * window, dtype=torch.float32).unsqueeze(1).to(device)


def resample(audio: Tensor, from_rate: int, to_rate: int) -> Tensor:
    """`(batch, samples)` at another rate, in float32 and with no delay."""
    if from_rate == to_rate:
        return audio
    down, up = (rate // math.gcd(from_rate, to_rate) for rate in (from_rate, to_rate))
    filters = _filters(down, up, audio.device)
    reach, sample_count = (filters.shape[2] - down) // 2, audio.shape[-1]
    with full_precision(audio):
        padded = functional.pad(audio.float().reshape(-1, 1, sample_count), (reach, reach + down))
        phases = functional.conv1d(padded, filters, stride=down)
    resampled = phases.transpose(1, 2).reshape(*audio.shape[:-1], -1)
    return resampled.narrow(-1, 0, math.ceil(sample_count * up / down))
