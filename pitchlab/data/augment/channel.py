"""Band limits and microphone colouring, as zero-phase filters so that they delay nothing."""

import numpy as np
from scipy import fft

from pitchlab.data.synthetic.synthesis import wander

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


def filtered(samples: np.ndarray, sample_rate: int, gains: np.ndarray) -> np.ndarray:
    """`samples` through the channel that has `gains` on `CHANNEL_GRID_HZ`."""
    size = fft.next_fast_len(len(samples) + round(_RING_SECONDS * sample_rate), real=True)
    response = np.interp(fft.rfftfreq(size, 1 / sample_rate), CHANNEL_GRID_HZ, gains).astype(np.float32)
    return fft.irfft(fft.rfft(samples, size) * response, size)[: len(samples)]
