"""Resampling on any device with the filter of soxr, which `track` uses."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

import numpy as np
import torch
from scipy.fft import next_fast_len
from torch import Tensor
from torch.nn import functional

from pitchlab.audio.samples import resample

# Silence behind the audio, in samples of the lower rate, so that its end does not ring into its start.
_GUARD_SAMPLES = 256
_Count = TypeVar("_Count", int, Tensor)


@lru_cache(maxsize=16)
def _response(from_rate: int, to_rate: int, device: torch.device) -> Tensor:
    """soxr's gains `(1, 1, bins)` from 0 Hz to half the lower rate. It has no delay, so they say everything."""
    impulse = np.zeros(2 * from_rate, dtype=np.float32)
    impulse[from_rate] = 1
    gains = np.abs(np.fft.rfft(resample(impulse, from_rate, to_rate)))[: min(from_rate, to_rate) + 1]
    return torch.tensor(gains[None, None], dtype=torch.float32, device="cpu").to(device)


@dataclass(frozen=True)
class Resampler:
    """Multiplies the spectrum by soxr's measured response. Unlike a bank of filters, this suits any pair of rates."""

    from_rate: int
    to_rate: int

    def resampled_length(self, samples: _Count) -> _Count:
        return (2 * samples * self.to_rate + self.from_rate) // (2 * self.from_rate)

    def __call__(self, audio: Tensor) -> Tensor:
        """`(batch, resampled_length(samples))` from `(batch, samples)`."""
        if self.from_rate == self.to_rate:
            return audio
        # The transform spans an even number of the periods after which both rates share a sample.
        periods_per_second = math.gcd(self.from_rate, self.to_rate)
        seconds = audio.shape[1] / self.from_rate + _GUARD_SAMPLES / min(self.from_rate, self.to_rate)
        periods = 2 * next_fast_len(math.ceil(seconds * periods_per_second / 2), real=True)
        from_size, to_size = (periods * rate // periods_per_second for rate in (self.from_rate, self.to_rate))
        bin_count = min(from_size, to_size) // 2 + 1
        response = _response(self.from_rate, self.to_rate, audio.device)
        response = functional.interpolate(response, bin_count, mode="linear", align_corners=True)
        spectrum = torch.fft.rfft(audio, from_size).narrow(1, 0, bin_count) * response.flatten()
        return torch.fft.irfft(spectrum, to_size).narrow(1, 0, self.resampled_length(audio.shape[1]))
