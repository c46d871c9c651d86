"""comb, our own tracker, with comb-large and comb-live.

Start at `model`. `evidence` feeds `network`, and one of two refiners follows it: `cycles` or `refiner`.
"""

from pitchlab.models.comb.large import CombLarge
from pitchlab.models.comb.live import CombLive
from pitchlab.models.comb.model import Comb

__all__ = ["Comb", "CombLarge", "CombLive"]
