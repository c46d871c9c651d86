"""The interface through which the pipeline runs a network, be it an ONNX file or a PyTorch module."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pitchlab.decoding.decode import required_outputs
from pitchlab.decoding.spec import ModelSpec
from pitchlab.errors import PitchlabError

Arrays = dict[str, np.ndarray]


class Carry(NamedTuple):
    """Cached frames that let a layer continue a stream.

    For a window that starts n strides later, `input` is `columns` columns of `output` from n × `columns_per_stride`
    on, along the last axis.
    """

    input: str
    output: str
    columns: int
    columns_per_stride: int
    first_shape: Sequence[int] = ()
    """Zeros of this shape are the `input` of a first window, for runtimes that let none be left out."""


class Network(ABC):
    """A network that takes and gives NumPy arrays. Several threads may call `run` at once."""

    spec: ModelSpec
    carries: Sequence[Carry] = ()
    """If there are any, a window that is given the previous window's `past` needs no audio before its first frame."""

    @property
    def name(self) -> str:
        """What messages call the network."""
        return self.spec.method

    @abstractmethod
    def _forward(self, audio: np.ndarray) -> Arrays:
        """`(1, frames, ...)` by name, from `(1, samples)`."""

    def run(self, audio: np.ndarray) -> Arrays:
        """The outputs `(frames, ...)` by name, from float32 `(samples,)` at the model's rate."""
        return self._checked(self._forward(audio[None]), audio)

    def run_window(self, audio: np.ndarray, past: Arrays, strides_to_next: int | None) -> tuple[Arrays, Arrays]:
        """What `run` gives, and the `past` for the next window. That of the first window is empty.

        `strides_to_next` is None for the last window.
        """
        return self.run(audio), {}

    def _checked(self, outputs: Arrays, audio: np.ndarray) -> Arrays:
        frames = len(audio) // self.spec.hop_samples + 1
        for name, frame_shape in required_outputs(self.spec).items():
            expected = (1, frames, *frame_shape)
            if name not in outputs or outputs[name].shape[: len(expected)] != expected:
                raise PitchlabError(
                    f"{self.name}: gave no output '{name}' of shape {expected} for {len(audio)} samples, "
                    "so the network does not match its spec."
                )
        return {name: outputs[name][0] for name in required_outputs(self.spec)}
