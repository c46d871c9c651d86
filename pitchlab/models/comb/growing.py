"""How a trained comb's weights start a larger one. Whatever is new has no say at first, so no result changes."""

from collections.abc import Mapping

import torch
from torch import Tensor
from torch.nn import functional

from pitchlab.models.comb.front_end import FrontEnd
from pitchlab.models.comb.network import CANDIDATES_PER_BAND

CONFIDENCE_INPUT = "network.confidence.1.weight"
_EVIDENCE_INPUT = "network.fine.weight"
_TO_SEMITONES, _TO_BANDS = "network.to_semitones.weight", "network.to_bands.0.weight"
_OVERVIEW_INPUT, _OVERVIEW_OUTPUT = "network.overview.from_bands.weight", "network.overview.to_bands.weight"

Weights = Mapping[str, Tensor]


def has_core(weights: Weights) -> bool:
    """Whether the weights that this module reads are there. If not, loading says which one is missing."""
    return all(name in weights for name in (CONFIDENCE_INPUT, _EVIDENCE_INPUT, _TO_SEMITONES, _TO_BANDS))


def with_zero_inputs(weight: Tensor, place: int, count: int) -> Tensor:
    """A layer's weight with `count` more inputs before input `place`, which it ignores."""
    zeros = weight.new_zeros(len(weight), count, *weight.shape[2:])
    return torch.cat([weight[:, :place], zeros, weight[:, place:]], dim=1)


def _context_widths(weights: Weights) -> list[int]:
    """After the evidence, the confidence reads the semitone's features, its band's and the strongest band's."""
    return [len(weights[name]) for name in (_TO_SEMITONES, _TO_BANDS, _TO_BANDS)]


def on_front_end(weights: Weights, own: FrontEnd, front_end: FrontEnd) -> dict[str, Tensor]:
    """The weights for one front end, made to fit another that has further windows and a wider range."""
    weights = dict(weights)
    known = own.evidence_count - 2  # the place and the bias come last
    for name in (_EVIDENCE_INPUT, CONFIDENCE_INPUT):
        weights[name] = with_zero_inputs(weights[name], known, front_end.evidence_count - own.evidence_count)
    after_loudness = front_end.evidence_count + sum(_context_widths(weights)) + len(own.windows)
    more_windows = len(front_end.windows) - len(own.windows)
    weights[CONFIDENCE_INPUT] = with_zero_inputs(weights[CONFIDENCE_INPUT], after_loudness, more_windows)

    below = (front_end.extra_low_candidates - own.extra_low_candidates) // CANDIDATES_PER_BAND
    above = (front_end.bins.count - own.bins.count) // CANDIDATES_PER_BAND - below
    for name, axis in (_OVERVIEW_INPUT, 1), (_OVERVIEW_OUTPUT, 0):
        if name in weights:
            by_band = weights[name].movedim(axis, -1).unflatten(-1, (-1, own.bins.count // CANDIDATES_PER_BAND))
            weights[name] = functional.pad(by_band, (below, above)).flatten(-2).movedim(-1, axis)
    return weights


def widened(weights: Weights, fresh: Weights, front_end: FrontEnd) -> dict[str, Tensor]:
    """The weights of a narrower model, filled up with the `fresh` ones of a wider one.

    Weights that are wider than those, or have no place among them, are left for loading to refuse.
    """
    weights, place = dict(weights), front_end.evidence_count
    for old_width, new_width in zip(_context_widths(weights), _context_widths(fresh), strict=True):
        more = max(new_width - old_width, 0)
        weights[CONFIDENCE_INPUT] = with_zero_inputs(weights[CONFIDENCE_INPUT], place + old_width, more)
        place += old_width + more
    return {name: _filled_up(weight, fresh.get(name, weight)) for name, weight in weights.items()}


def _filled_up(old: Tensor, fresh: Tensor) -> Tensor:
    if old.shape == fresh.shape or any(size > limit for size, limit in zip(old.shape, fresh.shape, strict=False)):
        return old
    if old.dim() == 1:
        return torch.cat([old, fresh[len(old) :]])
    deaf_to_new_inputs = with_zero_inputs(old, old.shape[1], fresh.shape[1] - old.shape[1])
    return torch.cat([deaf_to_new_inputs, fresh[len(old) :]])
