"""The calls of WORLD and Praat, which labelling and comparisons share. Each caller brings its own rate and range."""

from typing import Any

import numpy as np

from pitchlab.contour import Labels, Track


def as_track(contour: Labels) -> Track:
    """An analyser's contour has neither a confidence nor a pitch on its unvoiced frames."""
    voiced = contour.f0_hz > 0
    return Track(contour.time, contour.f0_hz, voiced.astype(np.float64), voiced)


def dio(samples: np.ndarray, sample_rate: int, fmin: float, fmax: float) -> Labels:
    """A frame every 5 ms, refined by StoneMask as WORLD's authors advise."""
    import pyworld

    audio = samples.astype(np.float64)
    f0_hz, time = pyworld.dio(audio, sample_rate, fmin, fmax)
    return Labels.complete(time, pyworld.stonemask(audio, f0_hz, time, sample_rate))


def harvest(samples: np.ndarray, sample_rate: int, fmin: float, fmax: float) -> Labels:
    """A frame every 5 ms."""
    import pyworld

    f0_hz, time = pyworld.harvest(samples.astype(np.float64), sample_rate, fmin, fmax)
    return Labels.complete(time, f0_hz)


def praat_pitch(samples: np.ndarray, sample_rate: int, fmin: float, fmax: float, hop: float, padding: int = 0) -> Any:
    """Parselmouth's `Pitch` by autocorrelation. `padding` samples of silence let its frames reach both ends."""
    import parselmouth

    # Praat starts the first sample's period at the start time, which would put its centre half a sample late.
    start_seconds = -(padding + 0.5) / sample_rate
    sound = parselmouth.Sound(np.pad(samples.astype(np.float64), padding), sample_rate, start_seconds)
    return sound.to_pitch_ac(time_step=hop, pitch_floor=fmin, pitch_ceiling=fmax)
