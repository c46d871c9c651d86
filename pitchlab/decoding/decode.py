"""One entry point for every decoder."""

from collections.abc import Mapping

import numpy as np

from pitchlab.contour import Track
from pitchlab.decoding.salience import local_average_hz
from pitchlab.decoding.spec import ModelSpec


def decode(outputs: Mapping[str, np.ndarray], spec: ModelSpec) -> Track:
    """A whole recording's network outputs `(frames, ...)` as a Track at the model's own frame times."""
    salience, confidence = outputs["salience"], outputs["confidence"]
    frequency = local_average_hz(salience, salience.argmax(axis=1), spec.bins, spec.average_bins)
    time = np.arange(len(frequency)) * spec.hop_seconds
    return Track(time, frequency, confidence, confidence >= spec.voicing_threshold)
