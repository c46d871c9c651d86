"""Running a network, which knows nothing of lengths, over a padded batch so that no clip hears its padding.

Both ways take `run`, which maps `(batch, samples)` to values `(batch, frames, ...)`, and give such values for the whole
batch. Those of frames beyond a clip's end mean nothing.
"""

from collections.abc import Callable, Sequence
from typing import Literal

import torch
from torch import Tensor
from torch.nn import functional

from pitchlab.decoding.spec import ModelSpec

Run = Callable[[Tensor], Tensor]


def run_by_length(run: Run, audio: Tensor, lengths: Sequence[int], spec: ModelSpec) -> Tensor:
    """Cut the padding off, and run clips of equal length together. This is exact, but needs the lengths on the host."""
    frame_count = audio.shape[1] // spec.hop_samples + 1
    clips = audio.unbind()
    results: dict[int, Tensor] = {}
    for length in sorted(set(lengths)):
        rows = [row for row, own_length in enumerate(lengths) if own_length == length]
        values = run(torch.stack([clips[row].narrow(0, 0, length) for row in rows]))
        values = functional.pad(values, (0, 0, 0, frame_count - values.shape[1]))
        results.update(zip(rows, values.unbind(), strict=True))
    return torch.stack([results[row] for row in range(len(lengths))])


def run_from_both_ends(
    run: Run, audio: Tensor, lengths: Tensor, spec: ModelSpec, edge_padding: Literal["zeros", "replicate", "reflect"]
) -> Tensor:
    """Run each clip twice in one batch: once starting where the batch starts, and once ending where it ends.

    Early frames are taken from the first run and late ones from the second, so each is far from the padding that it
    could hear. The lengths stay on their device, and the work does not grow with the number of different ones.
    """
    stride_samples = spec.stride_frames * spec.hop_samples
    stride_count = audio.shape[1] // stride_samples + 1
    lengths = lengths.unsqueeze(1)
    # A clip may only move by whole strides, so less than one stride of padding follows it in the second run.
    delay_strides = stride_count - 1 - lengths // stride_samples
    sample = torch.arange(stride_count * stride_samples - 1, device=audio.device)
    places = (sample.expand(len(audio), -1), sample - delay_strides * stride_samples)
    early, late = run(torch.cat([_extended(audio, lengths, place, edge_padding) for place in places])).chunk(2)

    frame = torch.arange(early.shape[1], device=audio.device)
    delayed_frame = (frame + delay_strides * spec.stride_frames).clamp(max=len(frame) - 1)
    late = late.take_along_dim(delayed_frame.unsqueeze(2), dim=1)
    own_frames = lengths // spec.hop_samples + 1
    first_late_frame = torch.maximum(own_frames - 1 - round(spec.future_seconds / spec.hop_seconds), own_frames // 2)
    return torch.where((frame < first_late_frame).unsqueeze(2), early, late)


def _extended(audio: Tensor, lengths: Tensor, places: Tensor, edge_padding: str) -> Tensor:
    """The samples at `places` `(batch, samples)`, with each clip continued beyond its ends as its network would."""
    last = lengths - 1
    if edge_padding == "reflect":
        return audio.gather(1, last - (places % (2 * last) - last).abs())
    inside = torch.minimum(places.clamp(min=0), last)
    held = audio.gather(1, inside)
    return held if edge_padding == "replicate" else held * (places == inside)
