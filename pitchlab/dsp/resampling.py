"""Resampling on the model's device."""

from functools import lru_cache

import torch
from torch import Tensor
from torchaudio.transforms import Resample

from pitchlab.dsp.precision import full_precision


@lru_cache(maxsize=16)
def _resampler(from_rate: int, to_rate: int, device: torch.device) -> Resample:
    # The cut-off is that of soxr, which feeds the same model when it tracks files.
    with torch.inference_mode(False):
        kernel = Resample(from_rate, to_rate, "sinc_interp_kaiser", lowpass_filter_width=32, rolloff=0.95, beta=8.0)
        return kernel.to(device)


def resample(audio: Tensor, from_rate: int, to_rate: int) -> Tensor:
    """`(batch, samples)` at another rate, in float32 and with no delay."""
    if from_rate == to_rate:
        return audio
    with full_precision(audio):
        return _resampler(from_rate, to_rate, audio.device)(audio.float())
