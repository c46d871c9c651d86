"""Checking a batch without waiting for a GPU: its values are read only where they are on the CPU."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from pitchlab.errors import PitchlabError

Lengths = Tensor | np.ndarray | Sequence[int]
# As in a file: the squares of anything much larger overflow in a network.
_LARGEST_SAMPLE = 2.0**32
# 64-bit integers are Python's, which nearly always hold 16-bit samples.
_FULL_SCALE = {torch.int8: 2**7, torch.uint8: 2**7, torch.int16: 2**15, torch.int32: 2**31, torch.int64: 2**15}


def checked_waveforms(waveforms: Tensor, device: torch.device) -> Tensor:
    """Float32 `(batch, samples)`, with the full scale of an integer type at ±1."""
    if not isinstance(waveforms, Tensor):
        raise PitchlabError(
            f"waveforms must be a tensor, not {type(waveforms).__name__}. For arrays and files, use pitchlab.track."
        )
    audio = waveforms.detach()
    if audio.dim() == 3 and audio.shape[1] == 1:
        audio = audio.squeeze(1)
    if audio.dim() != 2:
        remedy = "For one clip, give waveform[None]." if audio.dim() == 1 else "Mix the channels down, or pick one."
        raise PitchlabError(f"waveforms must have the shape (batch, samples), not {tuple(audio.shape)}. {remedy}")
    # A model that was built on the meta device gets its weights later, and nothing then moves the extractor.
    if audio.device != device and device.type != "meta":
        raise PitchlabError(
            f"waveforms are on {audio.device}, and the extractor is on {device}. Move one of them with .to(device)."
        )
    if audio.is_floating_point():
        return audio.float()
    if audio.dtype not in _FULL_SCALE:
        raise PitchlabError(f"waveforms must hold floats or integers, not {audio.dtype}.")
    scaled = audio.float() / _FULL_SCALE[audio.dtype]
    return scaled - 1 if audio.dtype == torch.uint8 else scaled


def checked_lengths(lengths: Lengths | None, waveforms: Tensor) -> tuple[Tensor, list[int] | None]:
    """The lengths `(batch,)` on the device of `waveforms`, and as a list too unless they were given on a GPU."""
    batch, samples = len(waveforms), waveforms.shape[-1]
    if lengths is None:
        return torch.full((batch,), samples, device=waveforms.device), [samples] * batch
    rule = f"lengths must be {batch} whole numbers, each clip's count of samples"
    try:
        given = lengths if isinstance(lengths, Tensor) else np.asarray(lengths)
    except (TypeError, ValueError) as error:
        raise PitchlabError(f"{rule}, not {lengths!r}.") from error
    if given.shape != (batch,):
        raise PitchlabError(f"{rule}, but have the shape {tuple(given.shape)}.")
    is_whole = given.dtype in _FULL_SCALE if isinstance(given, Tensor) else given.dtype.kind in "iu"
    if batch and not is_whole:
        raise PitchlabError(f"{rule}, not {given.dtype}. Multiply relative lengths by {samples}, and round them.")
    if isinstance(given, Tensor) and not given.is_cpu:
        return given.to(waveforms.device, torch.int64).clamp(0, samples), None
    on_host = given.tolist()
    if wrong := [length for length in on_host if not 0 <= length <= samples]:
        raise PitchlabError(f"lengths must be from 0 to the batch's {samples} samples, but one is {wrong[0]}.")
    return torch.tensor(on_host, dtype=torch.int64, device="cpu").to(waveforms.device), on_host


def without_broken_clips(audio: Tensor) -> tuple[Tensor, Tensor]:
    """`audio` with silence for the clips that are not finite, and which those are, `(batch,)`. A CPU refuses them."""
    is_broken = ~(audio.abs().amax(dim=1) <= _LARGEST_SAMPLE)
    if not audio.is_cpu:
        return audio.masked_fill(is_broken.unsqueeze(1), 0.0), is_broken
    if is_broken.any():
        raise PitchlabError(
            f"waveforms: clip {int(is_broken.nonzero()[0])} holds NaN, infinite or absurdly large samples. "
            "Repair them, or replace them with 0."
        )
    return audio, is_broken
