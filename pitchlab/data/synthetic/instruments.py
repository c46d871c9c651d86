"""Built-in instruments and test tones with exact labels, over a wider range than any voice."""

import numpy as np

from pitchlab.contour import Labels
from pitchlab.data.synthetic import synthesis
from pitchlab.data.synthetic.synthesis import log_uniform, smooth, wander
from pitchlab.units import LABEL_HOP_SECONDS, db_to_amplitude

SOLO_RANGE_HZ = (28.0, 3400.0)
TONE_RANGE_HZ = (42.0, 2000.0)
_BEEP_RANGES_HZ = ((42.0, 58.0), (42.0, 140.0), (100.0, 400.0), (250.0, 1200.0), (750.0, 1050.0), (1200.0, 2000.0))
_TEST_TONE_RANGE_HZ = (26.0, 4400.0)
_LOWEST_TONES_HZ = (15.0, 48.0)
_FLUTE_RANGE_HZ = (700.0, 3650.0)
_PICCOLO_RANGE_HZ = (1800.0, 3600.0)
_UNDER_LOW_B_HZ = 29.7
_ROUND_HZ = (30, 40, 50, 50, 55, 60, 60, 70, 80, 100, 100, 110, 120, 120, 200, 220, 440, 1000, 2000, 3000, 4000)
_AUDIBLE_GAIN = 0.02  # a note that has died away this far counts as over
_MAJOR_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])


def _timbre(rng: np.random.Generator, harmonics_hz: np.ndarray) -> np.ndarray:
    """Complex amplitudes of the shape of `harmonics_hz` `(frames, harmonics)`."""
    number = np.arange(1, harmonics_hz.shape[1] + 1)
    kind = rng.random()
    if kind < 0.25:
        return np.broadcast_to((number == 1).astype(np.complex64), harmonics_hz.shape)
    amplitudes = number ** -rng.uniform(0, 2.5) * np.exp(2j * np.pi * rng.random(len(number)) * rng.integers(2))
    if rng.random() < 0.5:
        amplitudes[int(log_uniform(rng, 3, 30)) :] = 0
    if rng.random() < 0.15:
        amplitudes[1::2] *= log_uniform(rng, 0.01, 0.3)  # a stopped pipe
    # With no third harmonic to be heard, a tone without its fundamental is simply the octave above.
    if rng.random() < 0.3 and harmonics_hz[:, 0].max() < 1150:
        amplitudes[0] *= log_uniform(rng, 0.003, 0.3)
        amplitudes[2:3] = np.maximum(np.abs(amplitudes[2:3]), 0.3 * np.abs(amplitudes[1:2]))
    if kind < 0.55:
        return np.broadcast_to(amplitudes.astype(np.complex64), harmonics_hz.shape)
    amplitudes = amplitudes * np.exp(rng.uniform(0, 0.8) * rng.standard_normal(len(number)))
    ratio = harmonics_hz / np.float32(log_uniform(rng, 200, 2500))
    body = 1 / (1 + np.float32(log_uniform(rng, 0.2, 3)) * np.abs(ratio - 1 / ratio))
    return amplitudes.astype(np.complex64) * body


def _notes(rng: np.random.Generator, frames: int, note_seconds: float, plucked: bool) -> tuple[np.ndarray, np.ndarray]:
    """Which note sounds in each control frame, and its gain."""
    lead_in = int(rng.integers(int(note_seconds / LABEL_HOP_SECONDS) + 1)) * int(rng.random() < 0.7)
    attack_seconds = 0.004 if plucked else log_uniform(rng, 0.004, 0.08)
    decay_seconds = log_uniform(rng, 0.15, 1.5) if plucked else np.inf
    gains: list[np.ndarray] = []
    while sum(map(len, gains)) < frames + lead_in:
        beats = (0.5, 1, 1, 2)[rng.integers(4)]
        age = np.arange(round(note_seconds * beats / LABEL_HOP_SECONDS) + 2) * LABEL_HOP_SECONDS
        gain = np.minimum(1, np.minimum(age, age[::-1] + 0.002) / attack_seconds) * np.exp(-age / decay_seconds)
        rest_frames = round(log_uniform(rng, 0.03, 0.6) / LABEL_HOP_SECONDS) * (rng.random() < 0.35)
        gains.append(np.concatenate([gain * rng.uniform(0.5, 1), np.zeros(rest_frames)]))
    note = np.repeat(np.arange(len(gains)), [len(gain) for gain in gains])
    return note[lead_in : lead_in + frames], np.concatenate(gains)[lead_in : lead_in + frames]


def _reflected_hz(octaves: np.ndarray, range_hz: tuple[float, float]) -> np.ndarray:
    """Octaves above the range's foot, reflected at its ends rather than clipped, so that notes do not pile up there."""
    span_octaves = np.log2(range_hz[1] / range_hz[0])
    return range_hz[0] * 2 ** (span_octaves - np.abs(octaves % (2 * span_octaves) - span_octaves))


