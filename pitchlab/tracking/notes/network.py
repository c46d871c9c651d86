"""The bundled note network, run by ONNX Runtime."""

from functools import cache
from typing import NamedTuple

import numpy as np

from pitchlab.pretrained import FOLDER
from pitchlab.tracking.sessions import PortableSession

MODEL_PATH = FOLDER / "notes" / "notes.onnx"
_CHUNK_FRAMES = 6000
_CONTEXT_FRAMES = 400  # more than the network sees to each side


class Activations(NamedTuple):
    """Probabilities, each `(frames,)`."""

    onset: np.ndarray
    """A certain onset is a triangle whose frames add up to 2."""
    sounding: np.ndarray
    on_pitch: np.ndarray
    """That the contour is at its note's pitch or in its vibrato, and not in a scoop or a wrong octave."""


@cache
def _session() -> PortableSession:
    return PortableSession(MODEL_PATH.read_bytes(), threads=1)


def run_network(features: np.ndarray) -> Activations:
    """From `(features, frames)`."""
    pieces = []
    for start in range(0, features.shape[1], _CHUNK_FRAMES):
        first = max(start - _CONTEXT_FRAMES, 0)
        chunk = features[None, :, first : start + _CHUNK_FRAMES + _CONTEXT_FRAMES]
        pieces.append(_session().get().run(None, {"features": chunk})[0][0, :, start - first :][:, :_CHUNK_FRAMES])
    return Activations(*np.concatenate(pieces, axis=1))
