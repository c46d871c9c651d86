"""comb, our own tracker, and comb-large. Start at `model`; `evidence` feeds `network`, and `refiner` follows it."""

from pitchlab.models.comb.large import CombLarge
from pitchlab.models.comb.model import Comb

__all__ = ["Comb", "CombLarge"]
