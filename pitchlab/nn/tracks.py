"""The contours of a batch. These are the rules of `pitchlab.Track`, on tensors."""

from fractions import Fraction
from typing import NamedTuple

import torch
from torch import Tensor

from pitchlab.contour import LARGEST_GLIDE_OCTAVES, Fill, check_fill


class TrackBatch(NamedTuple):
    """Pitch estimates, as three tensors `(batch, frames)`."""

    frequency: Tensor
    """Hz, finite and positive; the best guess on unvoiced frames too."""
    confidence: Tensor
    """From 0 to 1."""
    voiced: Tensor
    """The model's decision, as booleans."""

    def filled(self, unvoiced: Fill = "zero") -> Tensor:
        """`frequency` with its unvoiced frames replaced, as by `pitchlab.Track.filled`."""
        check_fill(unvoiced)
        if unvoiced != "interpolate":
            return self.frequency.masked_fill(~self.voiced, 0.0 if unvoiced == "zero" else torch.nan)
        count = self.voiced.shape[-1]
        frame = torch.arange(count, device=self.voiced.device)
        before = torch.where(self.voiced, frame, -1).cummax(dim=-1).values
        after = torch.where(self.voiced, frame, count).flip(-1).cummin(dim=-1).values.flip(-1)
        # Beyond the first and the last voiced frame, that frame stands on both sides.
        before, after = torch.where(before < 0, after, before), torch.where(after == count, before, after)
        start_hz, end_hz = (self.frequency.gather(-1, side.clamp(0, count - 1)) for side in (before, after))
        share = (frame - before) / (after - before).clamp(min=1)
        return torch.where(self.voiced.any(dim=-1, keepdim=True), start_hz * (end_hz / start_hz) ** share, 0.0)


def is_voiced(confidence: Tensor, voicing_threshold: float) -> Tensor:
    return (confidence >= voicing_threshold) & (confidence > 0)


def regrid(tracks: TrackBatch, last_frames: Tensor, step: Fraction, count: int, voicing_threshold: float) -> TrackBatch:
    """`count` frames that lie `step` old frames apart, as `Track.at` finds them.

    Each clip holds the values of its last frame, `last_frames` `(batch,)`, from there on.
    """
    # In whole numbers, since float32 could not tell the frames of a long clip apart.
    position = torch.arange(count, device=last_frames.device) * step.numerator
    before = torch.minimum(position // step.denominator, last_frames.unsqueeze(1))
    after = torch.minimum(before + 1, last_frames.unsqueeze(1))
    share = (position % step.denominator).float() / step.denominator
    start, end = (TrackBatch(*(values.gather(1, side) for values in tracks)) for side in (before, after))

    confidence = torch.lerp(start.confidence, end.confidence, share)
    same_voicing = start.voiced == end.voiced
    follows_end = torch.where(same_voicing, share > 0.5, is_voiced(confidence, voicing_threshold) == end.voiced)
    octaves = torch.log2(end.frequency / start.frequency)
    frequency = torch.where(
        same_voicing & (octaves.abs() < LARGEST_GLIDE_OCTAVES),
        start.frequency * torch.exp2(share * octaves),
        torch.where(follows_end, end.frequency, start.frequency),
    )
    return TrackBatch(frequency, confidence, torch.where(follows_end, end.voiced, start.voiced))
