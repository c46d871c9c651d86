"""How steady a contour is. A network that regresses pitch gives a wandering one where there is no voice."""

import numpy as np

_REACH_FRAMES = 2


def steadiness(frequency_hz: np.ndarray, jitter_cents: float) -> np.ndarray:
    """From 0 to 1 for each frame: 1 on a level pitch, and 0.5 where the typical step nearby is `jitter_cents`."""
    if len(frequency_hz) < 2:
        return np.ones(len(frequency_hz))
    steps_cents = np.abs(np.diff(1200 * np.log2(frequency_hz)))
    padded = np.pad(steps_cents, _REACH_FRAMES, mode="edge")
    # The median lets the one leap between two notes pass.
    typical_cents = np.median(np.lib.stride_tricks.sliding_window_view(padded, 2 * _REACH_FRAMES), axis=1)
    return 1 / (1 + (typical_cents / jitter_cents) ** 2)