def _play(
    rng: np.random.Generator, f0_hz: np.ndarray, gain: np.ndarray, sample_count: int, sample_rate: float
) -> np.ndarray:
    timbre = _timbre(rng, synthesis.harmonic_frequencies_hz(f0_hz, sample_rate))
    return synthesis.render_harmonics(f0_hz, gain, timbre, sample_count, sample_rate)


def generate_instrument(rng: np.random.Generator, seconds: float, sample_rate: float) -> tuple[np.ndarray, Labels]:
    """A stretch of one solo instrument, from a pure sine to a reed: float32 samples and their labels."""
    time = synthesis.control_times(seconds)
    note, gain = _notes(rng, len(time), log_uniform(rng, 0.2, 3), plucked=rng.random() < 0.25)
    semitones = rng.normal(0, 4, note[-1] + 1)[note]
    manner = rng.random()
    if manner < 0.35:
        vibrato = rng.uniform(0, 0.4) * np.sin(2 * np.pi * (rng.uniform(4, 7) * time + rng.random()))
        semitones = smooth(semitones, 3) + vibrato + 0.06 * wander(rng, time, 0.1)
        gain = gain * np.exp(0.2 * wander(rng, time, 0.15))
    elif manner < 0.55:
        semitones = rng.uniform(1, 9) * wander(rng, time, log_uniform(rng, 0.3, 2))
    span_octaves = np.log2(SOLO_RANGE_HZ[1] / SOLO_RANGE_HZ[0])
    # Low notes are the hardest to place, so they come more often.
    f0_hz = _reflected_hz(rng.random() ** 1.3 * span_octaves + semitones / 12, SOLO_RANGE_HZ)
    voiced = gain > _AUDIBLE_GAIN
    samples = _play(rng, f0_hz, gain * voiced, round(seconds * sample_rate), sample_rate)
    level = min(log_uniform(rng, 0.03, 0.25), 0.95 / np.abs(samples).max(initial=1e-9))
    return samples * np.float32(level), synthesis.labels_until(seconds, time, f0_hz, voiced)


def generate_flute(
    rng: np.random.Generator,
    seconds: float,
    sample_rate: float,
    range_hz: tuple[float, float] = _FLUTE_RANGE_HZ,
    falter_db: float = 0.0,
) -> tuple[np.ndarray, Labels]:
    """High, overblown notes. The breath excites the pipe's lower modes too, which must not pass for the pitch."""
    time, sample_count = synthesis.control_times(seconds), round(seconds * sample_rate)
    note, gain = _notes(rng, len(time), log_uniform(rng, 0.25, 1.5), plucked=False)
    octaves = rng.random() ** 0.6 * np.log2(range_hz[1] / range_hz[0])
    octaves += (rng.normal(0, 3, note[-1] + 1)[note] + log_uniform(rng, 0.01, 0.2) * wander(rng, time, 0.09)) / 12
    f0_hz, voiced = _reflected_hz(octaves, range_hz), gain > _AUDIBLE_GAIN
    gain = 0.05 * gain * voiced * np.exp(rng.uniform(0, 0.4) * wander(rng, time, 0.1))
    harmonics_hz = synthesis.harmonic_frequencies_hz(f0_hz, sample_rate)
    amplitudes = db_to_amplitude(-rng.uniform(6, 28)) ** np.arange(harmonics_hz.shape[1]) * np.ones_like(harmonics_hz)
    level_db = falter_db * (wander(rng, time, log_uniform(rng, 0.08, 0.3)) - 0.5) if falter_db else 0
    samples = synthesis.render_harmonics(f0_hz, gain * 10 ** (level_db / 20), amplitudes, sample_count, sample_rate)

    bins_hz = synthesis.noise_frequencies_hz(sample_rate)
    ratios = np.append(rng.choice((1 / 2, 1 / 2, 1 / 3, 2 / 3)) * rng.uniform(0.95, 1.03), rng.uniform(0.1, 1.6, 6))
    distances_hz = bins_hz - ratios[:, None, None] * f0_hz[::2, None]
    strengths = np.append(1, rng.random(6) ** 2)[:, None, None]
    breath = (strengths / (1 + (distances_hz / 30) ** 2)).sum(axis=0) + log_uniform(rng, 0.01, 0.3)
    samples += synthesis.render_noise(
        rng, breath, gain * db_to_amplitude(rng.uniform(-30, -9)), sample_count, sample_rate
    )
    return samples, synthesis.labels_until(seconds, time, f0_hz, voiced)


