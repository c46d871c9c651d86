"""Built-in voices: source-filter speech and singing, generated on the spot with exact labels."""

from dataclasses import dataclass

import numpy as np

from pitchlab.contour import Labels
from pitchlab.data.synthetic import synthesis
from pitchlab.data.synthetic.scores import Score, note_gains
from pitchlab.data.synthetic.synthesis import log_uniform, smooth, wander
from pitchlab.units import LABEL_HOP_SECONDS, db_to_amplitude

_SUNG_SHARE = 0.4
_SPOKEN_RANGE_HZ = (75, 290)
_SUNG_RANGE_HZ = (95, 700)
_PITCH_LIMITS_HZ = (55, 1050)
# The first three formants of a man's vowels, from close front to close back.
_VOWELS_HZ = np.array(
    [
        (280, 2250, 2950),
        (400, 1950, 2550),
        (540, 1800, 2480),
        (680, 1650, 2420),
        (500, 1450, 2450),
        (740, 1120, 2500),
        (560, 860, 2450),
        (430, 1020, 2280),
        (310, 850, 2250),
    ]
)


@dataclass(frozen=True)
class _Sound:
    """A kind of speech sound: how often it comes between vowels, and ranges to draw it from."""

    share: float
    seconds: tuple[float, float]
    voice_db: tuple[float, float] | None = None
    hiss_db: tuple[float, float] | None = None
    muffled: bool = False


_VOWEL = _Sound(0, (0.06, 0.25), voice_db=(-9, 0))
_BURST = _Sound(0, (0.015, 0.07), hiss_db=(-26, -8))
_CLOSURE = _Sound(0.18, (0.03, 0.09))
_BETWEEN_VOWELS = (
    _CLOSURE,
    _Sound(0.2, (0.04, 0.1), voice_db=(-16, -5), muffled=True),  # nasal
    _Sound(0.12, (0.04, 0.09), voice_db=(-12, -3)),  # approximant
    _Sound(0.07, (0.03, 0.08), voice_db=(-26, -14), muffled=True),  # voice bar of a stop
    _Sound(0.08, (0.04, 0.1), voice_db=(-20, -10), hiss_db=(-30, -18), muffled=True),  # voiced fricative
    _Sound(0.22, (0.05, 0.15), hiss_db=(-28, -8)),  # fricative
    _Sound(0.1, (0.08, 0.6)),  # pause
    _Sound(0.03, (0.2, 0.5), hiss_db=(-40, -26)),  # intake of breath
)
_SUNG_CONSONANTS = (
    _Sound(0.22, (0.05, 0.18), voice_db=(-12, 0), muffled=True),  # nasal
    _Sound(0.25, (0.03, 0.13), voice_db=(-12, -1)),  # approximant
    _Sound(0.08, (0.03, 0.1), voice_db=(-24, -10), hiss_db=(-35, -18), muffled=True),  # voiced stop or fricative
    _Sound(0.25, (0.05, 0.2), hiss_db=(-30, -5)),  # fricative
    _Sound(0.18, (0.02, 0.12), hiss_db=(-50, -25)),  # stop
)


@dataclass(frozen=True)
class Articulation:
    """One value for each control frame."""

    voice_gain: np.ndarray
    hiss_gain: np.ndarray
    hiss_centre_hz: np.ndarray
    muffling: np.ndarray
    formants_hz: np.ndarray
    """`(frames, 3)`"""
    syllable: np.ndarray


def _articulate(rng: np.random.Generator, frames: int, sung: bool) -> Articulation:
    pace = log_uniform(rng, 0.75, 1.3)
    shares = [sound.share for sound in _BETWEEN_VOWELS]
    lead_in = int(rng.integers(60))
    rows: list[tuple[float, ...]] = []
    lengths: list[int] = []
    syllable = 0
    while sum(lengths) < frames + lead_in:
        between = _BETWEEN_VOWELS[synthesis.weighted_index(rng, shares)]
        syllable += 1
        for sound in (between, _BURST, _VOWEL) if between is _CLOSURE else (between, _VOWEL):
            held = log_uniform(rng, 1.5, 7) if sung and sound is _VOWEL else 1
            lengths.append(round(log_uniform(rng, *sound.seconds) * pace * held / LABEL_HOP_SECONDS))
            gains = [db_to_amplitude(rng.uniform(*db)) if db else 0.0 for db in (sound.voice_db, sound.hiss_db)]
            formants_hz = _VOWELS_HZ[rng.integers(len(_VOWELS_HZ))] * rng.uniform(0.9, 1.1, 3)
            if sound.muffled:
                formants_hz[0] = rng.uniform(200, 300)
            rows.append((*gains, log_uniform(rng, 1200, 7000), sound.muffled, syllable, *formants_hz))
    columns = np.repeat(np.array(rows), lengths, axis=0)[lead_in : lead_in + frames].T
    formants = np.stack([smooth(column, 15) for column in columns[5:]], axis=1)
    return Articulation(columns[0], columns[1], columns[2], smooth(columns[3], 5), formants, columns[4].astype(int))


