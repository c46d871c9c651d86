"""Tells layers where each clip of a padded batch ends, so that those which look ahead do not see the padding.

The lengths stay on their device. Outside `padded_batch`, as in training and export, nothing here has an effect.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import torch
from torch import Tensor


class _Lengths(NamedTuple):
    own_frames: Tensor
    frame_count: int
    stride_frames: int


_LENGTHS: ContextVar[_Lengths | None] = ContextVar("lengths", default=None)


@contextmanager
def padded_batch(own_frames: Tensor, frame_count: int, stride_frames: int) -> Iterator[None]:
    """While this lasts, each clip fills only its first `own_frames` `(batch,)` of the network's `frame_count`."""
    token = _LENGTHS.set(_Lengths(own_frames.clamp(1, frame_count), frame_count, stride_frames))
    try:
        yield
    finally:
        _LENGTHS.reset(token)


def _current() -> _Lengths | None:
    return None if torch.compiler.is_compiling() else _LENGTHS.get()


def own_frames() -> Tensor | None:
    """How many frames belong to each clip, `(batch,)`; None if the batch is not padded."""
    lengths = _current()
    return None if lengths is None else lengths.own_frames


def own_steps(step_count: int) -> Tensor | None:
    """The same for a layer with `step_count` steps. A network rounds every length up to whole strides."""
    lengths = _current()
    if lengths is None:
        return None
    own_strides = (lengths.own_frames + lengths.stride_frames - 1) // lengths.stride_frames
    return own_strides * (step_count // math.ceil(lengths.frame_count / lengths.stride_frames))


def without_padding(features: Tensor, time_axis: int) -> Tensor:
    """`features` with zeros beyond each clip's end, which is what a convolution finds there if the clip is alone."""
    step_count = features.shape[time_axis]
    lengths = own_steps(step_count)
    if lengths is None:
        return features
    shape = [len(features)] + [1] * (features.dim() - 1)
    shape[time_axis] = step_count
    is_padding = torch.arange(step_count, device=features.device) >= lengths.unsqueeze(1)
    return features.masked_fill(is_padding.view(shape), 0.0)


def continued(values: Tensor, lengths: Tensor, more_steps: int, padding: str) -> Tensor:
    """`(batch, steps, ...)`, longer by `more_steps`, with each clip continued from its own end.

    Args:
        padding: How: "zeros", "replicate" or "reflect".
    """
    other_axes = [1] * (values.dim() - 2)
    steps = torch.arange(values.shape[1] + more_steps, device=values.device).view(1, -1, *other_axes)
    last = lengths.view(-1, 1, *other_axes) - 1
    if padding == "reflect":
        return values.take_along_dim(last - (steps % (2 * last).clamp(min=1) - last).abs(), dim=1)
    held = values.take_along_dim(torch.minimum(steps, last), dim=1)
    return held if padding == "replicate" else held * (steps <= last)
