"""From the network's frames of 16 ms to the shorter subframes of a refiner."""

import torch
from torch import Tensor

from pitchlab.models.comb.matrices import select_own

LARGEST_GLIDE = 9  # candidates from one frame to the next; more is a jump to another pitch


def _following(frames: Tensor) -> Tensor:
    """Each frame's successor in `(batch, frames)`. The last one follows itself."""
    return torch.cat([frames[:, 1:], frames[:, -1:]], dim=1)


def _shares(confidence: Tensor, per_frame: int) -> tuple[Tensor, Tensor]:
    """How much the following frame counts in each subframe: along a glide, and across a jump.

    A subframe takes the nearer side of a jump, and halfway the more confident one.
    """
    along = torch.arange(per_frame, device=confidence.device, dtype=confidence.dtype) / per_frame
    lean = (confidence < _following(confidence)).to(confidence.dtype)[..., None] * (0.5 / per_frame)
    return along, (along + lean > 0.5).to(confidence.dtype)


def between_frames(candidate: Tensor, confidence: Tensor, per_frame: int) -> tuple[Tensor, Tensor]:
    """The pitch and the confidence `(batch, subframes)` on straight lines between those of `(batch, frames)`."""
    along, across = _shares(confidence, per_frame)
    rise, gain = ((_following(values) - values)[..., None] for values in (candidate, confidence))
    line = candidate[..., None] + rise * torch.where(rise.abs() < LARGEST_GLIDE, along, across)
    return line.flatten(1), (confidence[..., None] + gain * along).flatten(1)


def subframe_salience(salience: Tensor, confidence: Tensor, subframes: int, per_frame: int = 2) -> Tensor:
    """`(batch, subframes, candidates)`: each subframe has the salience of the frame whose side of a jump it takes."""
    frame = torch.arange(confidence.shape[1], device=confidence.device)[:, None]
    own = (frame + _shares(confidence, per_frame)[1].long()).clamp(max=confidence.shape[1] - 1)
    return select_own(salience, 1, own.flatten(1)[:, :subframes])