def pronounce(rng: np.random.Generator, score: Score, time: np.ndarray) -> tuple[Articulation, np.ndarray]:
    """Syllables for a score, whose vowels start at its onsets; and how long the consonant before each note lasts."""
    count, note, lengths = len(score), score.note_at(time), score.offsets - score.onsets
    syllable = np.cumsum(~score.slurred)[note]
    age, left = time - score.onsets[note], score.offsets[note] - time
    # Some vowels turn into another on the way, which starts no note.
    vowels_hz = _VOWELS_HZ[rng.integers(len(_VOWELS_HZ), size=(2, count + 1))] * rng.uniform(
        0.9, 1.1, (2, count + 1, 3)
    )
    turned = (np.clip(age / lengths[note] - 0.4, 0, 1) * (rng.random(count) < 0.35)[note])[:, None]
    formants_hz = (1 - turned) * vowels_hz[0, syllable] + turned * vowels_hz[1, syllable]
    fades = np.where(np.append(score.gaps[1:], 1) > 0.02, rng.uniform(0.02, 0.4, count) * lengths, 1e-3)
    voice_gain = (
        note_gains(rng, score)[note] * np.minimum(0.15 + np.abs(left) / fades[note], 1) * (age >= 0) * (left > 0)
    )
    voice_gain *= np.minimum(
        0.3 + np.abs(age) / np.where(score.slurred, 1e-3, rng.uniform(0.005, 0.12, count))[note], 1
    )
    hiss_gain, hiss_centre_hz, muffling = np.zeros(len(time)), np.full(len(time), 1500.0), np.zeros(len(time))

    consonant_seconds = np.zeros(count)
    for index in np.flatnonzero(~score.slurred):
        onset, gap = score.onsets[index], score.gaps[index]
        if gap > 0.35 and rng.random() < 0.6:  # an intake of breath
            hiss_gain[(time > onset - 0.33) & (time < onset - 0.1)] = db_to_amplitude(rng.uniform(-40, -15))
        sound = _SUNG_CONSONANTS[synthesis.weighted_index(rng, [sound.share for sound in _SUNG_CONSONANTS])]
        consonant_seconds[index] = min(log_uniform(rng, *sound.seconds), gap + 0.4 * lengths[index - 1])
        frames = (time >= onset - consonant_seconds[index]) & (time < onset)
        vowel_gain = voice_gain[(time >= onset) & (time < onset + 0.15)].max()
        voice_gain[frames], hiss_gain[frames] = (
            vowel_gain * db_to_amplitude(rng.uniform(*db)) if db else 0 for db in (sound.voice_db, sound.hiss_db)
        )
        hiss_centre_hz[frames], muffling[frames] = log_uniform(rng, 1200, 7000), sound.muffled
        formants_hz[frames] = rng.uniform((220, 900, 2200), (380, 2000, 3000))
    smoothing = int(rng.integers(5, 15))
    formants_hz = np.stack([smooth(column, smoothing) for column in formants_hz.T], axis=1)
    mouth = Articulation(voice_gain, hiss_gain, hiss_centre_hz, smooth(muffling, 5), formants_hz, syllable)
    return mouth, consonant_seconds


def _spoken_semitones(rng: np.random.Generator, time: np.ndarray, voiced: np.ndarray) -> np.ndarray:
    liveliness = log_uniform(rng, 0.9, 3.2)
    melody = liveliness * (wander(rng, time, rng.uniform(0.13, 0.3)) + 0.7 * wander(rng, time, 0.9))
    # Pitch swerves where the vocal folds start and stop.
    near_edge = 1 - smooth(voiced.astype(float), 13)
    return melody + 3 * near_edge * wander(rng, time, 0.1) + 0.2 * wander(rng, time, 0.04)


def _sung_semitones(rng: np.random.Generator, time: np.ndarray, voiced: np.ndarray, syllable: np.ndarray) -> np.ndarray:
    note = syllable + np.cumsum(rng.random(len(time)) < 0.006)
    melody = smooth(np.round(rng.normal(0, 3, note[-1] + 1))[note], int(rng.integers(9, 41)))
    depth = rng.uniform(0, 0.8) * np.clip(0.5 + 0.5 * wander(rng, time, 0.6), 0, 1)
    vibrato = depth * np.sin(2 * np.pi * (rng.uniform(4.5, 7) * time + rng.random()))
    scoop = -rng.uniform(0, 4) * (1 - smooth(voiced.astype(float), 25))
    return melody + vibrato + scoop + 0.15 * wander(rng, time, 0.15)


def _microphone_response(rng: np.random.Generator, frequency_hz: np.ndarray) -> np.ndarray:
    """A low cut and an uneven gain and phase, so that no model can count on one wave shape."""
    grid_hz = np.geomspace(30, 12_000, 512)
    octaves = np.log2(grid_hz / 30)
    low_cut = (1j * grid_hz / (log_uniform(rng, 20, 220) + 1j * grid_hz)) ** rng.integers(1, 3)
    ripple = 0.4 * wander(rng, octaves, 0.8) + 1j * rng.uniform(0, 1.5) * wander(rng, octaves, 0.5)
    response = (rng.choice((-1, 1)) * low_cut * np.exp(ripple)).astype(np.complex64)
    return response[np.clip(np.log2(frequency_hz / 30) * (511 / octaves[-1]), 0, 511).astype(np.intp)]


