"""What changes a voice's sound and leaves its pitch: hoarseness, and a studio's effects."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from pitchlab.data.pools import Excerpt
from pitchlab.data.synthetic.synthesis import log_uniform, wander
from pitchlab.units import db_to_amplitude

# Below the harmonics. Stronger partials would be heard as the lower pitch.
_SUBHARMONICS_DB = (-36, -18)
_BREATH_DB = (-18, -3)
_BREATH_SPREAD_HZ = (400, 1500)
_CONTROL_SAMPLES = 32


def roughened(rng: np.random.Generator, voice: Excerpt, sample_rate: int) -> Excerpt:
    """`voice` with subharmonics or with breath noise. Both modulate its amplitude, and so follow its formants."""
    time = np.arange(len(voice.samples)) / sample_rate
    labels, gain = voice.labels, np.ones(len(time))
    if labels is not None and (voiced := labels.f0_hz > 0).any() and rng.random() < 0.65:
        cycles = np.cumsum(np.interp(time, labels.time[voiced], labels.f0_hz[voiced])) / sample_rate
        depth = 2 * db_to_amplitude(rng.uniform(*_SUBHARMONICS_DB))
        if rng.random() < 0.5:  # It comes and goes.
            depth = depth * np.clip(0.5 + wander(rng, time, 0.3), 0, 1)
        gain += depth * np.cos(2 * np.pi * (cycles / rng.choice((2, 2, 2, 3)) + rng.random()))
    else:
        step_seconds = 0.5 / log_uniform(rng, *_BREATH_SPREAD_HZ)
        gain += db_to_amplitude(rng.uniform(*_BREATH_DB)) * wander(rng, time, step_seconds)
    return replace(voice, samples=voice.samples * gain.astype(np.float32))


def produced(rng: np.random.Generator, voice: Excerpt, sample_rate: int) -> Excerpt:
    """`voice` with any of compression, doubling and echoes. Echoes in a rest count as unvoiced."""
    samples = voice.samples
    for share, effect in (0.6, _compressed), (0.35, _doubled), (0.5, _echoed):
        if rng.random() < share:
            samples = effect(rng, samples, sample_rate)
    return replace(voice, samples=samples.astype(np.float32))


def _compressed(rng: np.random.Generator, samples: np.ndarray, sample_rate: int) -> np.ndarray:
    power = ndimage.uniform_filter1d(samples**2, round(rng.uniform(0.03, 0.12) * sample_rate))
    threshold = power.max() * db_to_amplitude(rng.uniform(-25, -10)) ** 2 + 1e-20
    return samples * np.maximum(power / threshold, 1) ** np.float32(-rng.uniform(0.25, 0.42))


def _doubled(rng: np.random.Generator, samples: np.ndarray, sample_rate: int) -> np.ndarray:
    """With a copy whose delay wanders, so that its pitch is a few cents off."""
    places = np.arange(len(samples))
    controls = places[::_CONTROL_SAMPLES]
    delay_seconds = rng.uniform(0.01, 0.03) + rng.uniform(0.0003, 0.002) * wander(rng, controls / sample_rate, 0.4)
    copy = np.interp(places - np.interp(places, controls, delay_seconds * sample_rate), places, samples, left=0)
    return samples + db_to_amplitude(rng.uniform(-12, -2)) * copy


def _echoed(rng: np.random.Generator, samples: np.ndarray, sample_rate: int) -> np.ndarray:
    delay, gain = round(log_uniform(rng, 0.08, 0.45) * sample_rate), db_to_amplitude(rng.uniform(-24, -10))
    result, feedback = samples.copy(), rng.uniform(0, 0.5)
    for repeat in range(3):
        start = (repeat + 1) * delay
        result[start:] += gain * feedback**repeat * samples[:-start]
    return result
