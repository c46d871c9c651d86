"""Frames, spectra and sliding statistics that export to ONNX with a free length."""

import math

import torch
from torch import Tensor
from torch.nn import functional


def reflect_pad(values: Tensor, before: int, after: int) -> Tensor:
    """Mirror the last axis at both ends. Unlike `torch`'s own, this takes signals shorter than the padding."""
    last = values.shape[-1] - 1
    index = torch.arange(-before, last + 1 + after, device=values.device).abs()
    return values.index_select(-1, (last - (last - index).abs()).clamp(min=0))


def spectrum(frames: Tensor, window: Tensor, size: int, bin_count: int) -> tuple[Tensor, Tensor]:
    """The Fourier transform of windowed frames, in a form that exports to ONNX.

    Args:
        frames: `(..., frame samples)`, as `centred_frames` gives them.
        window: `(frame samples,)`.
        size: The length of the transform. Shorter frames are padded with zeros.
        bin_count: How many bins to keep, from 0 Hz up; at most `size // 2 + 1`.

    Returns:
        The real and the imaginary part, each `(..., bin_count)`.
    """
    if not torch.onnx.is_in_onnx_export():
        values = torch.fft.rfft(frames * window, size)[..., :bin_count]
        return values.real, values.imag
    # The exporter has no FFT. These tables stem from `window`, so the runtime makes them and the file stays small.
    positions = torch.ones_like(window).cumsum(0).long() - 1
    turns = positions[:, None] * torch.arange(bin_count) % size
    angle = turns.float() * (-2 * math.pi / size)
    return frames @ (window[:, None] * angle.cos()), frames @ (window[:, None] * angle.sin())


def centred_frames(audio: Tensor, frame_samples: int, hop_samples: int) -> Tensor:
    """`(batch, samples // hop + 1, frame_samples)`, frame k centred on sample k × hop, with zeros beyond the ends."""
    before = frame_samples // 2
    return functional.pad(audio, (before, frame_samples - before)).unfold(-1, frame_samples, hop_samples)


def sliding_sum(values: Tensor, width: int) -> Tensor:
    """The sum of every `width` neighbours along the last axis, which gets shorter by `width - 1`.

    Windows double in width, so the cost is logarithmic and, unlike in a running sum, no error builds up.
    A signal taken in pieces therefore rounds as the whole does.
    """
    if width == 1:
        return values
    half = width // 2
    halves = sliding_sum(values, half)
    wholes = halves[..., :-half] + halves[..., half:]
    if width % 2:
        return wholes[..., :-1] + values[..., width - 1 :]
    return wholes
