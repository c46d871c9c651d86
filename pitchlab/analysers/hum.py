"""Taking mains hum out before analysis: it is periodic, so analysers follow it, and agree with each other on it."""

import numpy as np
from scipy import fft

# A tenth of a second holds whole periods of both mains frequencies, and has a bin for each harmonic.
_BLOCKS_PER_SECOND = 10
_HUM_HZ = (50, 60, 100, 120, 150, 180)
_NOTCH_WIDTH_HZ = 2.0


def _hum_lines(blocks: np.ndarray) -> list[int]:
    """The mains harmonics that stand out in the pauses. A steady note has no pauses, and so keeps its harmonics."""
    power = np.abs(fft.rfft(blocks)[:, 1:]) ** 2
    totals = power.sum(axis=1)
    pauses = np.median(power[np.argsort(totals)[: len(blocks) // 5]], axis=0)
    if pauses.sum() > totals.mean() / 4:
        return []
    bins = {hz: hz // _BLOCKS_PER_SECOND - 1 for hz in _HUM_HZ}
    return [hz for hz, at in bins.items() if pauses[at] > max(pauses.sum() / 50, 4 * pauses[[at - 2, at + 2]].mean())]


def without_hum(samples: np.ndarray, sample_rate: int) -> np.ndarray:
    """The samples with a narrow, zero-phase notch on each line of hum; untouched if they have none."""
    size = sample_rate // _BLOCKS_PER_SECOND
    if len(samples) < sample_rate:
        return samples
    lines = _hum_lines(samples[: len(samples) // size * size].reshape(-1, size))
    if not lines:
        return samples
    # Repeating the end blocks carries the hum on in phase, so the notch has settled where the audio starts.
    padded = np.concatenate([*[samples[:size]] * _BLOCKS_PER_SECOND, samples, *[samples[-size:]] * _BLOCKS_PER_SECOND])
    length = fft.next_fast_len(len(padded), real=True)
    frequencies = fft.rfftfreq(length, 1 / sample_rate)
    gain = np.prod([1 - np.exp(-(((frequencies - hz) / _NOTCH_WIDTH_HZ) ** 2)) for hz in lines], axis=0)
    return fft.irfft(fft.rfft(padded, length) * gain, length)[size * _BLOCKS_PER_SECOND :][: len(samples)]
