"""Small pieces that several methods share."""

from collections.abc import Sequence

from torch import Tensor, nn

from pitchlab.decoding.spec import PitchBins
from pitchlab.errors import ModelArgumentError

SPEECH_BINS = PitchBins(30.0, 1000.0, 486)
"""The bins of FCN and DC-CRN."""
# About 1% of the targets are on. Starting there skips the steps that would learn nothing else.
_RESTING_LOGIT = -4.6


def start_at_rest(head: nn.Linear | nn.Conv2d) -> None:
    """Initialise the bias of a salience head, so that every bin starts at a probability of about 0.01."""
    assert head.bias is not None
    nn.init.constant_(head.bias, _RESTING_LOGIT)


def salience_outputs(logits: Tensor) -> dict[str, Tensor]:
    """What the salience decoder reads, from one logit a bin `(batch, frames, bins)`."""
    salience = logits.float().sigmoid()
    return {"salience": salience, "confidence": salience.amax(dim=-1)}


def state_outputs(logits: Tensor) -> dict[str, Tensor]:
    """The same from `(batch, frames, 1 + bins)`, where state 0 is unvoiced."""
    unvoiced, pitched = logits[..., 0], logits[..., 1:]
    # Above one half exactly where a pitch state, not the unvoiced one, is the most likely.
    return {"salience": pitched.softmax(dim=-1), "confidence": (pitched.amax(dim=-1) - unvoiced).sigmoid()}


def require(holds: bool, argument: str, value: object, rule: str) -> None:
    """Unless `holds`, raise a `ModelArgumentError` that reads "ARGUMENT is VALUE, but must be RULE."

    Example:
        >>> require(width > 0, "width", width, "above 0")
    """
    if not holds:
        raise ModelArgumentError(f"{argument} is {value}, but must be {rule}.")


def require_positive(**arguments: float | Sequence[float] | None) -> None:
    """Refuse any argument that is set and is not a positive number, or a list of them."""
    for argument, value in arguments.items():
        if isinstance(value, Sequence):
            require(min(value, default=0) > 0, argument, list(value), "a list of numbers above 0")
        elif value is not None:
            require(value > 0, argument, value, "above 0")