def generate_piccolo(rng: np.random.Generator, seconds: float, sample_rate: float) -> tuple[np.ndarray, Labels]:
    """The highest flute notes, whose tone falters by tens of decibels while the breath goes on. It is no bird."""
    return generate_flute(rng, seconds, sample_rate, _PICCOLO_RANGE_HZ, falter_db=rng.uniform(3, 11))


def generate_tone(rng: np.random.Generator, seconds: float, sample_rate: float) -> tuple[np.ndarray, Labels]:
    """A signal generator's output: dead steady or sweeping evenly, and switched with no attack or decay."""
    time = synthesis.control_times(seconds)
    switches = np.searchsorted(np.sort(rng.random(rng.choice((0, 0, 1, 2))) * seconds), time)
    voiced = (rng.random(3) < 0.85)[switches] | (switches[-1] == 0)
    octaves_per_second = rng.choice((-1, 0, 0, 0, 0, 0, 1)) * log_uniform(rng, 0.1, 3)
    # The ends of the range are the hardest, so they come more often.
    span_octaves = np.log2(TONE_RANGE_HZ[1] / TONE_RANGE_HZ[0])
    octaves = rng.beta(0.75, 0.75) * span_octaves + rng.normal(0, 0.2, 3)[switches] + octaves_per_second * time
    f0_hz = _reflected_hz(octaves, TONE_RANGE_HZ)
    samples = _play(rng, f0_hz, 0.05 * voiced, round(seconds * sample_rate), sample_rate)
    return samples, synthesis.labels_until(seconds, time, f0_hz, voiced)


def generate_beeps(rng: np.random.Generator, seconds: float, sample_rate: float) -> tuple[np.ndarray, Labels]:
    """An oscillator's plain waveform at several unrelated pitches, so that few examples cover the range densely."""
    time = synthesis.control_times(seconds)
    beep = (time / log_uniform(rng, 0.35, 1.2) + rng.random()).astype(int)
    voiced = (rng.random(beep[-1] + 1) < 0.9)[beep]
    lowest_hz, highest_hz = _BEEP_RANGES_HZ[rng.integers(len(_BEEP_RANGES_HZ))]
    f0_hz = np.exp(rng.uniform(np.log(lowest_hz), np.log(highest_hz), beep[-1] + 1))[beep]
    harmonics_hz = synthesis.harmonic_frequencies_hz(f0_hz, sample_rate)
    number = np.arange(1, harmonics_hz.shape[1] + 1)
    waveforms = (number == 1, 1 / number, number % 2 / number, number % 2 / number**2, number > 0)
    amplitudes = waveforms[rng.integers(len(waveforms))]
    # A missing fundamental, as through a small loudspeaker, is hardest where few harmonics are left.
    if highest_hz <= 1200 and len(number) > 2 and rng.random() < (0.7 if lowest_hz > 700 else 0.12):
        amplitudes = (number > 1) * number ** -rng.uniform(0, 1.5)
    amplitudes = amplitudes * (number <= log_uniform(rng, 3, 90))
    timbre = np.broadcast_to((amplitudes * rng.choice((1, -1j))).astype(np.complex64), harmonics_hz.shape)
    samples = synthesis.render_harmonics(f0_hz, 0.05 * voiced, timbre, round(seconds * sample_rate), sample_rate)
    return samples, synthesis.labels_until(seconds, time, f0_hz, voiced)


def generate_test_tones(rng: np.random.Generator, seconds: float, sample_rate: float) -> tuple[np.ndarray, Labels]:
    """Steady tones as people try a tracker with: over the piano's whole range, and often at a round frequency."""
    time = synthesis.control_times(seconds)
    tone = (time / log_uniform(rng, 0.6, 5) + rng.random()).astype(int)
    lowest_hz = log_uniform(rng, _TEST_TONE_RANGE_HZ[0] / 2, _TEST_TONE_RANGE_HZ[1])
    f0_hz = _reflected_hz(np.log2(lowest_hz / _TEST_TONE_RANGE_HZ[0]) + rng.random(tone[-1] + 1), _TEST_TONE_RANGE_HZ)
    if rng.random() < 0.35:
        f0_hz[:] = rng.choice(_ROUND_HZ)
    voiced = (rng.random(tone[-1] + 1) < 0.92)[tone] & (f0_hz[tone] < 0.45 * sample_rate)
    samples = _play(rng, f0_hz[tone], 0.05 * voiced, round(seconds * sample_rate), sample_rate)
    return samples, synthesis.labels_until(seconds, time, f0_hz[tone], voiced)


