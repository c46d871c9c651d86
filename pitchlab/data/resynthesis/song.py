"""Speech turned into song, since corpora have far more talkers than singers."""

from dataclasses import replace

import numpy as np
from scipy import signal

from pitchlab.data.resynthesis.world import WorldFeatures, without_short_runs
from pitchlab.data.synthetic.synthesis import log_uniform, smooth, wander
from pitchlab.units import LABEL_HOP_SECONDS

_SCALE = np.add.outer(12 * np.arange(-2, 3), (0, 2, 4, 5, 7, 9, 11)).ravel()
_SHORTEST_SYLLABLE_FRAMES = 24
_HELD_FRAMES = 4  # the deviation of the stretch around a vowel's middle that is drawn out
_RANGE_HZ = (60, 1000)


def sung(rng: np.random.Generator, voice: WorldFeatures, f0_hz: np.ndarray) -> tuple[WorldFeatures, np.ndarray]:
    """The voice with its vowels drawn out, and a melody near `f0_hz` for it. What no longer fits is cut off."""
    power = smooth(voice.envelope.sum(axis=1) * (f0_hz > 0), 9)
    vowels = signal.find_peaks(power, height=1e-2 * power.max(), distance=_SHORTEST_SYLLABLE_FRAMES)[0]
    if not len(vowels):
        return voice, f0_hz
    frames = np.arange(len(f0_hz))
    syllable = np.searchsorted((vowels[1:] + vowels[:-1]) / 2, frames)
    beats = rng.choice((0.3, 0.5, 1, 1, 1, 2, 4), len(vowels))
    added_frames = beats * log_uniform(rng, 0.1, 0.35) / LABEL_HOP_SECONDS
    around_vowel = np.exp(-0.5 * ((frames - vowels[syllable]) / _HELD_FRAMES) ** 2) / (2.5 * _HELD_FRAMES)
    lengths = 1 + (0.4 + added_frames[syllable] * around_vowel) * (f0_hz > 0)
    source = np.interp(frames, np.cumsum(lengths) - lengths, frames)

    nearest = source.round().astype(int)
    voiced = f0_hz[nearest] > 0
    semitones = _melody(rng, syllable[nearest], voiced)
    melody_hz = without_short_runs(np.clip(np.median(f0_hz[f0_hz > 0]) * 2 ** (semitones / 12), *_RANGE_HZ) * voiced)
    # A singer holds the level more evenly than a talker does.
    evening = (power.max() / np.maximum(power[vowels], 1e-2 * power.max())) ** rng.uniform(0.2, 0.8)
    gain = smooth(evening[syllable[nearest]], 21) * np.exp(0.3 * wander(rng, frames * LABEL_HOP_SECONDS, 0.2))
    envelope = np.exp(_between(np.log(voice.envelope), source)) * gain[:, None]
    return replace(voice, f0_hz=melody_hz, envelope=envelope, aperiodicity=voice.aperiodicity[nearest]), melody_hz


def _between(rows: np.ndarray, places: np.ndarray) -> np.ndarray:
    before, share = places.astype(int), (places % 1)[:, None]
    return (1 - share) * rows[before] + share * rows[np.minimum(before + 1, len(rows) - 1)]


def _melody(rng: np.random.Generator, syllable: np.ndarray, voiced: np.ndarray) -> np.ndarray:
    """Semitones: a note for each syllable and some more, with glides, scoops, vibrato and an unsure hold."""
    time = np.arange(len(syllable)) * LABEL_HOP_SECONDS
    note = syllable + np.cumsum(rng.random(len(time)) < 0.003)
    degrees = rng.uniform(1.2, 2.5) * wander(rng, np.arange(note[-1] + 1.0), 3) + rng.normal(0, 1, note[-1] + 1)
    steps = _SCALE[np.clip(14 + degrees.round().astype(int), 0, len(_SCALE) - 1)]
    melody = smooth(steps[note].astype(float), int(rng.integers(11, 35)))
    age = time - time[np.searchsorted(note, note)]
    depth = smooth(np.clip(age / rng.uniform(0.1, 0.6) - 0.5, 0, 1), 15) * log_uniform(rng, 0.05, 0.8)
    vibrato = depth * np.sin(2 * np.pi * (rng.uniform(4.5, 6.5) * time + 0.2 * wander(rng, time, 0.4)))
    scoops = (1 - smooth(voiced.astype(float), 31)) * (2 * wander(rng, time, 0.2) - rng.uniform(0, 4))
    unsure = log_uniform(rng, 0.06, 0.3) * (wander(rng, time, 0.2) + 0.5 * wander(rng, time, 0.05))
    return melody + vibrato + scoops + unsure
