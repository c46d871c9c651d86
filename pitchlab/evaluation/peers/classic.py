"""Trackers made of signal processing alone."""

import numpy as np

from pitchlab.analysers import libraries
from pitchlab.audio.samples import resample
from pitchlab.contour import Track

_STEP_SECONDS = 0.01
_PYIN_RATE = 16_000
_PYIN_PERIODS_A_FRAME = 4
_SWIPE_RATE = 16_000
_SWIPE_THRESHOLD = 0.3  # the default of SPTK's SWIPE; libf0's own, 0, calls everything voiced


def dio(samples: np.ndarray, sample_rate: int, fmin: float, fmax: float) -> Track:
    return libraries.as_track(libraries.dio(samples, sample_rate, fmin, fmax))


def harvest(samples: np.ndarray, sample_rate: int, fmin: float, fmax: float) -> Track:
    return libraries.as_track(libraries.harvest(samples, sample_rate, fmin, fmax))


def praat(samples: np.ndarray, sample_rate: int, fmin: float, fmax: float) -> Track:
    """Praat's autocorrelation method. The guess on an unvoiced frame is its strongest candidate in range."""
    pitch = libraries.praat_pitch(samples, sample_rate, fmin, fmax, _STEP_SECONDS)
    candidates = pitch.to_array()  # (candidates, frames), the chosen one first
    in_range = (candidates["frequency"] > 0) & (candidates["frequency"] < fmax)
    frequency, strength = (np.where(in_range, candidates[field], 0.0) for field in ("frequency", "strength"))
    voiced = in_range[0]
    best = np.where(voiced, 0, strength.argmax(axis=0)), np.arange(len(voiced))
    return Track(pitch.xs(), frequency[best], strength[best].clip(0, 1), voiced)


def swipe(samples: np.ndarray, sample_rate: int, fmin: float, fmax: float) -> Track:
    """SWIPE' of Camacho and Harris, whose pitch strength is the confidence."""
    import libf0

    audio = resample(samples, sample_rate, _SWIPE_RATE).astype(np.float64)
    hop_samples = round(_STEP_SECONDS * _SWIPE_RATE)
    frequency, time, strength = libf0.swipe(audio, _SWIPE_RATE, hop_samples, fmin, fmax, strength_threshold=-np.inf)
    confidence = np.nan_to_num(strength).clip(0, 1)  # Digital silence has none.
    return Track(time, frequency, confidence, confidence >= _SWIPE_THRESHOLD)


def pyin(samples: np.ndarray, sample_rate: int, fmin: float, fmax: float) -> Track:
    import librosa

    frequency, voiced, probability = librosa.pyin(
        resample(samples, sample_rate, _PYIN_RATE),
        sr=_PYIN_RATE,
        fmin=fmin,
        fmax=fmax,
        frame_length=2 * round(_PYIN_PERIODS_A_FRAME * _PYIN_RATE / fmin / 2),
        hop_length=round(_STEP_SECONDS * _PYIN_RATE),
        fill_na=None,
    )
    return Track(np.arange(len(frequency)) * _STEP_SECONDS, frequency, probability, voiced)
