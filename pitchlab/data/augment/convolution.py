"""Circular convolution of one long signal, by the four-step FFT (Bailey, 1990).

SciPy uses vector instructions only across several transforms. A signal folded into a matrix, and transformed along
its columns and then its rows, is therefore done sooner than in one piece. The bins come out in another order, which
does not matter to a product of spectra.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import fft

# Longer signals are whole recordings, whose sizes seldom recur and whose tables would be large.
_LONGEST_FOLDED = 1 << 18


class _FoldedFFT:
    def __init__(self, size: int) -> None:
        self.rows = next(rows for rows in range(math.isqrt(size), 0, -1) if size % rows == 0)
        self.size = size
        row, column = np.ogrid[: self.rows // 2 + 1, : size // self.rows]
        angle = (row * column * (2 * np.pi / size)).astype(np.float32)
        self.twiddles = np.cos(angle) - 1j * np.sin(angle)
        bins = row + self.rows * column
        self.rfft_bins = np.minimum(bins, size - bins)

    def forward(self, samples: np.ndarray) -> np.ndarray:
        padded = np.zeros(self.size, dtype=samples.dtype)
        padded[: len(samples)] = samples
        columns = fft.rfft(padded.reshape(self.rows, -1), axis=0)
        columns *= self.twiddles
        return fft.fft(columns, axis=1, overwrite_x=True)

    def inverse(self, spectrum: np.ndarray) -> np.ndarray:
        columns = fft.ifft(spectrum, axis=1, overwrite_x=True)
        columns *= self.twiddles.conj()
        return fft.irfft(columns, self.rows, axis=0).ravel()


_folded_fft = lru_cache(maxsize=64)(_FoldedFFT)


def convolved(samples: np.ndarray, response: np.ndarray, size: int) -> np.ndarray:
    """The circular convolution of two signals, both padded with zeros to `size`."""
    if size > _LONGEST_FOLDED:
        return fft.irfft(fft.rfft(samples, size) * fft.rfft(response, size), size)
    folded = _folded_fft(size)
    return folded.inverse(folded.forward(samples) * folded.forward(response))


def with_gains(samples: np.ndarray, gains: np.ndarray, size: int) -> np.ndarray:
    """`samples`, padded with zeros to `size`, with each bin of their `rfft` multiplied by its real gain."""
    if size > _LONGEST_FOLDED:
        return fft.irfft(fft.rfft(samples, size) * gains, size)
    folded = _folded_fft(size)
    return folded.inverse(folded.forward(samples) * gains.take(folded.rfft_bins))
