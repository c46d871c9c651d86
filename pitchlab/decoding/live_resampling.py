"""Resampling by a short filter that really ends.

soxr's filter rings on, faintly, for tens of milliseconds. A live model listens right up to the newest audio, so with
that filter its stream would differ from the whole file.
"""

import math
from functools import lru_cache

import numpy as np

REACH_SAMPLES = 16  # of the lower rate
_CUTOFF_SHARE = 0.485  # of the lower rate; flat up to 0.43, and 60 dB down from 0.545
_KAISER_BETA = 5.8
_MOST_PHASES = 1024
_BLOCK_SAMPLES = 512


@lru_cache(maxsize=4)
def _filters(from_rate: int, to_rate: int) -> np.ndarray:
    """`(phases, taps)`: a windowed sinc for each place of an output sample between two input samples."""
    phases = min(to_rate // math.gcd(from_rate, to_rate), _MOST_PHASES)
    per_low_sample = from_rate / min(from_rate, to_rate)
    reach = math.floor(REACH_SAMPLES * per_low_sample)
    distance = np.arange(1 - reach, reach + 1) - np.arange(phases)[:, None] / phases
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (distance / reach) ** 2))
    taps = np.sinc(2 * _CUTOFF_SHARE * distance / per_low_sample) * window
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)


def resample(samples: np.ndarray, from_rate: int, to_rate: int) -> np.ndarray:
    """Float32 samples at another rate, with no delay."""
    if from_rate == to_rate:
        return samples
    filters = _filters(from_rate, to_rate)
    margin = np.zeros(filters.shape[1] // 2, dtype=np.float32)
    windows = np.lib.stride_tricks.sliding_window_view(np.concatenate([margin[1:], samples, margin]), len(margin) * 2)
    result = np.empty(int(len(samples) * to_rate / from_rate + 0.5), dtype=np.float32)
    if len(filters) == 1:
        return np.vecdot(windows[:: from_rate // to_rate][: len(result)], filters)
    starts, remainders = np.divmod(np.arange(len(result)) * from_rate, to_rate)
    phases = remainders * len(filters) // to_rate
    for first in range(0, len(result), _BLOCK_SAMPLES):
        block = slice(first, first + _BLOCK_SAMPLES)
        result[block] = np.vecdot(windows[starts[block]], filters[phases[block]])
    return result
