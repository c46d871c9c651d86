"""Decoding a network that turns each voiced frame into a sinusoid at its F0."""

from collections.abc import Mapping

import numpy as np

from pitchlab.contour import Track
from pitchlab.decoding.bigaussian import voicing_probability
from pitchlab.decoding.spec import ModelSpec

# Beyond this share of a frame, too few samples overlap for a correlation to mean anything.
_LONGEST_LAG_SHARE = 0.8
# Variance and correlation: an ideal voiced frame has 0.5 and 1.
_LEAST_VOICED = np.array([0.1, 0.7])
_RULE_SOFTNESS = np.array([0.025, 0.075])
_VARIANCE_FLOOR = 1e-4
_BLOCK_FRAMES = 2048


def _autocorrelation(frames: np.ndarray, lag_count: int) -> np.ndarray:
    """`(frames, lags)`, each lag normalised by the energies of the two stretches that overlap."""
    length = frames.shape[1]
    spectrum = np.fft.rfft(frames, 2 * length)
    products = np.fft.irfft(spectrum.real**2 + spectrum.imag**2)[:, :lag_count]
    squares = frames**2
    early = np.cumsum(squares, axis=1)[:, ::-1][:, :lag_count]
    late = np.cumsum(squares[:, ::-1], axis=1)[:, ::-1][:, :lag_count]
    return products / np.sqrt(early * late + 1e-12)


def _periods(frames: np.ndarray, longest_lag: int) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's period in samples, and whether it has one: the top of the first lobe after the one at lag 0."""
    correlation = _autocorrelation(frames, longest_lag + 2)
    negative = correlation[:, :-1] < 0
    falls = np.cumsum(np.diff(negative.astype(np.int8), axis=1, prepend=0) > 0, axis=1)
    lobe = (falls == 1) & ~negative
    found = lobe.any(axis=1)
    lag = np.where(found, np.where(lobe, correlation[:, :-1], -1).argmax(axis=1), longest_lag)
    before, top, after = np.take_along_axis(correlation, lag[:, None] + np.arange(-1, 2), axis=1).T
    shift = 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-12)
    return lag + np.clip(shift, -0.5, 0.5), found


def _cosine_correlation(frames: np.ndarray, cycles_per_sample: np.ndarray) -> np.ndarray:
    """Pearson's correlation of each frame with a cosine of its own frequency, aligned in phase."""
    angle = (2 * np.pi * cycles_per_sample[:, None] * np.arange(frames.shape[1])).astype(np.float32)
    cosine, sine = np.cos(angle), np.sin(angle)
    aligned = np.vecdot(frames, cosine)[:, None] * cosine + np.vecdot(frames, sine)[:, None] * sine
    aligned -= aligned.mean(axis=1, keepdims=True)
    spread = np.linalg.norm(aligned, axis=1) * frames.std(axis=1) * np.sqrt(frames.shape[1])
    return np.clip(np.vecdot(frames, aligned) / (spread + 1e-12), -1, 1)


def _reduce_block(sinusoids: np.ndarray, spec: ModelSpec) -> np.ndarray:
    frames = sinusoids.astype(np.float64)
    longest_lag = int(min(np.ceil(spec.sample_rate / spec.bins.low_hz), _LONGEST_LAG_SHARE * frames.shape[1]))
    period, found = _periods(frames, longest_lag)
    f0_hz = np.clip(spec.sample_rate / period, spec.bins.low_hz, spec.bins.high_hz)
    return np.stack([f0_hz, frames.var(axis=1), found * _cosine_correlation(frames, f0_hz / spec.sample_rate)])


def reduce_frames(outputs: Mapping[str, np.ndarray], spec: ModelSpec) -> dict[str, np.ndarray]:
    """What `finish` needs of each frame, `(frames,)`. Pieces of a recording can be reduced apart and joined."""
    sinusoids = outputs["sinusoid"]
    blocks = np.split(sinusoids, range(_BLOCK_FRAMES, len(sinusoids), _BLOCK_FRAMES))
    f0_hz, variance, correlation = np.concatenate([_reduce_block(block, spec) for block in blocks], axis=1)
    return {"f0_hz": f0_hz, "variance": variance, "correlation": correlation}


def _fixed_rule(features: np.ndarray) -> np.ndarray:
    return ((features - _LEAST_VOICED) / _RULE_SOFTNESS).min(axis=1)


def finish(frames: Mapping[str, np.ndarray], spec: ModelSpec) -> Track:
    """A whole recording's reduced frames as a Track: voiced where the output is a strong, clean sinusoid."""
    features = np.stack([frames["variance"], frames["correlation"]], axis=1)
    confidence = voicing_probability(features, _fixed_rule, _VARIANCE_FLOOR, shared=False)
    time = np.arange(len(features)) * spec.hop_seconds
    return Track(time, frames["f0_hz"], confidence, confidence >= spec.voicing_threshold)
