"""Resampling training batches on the model's device."""

from functools import lru_cache

import torch
from torch import Tensor, nn

from pitchlab.dsp.libraries import import_torchaudio
from pitchlab.dsp.precision import full_precision


@lru_cache(maxsize=16)
def _resampler(from_rate: int, to_rate: int, device: torch.device) -> nn.Module:
    # The cut-off is that of soxr, which feeds the same model when it tracks files.
    kaiser = {"resampling_method": "sinc_interp_kaiser", "lowpass_filter_width": 32, "rolloff": 0.95, "beta": 8.0}
    return import_torchaudio().transforms.Resample(from_rate, to_rate, **kaiser).to(device)


def resample(audio: Tensor, from_rate: int, to_rate: int) -> Tensor:
    """`(batch, samples)` at another rate, in float32 and with no delay."""
    if from_rate == to_rate:
        return audio
    with full_precision(audio):
        return _resampler(from_rate, to_rate, audio.device)(audio.float())