def render_voice(
    rng: np.random.Generator,
    mouth: Articulation,
    f0_hz: np.ndarray,
    centre_hz: float,
    sample_count: int,
    sample_rate: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The samples of a new voice whose usual pitch is `centre_hz`, and the gain of its vocal folds in each frame."""
    time, voiced = np.arange(len(f0_hz)) * LABEL_HOP_SECONDS, mouth.voice_gain > 0
    shimmer = 0.25 * wander(rng, time, 0.12) + log_uniform(rng, 0.01, 0.08) * rng.standard_normal(len(time))
    swell = smooth(mouth.voice_gain, int(rng.integers(5, 15))) * smooth(voiced.astype(float), 7)
    voice_gain = swell * np.exp(shimmer) * voiced

    tract_scale = np.interp(centre_hz, (90, 260), (0.97, 1.2)) * rng.uniform(0.9, 1.1)
    upper_hz = np.broadcast_to(np.array([3450, 4400]) * rng.uniform(0.93, 1.07, 2), (len(time), 2))
    formants_hz = tract_scale * np.concatenate([mouth.formants_hz, upper_hz], axis=1)[::2]
    bandwidths_hz = np.array([80, 100, 150, 220, 300]) * rng.uniform(0.7, 2, 5)

    harmonics_hz = synthesis.harmonic_frequencies_hz(f0_hz, sample_rate)
    glottal = 1j * np.arange(1, harmonics_hz.shape[1] + 1) / log_uniform(rng, 0.6, 2.5)
    glottis = np.conj(glottal / (1 + glottal / rng.uniform(0.7, 1.6) + glottal**2)).astype(np.complex64)
    tilt_hz = log_uniform(rng, 400, 5000) * 0.08 ** mouth.muffling[::2, None]
    harmonics = glottis * synthesis.tract_response(harmonics_hz, formants_hz, bandwidths_hz)
    harmonics *= _microphone_response(rng, harmonics_hz) / (1 + 1j * (harmonics_hz / tilt_hz.astype(np.float32)))
    samples = synthesis.render_harmonics(f0_hz, voice_gain, harmonics, sample_count, sample_rate)

    bins_hz = synthesis.noise_frequencies_hz(sample_rate)[None]
    breath = np.abs(synthesis.tract_response(bins_hz, formants_hz, 2 * bandwidths_hz)) * bins_hz / (bins_hz + 800)
    breath *= log_uniform(rng, 0.01, 0.2) * voice_gain[::2, None] / np.sqrt((breath**2).mean(axis=1, keepdims=True))
    hiss_gain = smooth(mouth.hiss_gain, 3)
    hiss = 1 / (1 + (2 * np.log2((bins_hz + 50) / mouth.hiss_centre_hz[::2, None])) ** 2)
    hiss *= hiss_gain[::2, None] / np.sqrt((hiss**2).mean(axis=1, keepdims=True))
    floor = (bins_hz + 40) ** -rng.uniform(0, 1.1)
    floor *= db_to_amplitude(rng.uniform(-65, -32)) / np.sqrt((floor**2).mean())
    noise_spectra = breath + hiss + floor
    noise_gain = np.interp(time, time[::2], np.sqrt((noise_spectra**2).mean(axis=1)))
    samples += synthesis.render_noise(rng, noise_spectra, noise_gain, sample_count, sample_rate)
    return samples, voice_gain


def generate_voice(rng: np.random.Generator, seconds: float, sample_rate: float) -> tuple[np.ndarray, Labels]:
    """A stretch of one new voice, spoken or sung, from bass to soprano: float32 samples and their labels."""
    sample_count = round(seconds * sample_rate)
    time = synthesis.control_times(seconds)
    sung = rng.random() < _SUNG_SHARE
    mouth = _articulate(rng, len(time), sung)
    voiced = mouth.voice_gain > 0

    centre_hz = log_uniform(rng, *(_SUNG_RANGE_HZ if sung else _SPOKEN_RANGE_HZ))
    semitones = _sung_semitones(rng, time, voiced, mouth.syllable) if sung else _spoken_semitones(rng, time, voiced)
    jitter_semitones = log_uniform(rng, 0.015, 0.12) * rng.standard_normal(len(time))
    f0_hz = np.clip(centre_hz * 2 ** ((semitones + jitter_semitones) / 12), *_PITCH_LIMITS_HZ)

    samples, _ = render_voice(rng, mouth, f0_hz, centre_hz, sample_count, sample_rate)
    level = min(log_uniform(rng, 0.03, 0.25), 0.95 / np.abs(samples).max(initial=1e-9))
    return samples * np.float32(level), synthesis.labels_until(seconds, time, f0_hz, voiced)
