"""The LF model of the glottal flow's derivative (Fant, Liljencrants and Lin, 1985), shaped by Rd (Fant, 1995)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import brentq

from pitchlab.errors import PitchlabError

RD_RANGE = (0.3, 2.7)


@dataclass(frozen=True)
class GlottalPulse:
    """One period, with time counted in periods and the value −1 at the closure. The names are the papers'."""

    tp: float
    """The instant of peak flow."""
    te: float
    """The instant of closure."""
    ta: float
    """The effective duration of the return phase."""
    epsilon: float
    """The decay rate of the return phase."""
    alpha: float
    """The growth rate of the open phase."""

    @classmethod
    def from_rd(cls, rd: float) -> Self:
        """Small Rd is tense and bright; large Rd is lax and nearly sinusoidal."""
        if not RD_RANGE[0] <= rd <= RD_RANGE[1]:
            raise PitchlabError(f"Rd is {rd:g}, but the LF model holds from {RD_RANGE[0]} to {RD_RANGE[1]} only.")
        ta, rk = (4.8 * rd - 1) / 100, (22.4 + 11.8 * rd) / 100
        tp = 2 * (0.11 * rd / (0.5 + 1.2 * rk) - ta) / rk
        te, omega = tp * (1 + rk), math.pi / tp
        closed = 1 - te
        # The lower bound keeps out the false root at 0.
        epsilon = brentq(lambda rate: rate * ta - 1 + math.exp(-rate * closed), 0.001 / ta, 1.0001 / ta)
        return_area = closed * math.exp(-epsilon * closed) / (epsilon * ta) - 1 / epsilon

        def net_flow(alpha: float) -> float:
            edges = alpha - omega / math.tan(omega * te) + omega * math.exp(-alpha * te) / math.sin(omega * te)
            return float(return_area - edges / (alpha**2 + omega**2))

        return cls(tp, te, ta, epsilon, brentq(net_flow, -5, 100))

    def spectrum(self, harmonic: np.ndarray) -> np.ndarray:
        """The Fourier transform at any multiples of F0, with the closure at time 0. It is exact, so cannot alias."""
        omega, closed = math.pi / self.tp, 1 - self.te
        s = 2j * np.pi * np.where(harmonic == 0, 1.0, harmonic)
        z = self.alpha - s
        onset = omega * np.exp(-z * self.te) / math.sin(omega * self.te)
        opening = (z - omega / math.tan(omega * self.te) + onset) / (z**2 + omega**2)
        floor, delay = math.exp(-self.epsilon * closed), np.exp(-s * closed)
        closing = ((1 - floor * delay) / (self.epsilon + s) - floor * (1 - delay) / s) / (self.epsilon * self.ta)
        return np.where(harmonic == 0, 0, -opening - closing)
