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
LONGEST_CROP_SAMPLES = 1 << 18


class RealFFT:
    """The plain transform of a real signal that is padded with zeros to `size`."""

    def __init__(self, size: int) -> None:
        self.size = size

    def forward(self, samples: np.ndarray) -> np.ndarray:
        return fft.rfft(samples, self.size)

    def inverse(self, spectrum: np.ndarray) -> np.ndarray:
        return fft.irfft(spectrum, self.size)

    def arranged(self, gains: np.ndarray) -> np.ndarray:
        """Real gains, one for each bin of `rfft`, in the order of this transform's spectra."""
        return gains

    def convolved(self, samples: np.ndarray, response: np.ndarray) -> np.ndarray:
        """The `size` samples of a circular convolution. `response` comes from `forward` or `arranged`."""
        spectrum = self.forward(samples)
        spectrum *= response
        return self.inverse(spectrum)


class _FoldedFFT(RealFFT):
    def __init__(self, size: int) -> None:
        super().__init__(size)
        self._rows = next(rows for rows in range(math.isqrt(size), 0, -1) if size % rows == 0)
        row, column = np.ogrid[: self._rows // 2 + 1, : size // self._rows]
        angle = (row * column * (2 * np.pi / size)).astype(np.float32)
        self._twiddles = np.cos(angle) - 1j * np.sin(angle)
        bins = row + self._rows * column
        self._rfft_bins = np.minimum(bins, size - bins).astype(np.int32)

    def forward(self, samples: np.ndarray) -> np.ndarray:
        padded = np.zeros(self.size, dtype=samples.dtype)
        padded[: len(samples)] = samples
        columns = fft.rfft(padded.reshape(self._rows, -1), axis=0)
        columns *= self._twiddles
        return fft.fft(columns, axis=1, overwrite_x=True)

    def inverse(self, spectrum: np.ndarray) -> np.ndarray:
        columns = fft.ifft(spectrum, axis=1, overwrite_x=True)
        columns *= self._twiddles.conj()
        return fft.irfft(columns, self._rows, axis=0).ravel()

    def arranged(self, gains: np.ndarray) -> np.ndarray:
        return gains.take(self._rfft_bins)


@lru_cache(maxsize=64)
def real_fft(size: int) -> RealFFT:
    """The quicker transform for this size."""
    return _FoldedFFT(size) if size <= LONGEST_CROP_SAMPLES else RealFFT(size)
