"""Running a network on a padded batch whose lengths the host knows. `models.padding` serves those on a GPU."""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor
from torch.nn import functional

from pitchlab.decoding.spec import ModelSpec


def run_by_length(run: Callable[[Tensor], Tensor], audio: Tensor, lengths: Sequence[int], spec: ModelSpec) -> Tensor:
    """Cut the padding off, and run clips of equal length together. This needs the lengths on the host.

    `run` maps `(batch, samples)` to `(batch, frames, values)`. Frames beyond a clip's end get zeros.
    """
    frame_count = audio.shape[1] // spec.hop_samples + 1
    clips = audio.unbind()
    results: dict[int, Tensor] = {}
    for length in sorted(set(lengths)):
        rows = [row for row, own_length in enumerate(lengths) if own_length == length]
        values = run(torch.stack([clips[row].narrow(0, 0, length) for row in rows]))
        values = functional.pad(values, (0, 0, 0, frame_count - values.shape[1]))
        results.update(zip(rows, values.unbind(), strict=True))
    return torch.stack([results[row] for row in range(len(lengths))])
