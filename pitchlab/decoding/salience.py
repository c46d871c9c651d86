"""Reading a pitch off a salience map."""

import numpy as np

from pitchlab.decoding.spec import PitchBins
from pitchlab.units import cents_to_hz


def local_average_hz(salience: np.ndarray, chosen: np.ndarray, bins: PitchBins, average_bins: int) -> np.ndarray:
    """The weighted mean pitch around the `chosen` bin `(frames,)` of each row of `salience` `(frames, bins)`."""
    around = chosen[:, None] + np.arange(-average_bins, average_bins + 1)
    inside = np.clip(around, 0, bins.count - 1)
    weights = (np.take_along_axis(salience, inside, axis=1).astype(np.float64) + 1e-30) * (around == inside)
    return cents_to_hz((weights * bins.cents[inside]).sum(axis=1) / weights.sum(axis=1))
