"""Decoding a network that gives F0 in Hz, and about 0 where unvoiced."""

from collections.abc import Mapping

import numpy as np

from pitchlab.contour import Track
from pitchlab.decoding.bigaussian import voicing_probability
from pitchlab.decoding.spec import ModelSpec

_LOWEST_VOICED_HZ = 50.0
_RULE_SOFTNESS_HZ = 10.0
_VARIANCE_FLOOR_HZ2 = 1.0


def reduce_frames(outputs: Mapping[str, np.ndarray], spec: ModelSpec) -> dict[str, np.ndarray]:
    """What `finish` needs of each frame, `(frames,)`. Pieces of a recording can be reduced apart and joined."""
    return {"f0_hz": outputs["f0_hz"]}


def _fixed_rule(f0_hz: np.ndarray) -> np.ndarray:
    return (f0_hz[:, 0] - _LOWEST_VOICED_HZ) / _RULE_SOFTNESS_HZ


def finish(frames: Mapping[str, np.ndarray], spec: ModelSpec) -> Track:
    """A whole recording's reduced frames as a Track: voiced above the midpoint of the two fitted means."""
    f0_hz = frames["f0_hz"].astype(np.float64)
    confidence = voicing_probability(f0_hz[:, None], _fixed_rule, _VARIANCE_FLOOR_HZ2, shared=True)
    time = np.arange(len(f0_hz)) * spec.hop_seconds
    frequency = np.clip(f0_hz, spec.bins.low_hz, spec.bins.high_hz)
    return Track(time, frequency, confidence, confidence >= spec.voicing_threshold)
