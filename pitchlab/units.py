"""Hz, cents, decibels and frames. Frame k is centred at k × hop seconds."""

import numpy as np
from numpy.typing import ArrayLike

DEFAULT_HOP_SECONDS = 0.01
LABEL_HOP_SECONDS = 0.005
CENTS_REFERENCE_HZ = 10.0


def hz_to_cents(frequency_hz: ArrayLike) -> np.ndarray:
    """Cents above 10 Hz, of positive frequencies."""
    return 1200 * np.log2(np.asarray(frequency_hz, dtype=np.float64) / CENTS_REFERENCE_HZ)


def cents_to_hz(cents: ArrayLike) -> np.ndarray:
    """The inverse of `hz_to_cents`."""
    return CENTS_REFERENCE_HZ * 2 ** (np.asarray(cents, dtype=np.float64) / 1200)


def midi_to_hz(midi: ArrayLike) -> np.ndarray:
    """Hz from MIDI note numbers, which may be fractional. 69 is 440 Hz."""
    return 440 * 2 ** ((np.asarray(midi, dtype=np.float64) - 69) / 12)


def hz_to_midi(frequency_hz: ArrayLike) -> np.ndarray:
    return 69 + 12 * np.log2(np.asarray(frequency_hz, dtype=np.float64) / 440)


def db_to_amplitude(level_db: float) -> float:
    return float(10 ** (level_db / 20))


def frame_count(sample_count: int, sample_rate: float, hop_seconds: float) -> int:
    """floor(samples / rate / hop) + 1, in exact fractions: in floats 0.29 / 0.01 falls short of 29."""
    from fractions import Fraction  # `pitchlab track` imports it while its model loads.

    hop = Fraction(float(hop_seconds)).limit_denominator(10**9)
    return int(Fraction(int(sample_count)) / Fraction(float(sample_rate)) / hop) + 1


def frame_times(sample_count: int, sample_rate: float, hop_seconds: float) -> np.ndarray:
    """The centre of every frame, in seconds."""
    return np.arange(frame_count(sample_count, sample_rate, hop_seconds)) * float(hop_seconds)
