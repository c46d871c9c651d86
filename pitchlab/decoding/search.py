"""The range in which to look for a pitch."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from pitchlab.decoding.spec import PitchBins
from pitchlab.errors import PitchlabError
from pitchlab.units import cents_to_hz

# A pitch that sits on a limit is estimated a little to either side of it, and must not flicker.
_LIMIT_TOLERANCE = 2 ** (15 / 1200)


@dataclass(frozen=True)
class PitchRange:
    """Limits in Hz, both included."""

    low_hz: float = 0.0
    high_hz: float = math.inf

    def candidates(self, bins: PitchBins) -> np.ndarray:
        """Booleans `(bins,)`: the bins that are the nearest one to some pitch in the range."""
        half_step = bins.step_cents / 2 + 1e-6
        centres = bins.cents
        return (cents_to_hz(centres + half_step) >= self.low_hz) & (cents_to_hz(centres - half_step) <= self.high_hz)

    def holds(self, frequency_hz: np.ndarray) -> np.ndarray:
        """Booleans: which pitches are in the range, or within 15 cents of it."""
        return (frequency_hz * _LIMIT_TOLERANCE >= self.low_hz) & (frequency_hz / _LIMIT_TOLERANCE <= self.high_hz)


def search_range(fmin: float | None, fmax: float | None, bins: PitchBins) -> PitchRange | None:
    """A user's limits, checked against a model's `bins`; None if there are none."""
    if fmin is None and fmax is None:
        return None
    for name, value in (("fmin", fmin), ("fmax", fmax)):
        if value is not None and not (isinstance(value, Real) and value >= 0):
            raise PitchlabError(f"{name} must be a frequency in Hz, not {value!r}.")
    low_hz, high_hz = 0.0 if fmin is None else float(fmin), math.inf if fmax is None else float(fmax)
    if fmin is not None and fmax is not None and low_hz >= high_hz:
        raise PitchlabError(f"fmin ({low_hz:g} Hz) must be below fmax ({high_hz:g} Hz).")
    if low_hz >= bins.high_hz or high_hz <= bins.low_hz:
        limit = f"fmin ({low_hz:g} Hz)" if low_hz >= bins.high_hz else f"fmax ({high_hz:g} Hz)"
        raise PitchlabError(
            f"{limit} leaves nothing of this model's range, {bins.low_hz:.0f} to {bins.high_hz:.0f} Hz. "
            "Widen it, or choose another model."
        )
    return PitchRange(low_hz, high_hz)
