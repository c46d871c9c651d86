"""How a trained comb's weights start a larger one. Whatever is new has no say at first, so no result changes."""

import torch
from torch import Tensor

from pitchlab.models.comb.network import CombNetwork

CONFIDENCE_INPUT = "network.confidence.1.weight"


def with_zero_inputs(weight: Tensor, place: int, count: int) -> Tensor:
    """A layer's weight with `count` more inputs before input `place`, which it ignores."""
    zeros = weight.new_zeros(len(weight), count, *weight.shape[2:])
    return torch.cat([weight[:, :place], zeros, weight[:, place:]], dim=1)


def widened(weights: dict[str, Tensor], network: CombNetwork) -> dict[str, Tensor]:
    """The weights of a narrower network of the same kind, filled up with those that `network` has now.

    Weights that are wider than the network's, or have no place in it, are left for loading to refuse.
    """
    fresh = network.state_dict(prefix="network.")
    weights = dict(weights)
    old_widths = [len(weights[name]) for name in ("network.to_semitones.weight", "network.to_bands.0.weight")]
    new_widths = [network.to_semitones.out_features, network.from_bands.in_channels]
    # After the evidence, the confidence reads the semitone's features, its band's and the strongest band's.
    place = network.front_end.evidence_count
    for part in (0, 1, 1):
        more = max(new_widths[part] - old_widths[part], 0)
        weights[CONFIDENCE_INPUT] = with_zero_inputs(weights[CONFIDENCE_INPUT], place + old_widths[part], more)
        place += old_widths[part] + more
    return {name: _filled_up(weight, fresh.get(name, weight)) for name, weight in weights.items()}


def _filled_up(old: Tensor, fresh: Tensor) -> Tensor:
    if old.shape == fresh.shape or any(size > limit for size, limit in zip(old.shape, fresh.shape, strict=False)):
        return old
    if old.dim() == 1:
        return torch.cat([old, fresh[len(old) :]])
    deaf_to_new_inputs = with_zero_inputs(old, old.shape[1], fresh.shape[1] - old.shape[1])
    return torch.cat([deaf_to_new_inputs, fresh[len(old) :]])
