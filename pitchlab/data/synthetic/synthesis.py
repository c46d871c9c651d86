"""Sound from frame-wise descriptions: what the built-in voices and instruments are made with."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from scipy import fft

from pitchlab.contour import Labels
from pitchlab.units import LABEL_HOP_SECONDS

_HIGHEST_HARMONIC_SHARE = 0.47  # of the sample rate: leaves room for the pitch to move within a frame


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def weighted_index(rng: np.random.Generator, weights: Sequence[float]) -> int:
    """What `rng.choice` picks with probabilities in proportion to `weights`, without its slow checks."""
    ends = list(accumulate(weights))
    return bisect_right(ends, rng.random() * ends[-1], hi=len(ends) - 1)


def wander(rng: np.random.Generator, time: np.ndarray, step_seconds: float) -> np.ndarray:
    """A smooth random curve of about unit deviation that turns every `step_seconds`."""
    position = time / step_seconds + rng.random()
    knots = rng.standard_normal(int(position.max()) + 2)
    index = position.astype(np.intp)
    share = 0.5 - 0.5 * np.cos(np.pi * (position - index))
    return knots[index] * (1 - share) + knots[index + 1] * share


def smooth(values: np.ndarray, frames: int) -> np.ndarray:
    """A centred Hann average over an odd number of frames, about `frames`."""
    half = frames // 2
    window = np.hanning(2 * half + 3)[1:-1]
    padded = np.concatenate([values[:1].repeat(half), values, values[-1:].repeat(half)])
    return np.convolve(padded, window / window.sum(), mode="valid")


def control_times(seconds: float) -> np.ndarray:
    """The 5 ms label grid, in an odd number of frames that reaches past the end. Spectra sit on every second one."""
    return np.arange(2 * int(seconds / LABEL_HOP_SECONDS / 2) + 5) * LABEL_HOP_SECONDS


def harmonic_frequencies_hz(f0_hz: np.ndarray, sample_rate: float) -> np.ndarray:
    """`(spectral frames, harmonics)`, with enough harmonics for the lowest pitch."""
    count = max(1, int(min(_HIGHEST_HARMONIC_SHARE * sample_rate, 11_000) / f0_hz.min()))
    return (f0_hz[::2, None] * np.arange(1, count + 1)).astype(np.float32)


def render_harmonics(
    f0_hz: np.ndarray, gain: np.ndarray, harmonics: np.ndarray, sample_count: int, sample_rate: float
) -> np.ndarray:
    """A sound whose instantaneous pitch is exactly `f0_hz`, and whose RMS is `gain`, both `(control frames,)`.

    `harmonics` `(spectral frames, harmonics)` holds complex amplitudes. Each row becomes one period in a table, and
    the tables are read at the running phase and cross-faded, which costs far less than a sine per harmonic.
    """
    audible = f0_hz[::2, None] * np.arange(1, harmonics.shape[1] + 1) < _HIGHEST_HARMONIC_SHARE * sample_rate
    size = max(256, 1 << int(np.ceil(np.log2(8 * harmonics.shape[1]))))
    spectra = np.zeros((len(harmonics), size // 2 + 1), dtype=np.complex64)
    used = spectra[:, 1 : harmonics.shape[1] + 1]
    used[:] = harmonics * audible
    used *= size / np.sqrt(2 * (np.abs(used) ** 2).sum(axis=1, keepdims=True) + 1e-20)
    periods = fft.irfft(spectra, axis=1)
    tables = np.concatenate([periods, periods[:, :1]], axis=1).ravel()

    frame = np.arange(sample_count) / (sample_rate * LABEL_HOP_SECONDS)
    controls = np.arange(len(f0_hz))
    cycles_per_sample = np.interp(frame, controls, f0_hz / sample_rate)
    cycles = np.cumsum(cycles_per_sample) - cycles_per_sample / 2
    place = (cycles - np.floor(cycles)) * size
    spectral_frame = frame * 0.5
    column, row = np.floor(place), np.floor(spectral_frame)
    along, across = (place - column).astype(np.float32), (spectral_frame - row).astype(np.float32)
    first = (row * (size + 1) + column).astype(np.intp)
    corners = [tables[offset:].take(first) for offset in (0, 1, size + 1, size + 2)]
    earlier, later = (left + along * (right - left) for left, right in (corners[:2], corners[2:]))
    return (earlier + across * (later - earlier)) * np.interp(frame, controls, gain).astype(np.float32)


def tract_response(frequency_hz: np.ndarray, formants_hz: np.ndarray, bandwidths_hz: np.ndarray) -> np.ndarray:
    """A cascade of resonances, `(frames or 1, formants)`, at `frequency_hz` `(frames or 1, frequencies)`."""
    denominator = np.ones((max(len(formants_hz), len(frequency_hz)), frequency_hz.shape[1]), dtype=np.complex64)
    for centre_hz, bandwidth_hz in zip(formants_hz.T.astype(np.float32), bandwidths_hz, strict=True):
        # Held flat above the last formant, where the higher ones that are left out would lift the response.
        ratio = np.minimum(frequency_hz, 1.15 * formants_hz[:, -1:].astype(np.float32)) / centre_hz[:, None]
        denominator *= (1 - ratio**2) + 1j * (ratio * (np.float32(bandwidth_hz) / centre_hz[:, None]))
    return 1 / denominator


def noise_frequencies_hz(sample_rate: float) -> np.ndarray:
    """The frequencies at which `render_noise` takes its spectra."""
    return fft.rfftfreq(2 * round(2 * LABEL_HOP_SECONDS * sample_rate), 1 / sample_rate).astype(np.float32)


def render_noise(
    rng: np.random.Generator, spectra: np.ndarray, gain: np.ndarray, sample_count: int, sample_rate: float
) -> np.ndarray:
    """Noise with the magnitudes `spectra` `(spectral frames, frequencies)` and the RMS `gain` `(control frames,)`."""
    hop = spectra.shape[1] - 1
    random = rng.standard_normal((*spectra.shape, 2), dtype=np.float32).view(np.complex64)[..., 0]
    unit = spectra * (hop / np.sqrt((spectra**2).sum(axis=1, keepdims=True) + 1e-20))
    frames = fft.irfft(random * unit.astype(np.float32), axis=1)
    frames *= np.sin(np.pi * (np.arange(2 * hop, dtype=np.float32) + 0.5) / (2 * hop))
    noise = np.resize(frames[:-1, hop:] + frames[1:, :hop], sample_count)
    frame = np.arange(sample_count) / (sample_rate * LABEL_HOP_SECONDS)
    return noise * np.interp(frame, np.arange(len(gain)), gain).astype(np.float32)


def labels_until(seconds: float, time: np.ndarray, f0_hz: np.ndarray, voiced: np.ndarray) -> Labels:
    within = time <= seconds + 1e-9
    return Labels.complete(time[within], np.where(voiced, f0_hz, 0.0)[within])
