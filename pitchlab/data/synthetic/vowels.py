"""Held vowels as a clinic records them, and an infant's cries, with exact labels.

Both are easily taken for something else: a steady, breathy vowel for hum or an engine, and a cry for an animal.
"""

import numpy as np

from pitchlab.contour import Labels
from pitchlab.data.synthetic import synthesis
from pitchlab.data.synthetic.synthesis import log_uniform, smooth, wander
from pitchlab.units import db_to_amplitude

_HELD_RANGE_HZ = (70, 420)
_CRY_RANGE_HZ = (280, 700)
_MAINS_MULTIPLES_HZ = (100, 100, 120, 120, 150, 180)
_ADULT_FORMANTS_HZ = ((280, 800, 2200, 3200), (850, 2200, 3000, 3900))
_INFANT_FORMANTS_HZ = ((800, 1600, 3000, 5000), (1600, 3000, 4500, 6500))


def generate_vowels(rng: np.random.Generator, seconds: float, sample_rate: float) -> tuple[np.ndarray, Labels]:
    """One voice, from clear to very hoarse: float32 samples and their labels."""
    time, sample_count = synthesis.control_times(seconds), round(seconds * sample_rate)
    cries = rng.random() < 0.3
    sound_seconds, rest_seconds = log_uniform(rng, *((0.4, 2) if cries else (1.5, 12))), rng.uniform(0.15, 0.8)
    cycle_seconds = sound_seconds + rest_seconds
    through = (time + rng.random() * cycle_seconds) % cycle_seconds / sound_seconds
    voiced, arch = through < 1, np.sin(np.pi * np.minimum(through, 1))
    if cries:
        centre_hz = log_uniform(rng, *_CRY_RANGE_HZ)
        semitones = smooth(rng.uniform(0, 5) * (np.sqrt(arch) - 1), 9) + rng.uniform(0, 1) * wander(rng, time, 0.25)
    else:
        centre_hz = rng.choice(_MAINS_MULTIPLES_HZ) if rng.random() < 0.5 else log_uniform(rng, *_HELD_RANGE_HZ)
        semitones = log_uniform(rng, 0.04, 0.3) * (wander(rng, time, 0.6) + 0.6 * wander(rng, time, 0.11))
    f0_hz = centre_hz * 2 ** ((semitones + log_uniform(rng, 0.03, 0.3) * rng.standard_normal(len(time))) / 12)
    shimmer = log_uniform(rng, 0.01, 0.12) * rng.standard_normal(len(time)) + 0.1 * wander(rng, time, 0.3)
    gain = 0.05 * voiced * smooth(voiced * arch ** rng.uniform(0, 0.4), 7) * np.exp(shimmer)

    formants_hz = rng.uniform(*(_INFANT_FORMANTS_HZ if cries else _ADULT_FORMANTS_HZ))
    bandwidths_hz = np.array([80, 100, 140, 200]) * rng.uniform(0.7, 2) * (2.5 if cries else 1)
    harmonics_hz, bins_hz = (
        synthesis.harmonic_frequencies_hz(f0_hz, sample_rate),
        synthesis.noise_frequencies_hz(sample_rate),
    )
    number = np.arange(1, harmonics_hz.shape[1] + 1)
    source = number ** -rng.uniform(0, 1.5) * np.exp(1j * rng.choice((0, 0.5, 3)) * rng.standard_normal(len(number)))
    source[0] *= log_uniform(rng, 0.05, 1) if cries else log_uniform(rng, 0.4, 3)
    harmonics = source * synthesis.tract_response(harmonics_hz, formants_hz[None], bandwidths_hz)
    samples = synthesis.render_harmonics(f0_hz, gain, harmonics, sample_count, sample_rate)

    breath = np.abs(synthesis.tract_response(bins_hz[None], formants_hz[None], bandwidths_hz))
    breath = breath ** rng.uniform(0.3, 1) * np.ones((len(harmonics), 1))
    breath_gain = gain * db_to_amplitude(-log_uniform(rng, 2, 30)) + 0.05 * db_to_amplitude(rng.uniform(-70, -35))
    samples += synthesis.render_noise(rng, breath, breath_gain, sample_count, sample_rate)
    return samples, synthesis.labels_until(seconds, time, f0_hz, voiced)
