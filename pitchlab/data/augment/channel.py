"""Band limits and microphone colouring, as zero-phase filters so that they delay nothing."""

from functools import lru_cache

import numpy as np
from scipy import fft

from pitchlab.data.augment.convolution import LONGEST_CROP_SAMPLES, real_fft
from pitchlab.data.synthetic.synthesis import wander

TELEPHONE_BAND_HZ = (300.0, 3400.0)
# A channel is a gain at each of these frequencies, so that channels in a row multiply.
CHANNEL_GRID_HZ = np.geomspace(10, 200_000, 1024)
_GRID_OCTAVES = np.log2(CHANNEL_GRID_HZ / CHANNEL_GRID_HZ[0])
_RING_SECONDS = 0.1


def band_gains(low_hz: float, high_hz: float, order: int = 8) -> np.ndarray:
    """The magnitude of Butterworth high- and low-pass filters in a row: 3 dB down at each edge."""
    return ((1 + (low_hz / CHANNEL_GRID_HZ) ** (2 * order)) * (1 + (CHANNEL_GRID_HZ / high_hz) ** (2 * order))) ** -0.5


def colouring_gains(rng: np.random.Generator, deviation_db: float) -> np.ndarray:
    """A smooth random response, with bumps about an octave wide on broader slopes."""
    return 10 ** (deviation_db / 20 * (0.7 * wander(rng, _GRID_OCTAVES, 0.8) + wander(rng, _GRID_OCTAVES, 3)))


def _response(gains: np.ndarray, size: int, sample_rate: int) -> np.ndarray:
    frequency_hz = np.arange(size // 2 + 1, dtype=np.float64) * (sample_rate / size)
    return real_fft(size).arranged(np.interp(frequency_hz, CHANNEL_GRID_HZ, gains).astype(np.float32))


@lru_cache(maxsize=16)
def _recent_response(gains: bytes, size: int, sample_rate: int) -> np.ndarray:
    """A fixed band meets crops of one length again and again."""
    return _response(np.frombuffer(gains), size, sample_rate)


def filtered(samples: np.ndarray, sample_rate: int, gains: np.ndarray) -> np.ndarray:
    """`samples` through the channel that has `gains` on `CHANNEL_GRID_HZ`."""
    size = fft.next_fast_len(len(samples) + round(_RING_SECONDS * sample_rate), real=True)
    if size <= LONGEST_CROP_SAMPLES:
        response = _recent_response(np.asarray(gains, dtype=np.float64).tobytes(), size, sample_rate)
    else:
        response = _response(gains, size, sample_rate)
    return real_fft(size).convolved(samples, response)[: len(samples)]