def generate_extreme_tones(rng: np.random.Generator, seconds: float, sample_rate: float) -> tuple[np.ndarray, Labels]:
    """Very low and very high tones. Many lie beyond a model's range, where it must learn to voice no other note."""
    time = synthesis.control_times(seconds)
    tone, gain = _notes(rng, len(time), log_uniform(rng, 0.4, 2), plucked=rng.random() < 0.2)
    is_low, nyquist_hz = rng.random() < 0.55, sample_rate / 2
    lowest_hz, highest_hz = _LOWEST_TONES_HZ if is_low else (rng.choice((2000, 0.85 * nyquist_hz)), nyquist_hz)
    octaves = rng.uniform(0, np.log2(highest_hz / lowest_hz), tone[-1] + 1)[tone]
    octaves += rng.choice((0, 0, log_uniform(rng, 0.002, 0.15))) * wander(rng, time, log_uniform(rng, 0.2, 1))
    f0_hz, voiced = _reflected_hz(octaves, (lowest_hz, highest_hz)), gain > _AUDIBLE_GAIN
    sample_count, gain = round(seconds * sample_rate), 0.05 * gain * voiced
    if is_low:
        samples = _play(rng, f0_hz, gain, sample_count, sample_rate)
    else:  # Its harmonics lie beyond the band.
        sample_time = np.arange(sample_count) / sample_rate
        phase = 2 * np.pi * np.cumsum(np.interp(sample_time, time, f0_hz)) / sample_rate
        samples = (np.sin(phase) * np.interp(sample_time, time, gain)).astype(np.float32)
    return samples, synthesis.labels_until(seconds, time, f0_hz, voiced)


def generate_low_tones(rng: np.random.Generator, seconds: float, sample_rate: float) -> tuple[np.ndarray, Labels]:
    """The lowest notes of a five-string bass, most of them near its B, where a window holds only two periods."""
    time = synthesis.control_times(seconds)
    note, gain = _notes(rng, len(time), log_uniform(rng, 0.25, 2), plucked=rng.random() < 0.3)
    octaves = rng.random(note[-1] + 1)[note] ** 2.5 + rng.choice((0, 0.004)) * np.abs(wander(rng, time, 0.2))
    f0_hz, voiced = _UNDER_LOW_B_HZ * 2**octaves, gain > _AUDIBLE_GAIN
    samples = _play(rng, f0_hz, 0.05 * gain * voiced, round(seconds * sample_rate), sample_rate)
    return samples, synthesis.labels_until(seconds, time, f0_hz, voiced)


def generate_mains_tone(rng: np.random.Generator, seconds: float, sample_rate: float) -> tuple[np.ndarray, Labels]:
    """A test tone at 50 or 60 Hz. Only hiss, or a louder sound before it, would make it hum."""
    time = synthesis.control_times(seconds)
    f0_hz, voiced = np.full(len(time), rng.choice((50.0, 60.0))), time >= rng.choice((0, 0, rng.random()))
    harmonics_hz = synthesis.harmonic_frequencies_hz(f0_hz, sample_rate)
    number = np.arange(1, harmonics_hz.shape[1] + 1)
    amplitudes = (number == 1, 1 / number, number % 2 / number)[rng.integers(3)] * (number <= log_uniform(rng, 8, 90))
    timbre = np.broadcast_to((-1j * amplitudes).astype(np.complex64), harmonics_hz.shape)
    samples = synthesis.render_harmonics(f0_hz, 0.05 * voiced, timbre, round(seconds * sample_rate), sample_rate)
    return samples, synthesis.labels_until(seconds, time, f0_hz, voiced)


def generate_band(rng: np.random.Generator, seconds: float, sample_rate: float) -> np.ndarray:
    """A bass, three to five more parts in one key, and often drums: accompaniment that has no one pitch."""
    time = synthesis.control_times(seconds)
    sample_count = round(seconds * sample_rate)
    beat_seconds, key_hz = log_uniform(rng, 0.2, 0.6), log_uniform(rng, 41, 82)
    samples = np.zeros(sample_count, dtype=np.float32)
    for octave in (0, *rng.integers(1, 4, rng.integers(3, 6))):
        note, gain = _notes(rng, len(time), beat_seconds * rng.choice((1, 2, 4)), plucked=rng.random() < 0.6)
        f0_hz = key_hz * 2 ** (octave + rng.choice(_MAJOR_SCALE, note[-1] + 1)[note] / 12)
        samples += _play(rng, f0_hz, gain * db_to_amplitude(rng.uniform(-8, 0)), sample_count, sample_rate)
    if rng.random() < 0.6:
        beat, age = np.divmod(time + rng.random(), beat_seconds)
        centres_hz = np.exp(rng.uniform(np.log(60), np.log(6000), 4))[beat[::2].astype(int) % 4, None]
        spectra = 1 / (1 + np.log2((synthesis.noise_frequencies_hz(sample_rate) + 20) / centres_hz) ** 4)
        hits = rng.uniform(0.5, 3) * np.exp(-age / log_uniform(rng, 0.02, 0.1))
        samples += synthesis.render_noise(rng, spectra, hits, sample_count, sample_rate)
    return samples
