"""YIN (de Cheveigné and Kawahara, 2002), with a tapered window so that every lag is centred on its frame."""

import numpy as np
from scipy import fft

from pitchlab.audio.samples import resample

_WINDOW_PERIODS = 2.5
_SAMPLES_PER_SHORTEST_PERIOD = 10
_LOWEST_RATE = 8000
# The first dip this close to the deepest wins, since multiples of the period dip as well.
_DIP_MARGIN = 0.08
_DEEPEST_UNVOICED_DIP = 0.3
_SILENCE_DB = -45


def _difference(frames: np.ndarray, lags: int) -> np.ndarray:
    """`(frames, lags)`: the windowed squared difference at each lag, over the energy that it compares."""
    window = np.hanning(frames.shape[1] + 2)[1:-1].astype(np.float32)
    size = fft.next_fast_len(frames.shape[1] + lags, real=True)
    products = fft.irfft(np.abs(fft.rfft(frames * window, size)) ** 2, size)[:, :lags]
    energies = fft.irfft((fft.rfft(frames**2 * window, size) * fft.rfft(window, size).conj()).real, size)[:, :lags]
    return np.maximum(1 - products / np.maximum(energies, 1e-12), 0)


def yin(samples: np.ndarray, sample_rate: int, times: np.ndarray, fmin: float, fmax: float) -> np.ndarray:
    """Hz at each of `times`, 0 where unvoiced."""
    rate = max(_LOWEST_RATE, 1000 * int(np.ceil(_SAMPLES_PER_SHORTEST_PERIOD * fmax / 1000)))
    half, lags = int(_WINDOW_PERIODS * rate / fmin / 2), int(rate / fmin) + 3
    padded = np.pad(resample(samples, sample_rate, rate).astype(np.float32), (half, half + 2))
    frames = np.lib.stride_tricks.sliding_window_view(padded, 2 * half + 1)[np.round(times * rate).astype(np.intp)]
    frames = frames - frames.mean(axis=1, keepdims=True)

    difference = _difference(frames, lags)
    depth = difference * np.arange(lags) / np.maximum(np.cumsum(difference, axis=1), 1e-12)
    inner = depth[:, 1:-1]
    is_dip = (inner < depth[:, :-2]) & (inner <= depth[:, 2:]) & (np.arange(1, lags - 1) >= int(rate / fmax))
    dips = np.where(is_dip, inner, np.inf)
    deepest = dips.min(axis=1)
    lag = 1 + np.argmax(dips <= deepest[:, None] + _DIP_MARGIN, axis=1)

    before, at, after = np.take_along_axis(difference, lag[:, None] + [-1, 0, 1], axis=1).T
    period = lag + np.clip(0.5 * (before - after) / np.maximum(before - 2 * at + after, 1e-12), -0.9, 0.9)
    power = np.mean(frames**2, axis=1)
    voiced = (deepest < _DEEPEST_UNVOICED_DIP) & (power > power.max() * 10 ** (_SILENCE_DB / 10))
    return np.where(voiced, rate / period, 0.0)
