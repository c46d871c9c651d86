"""A trained network behind one small interface, be it an ONNX file or a checkpoint."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pitchlab.decoding.decode import required_outputs
from pitchlab.decoding.spec import ModelSpec
from pitchlab.errors import PitchlabError
from pitchlab.tracking.metadata import INPUT_NAME, Carry, fails_checksum, from_metadata

Arrays = dict[str, np.ndarray]

_CHECKPOINT_MAGIC = (b"PK", b"\x80")  # a zip archive, or the pickle of old PyTorch versions
# Export has done these, or they gain nothing, and each adds to the time to start.
_IDLE_PASSES = ["CommonSubexpressionElimination", "ConstantSharing", "ConvActivationFusion", "TransposeOptimizer"]


class Network(ABC):
    """Several threads may call `run` at once."""

    path: Path
    spec: ModelSpec
    provenance: dict[str, Any]
    carries: Sequence[Carry] = ()
    """If there are any, a window that is given the one before's `past` needs no audio before its first frame."""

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
                    f"{self.path}: gave no output '{name}' of shape {expected} for {len(audio)} samples, "
                    "so the network does not match its spec."
                )
        return {name: outputs[name][0] for name in required_outputs(self.spec)}


class OnnxNetwork(Network):
    def __init__(self, path: Path, threads: int) -> None:
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = threads
        options.log_severity_level = 4  # its errors are raised too
        # Idle threads would otherwise burn their cores between the pieces of a stream.
        options.add_session_config_entry("session.force_spinning_stop", "1")
        options.add_session_config_entry("session.disable_quant_qdq", "1")
        options.add_session_config_entry("session.graph_optimizations_loop_level", "0")
        self.path = path
        content = path.read_bytes()
        try:
            self._session = onnxruntime.InferenceSession(
                content,
                options,
                providers=["CPUExecutionProvider"],
                enable_fallback=False,
                disabled_optimizers=_IDLE_PASSES,
            )
            metadata = self._session.get_modelmeta().custom_metadata_map
        except Exception as error:  # ONNX Runtime's errors have no base class of their own
            raise PitchlabError(
                f"{path}: is damaged, or is not a model. Copy it again, or make one with 'pitchlab export'."
            ) from error
        self.spec, self.provenance, self.carries = from_metadata(path, metadata)
        if fails_checksum(content):
            raise PitchlabError(f"{path}: is damaged, as its checksum shows. Copy or export it again.")
        self._output_names = [output.name for output in self._session.get_outputs()]

    def _forward(self, audio: np.ndarray) -> Arrays:
        return self._evaluate({INPUT_NAME: audio}, list(required_outputs(self.spec)))

    def run_window(self, audio: np.ndarray, past: Arrays, strides_to_next: int | None) -> tuple[Arrays, Arrays]:
        inputs = {INPUT_NAME: audio[None], **past}
        if strides_to_next is None:
            return self._checked(self._evaluate(inputs, list(required_outputs(self.spec))), audio), {}
        outputs = self._evaluate(inputs, self._output_names)
        next_past = {}
        for carry in self.carries:
            start = strides_to_next * carry.columns_per_stride
            next_past[carry.input] = outputs[carry.output][..., start : start + carry.columns].copy()
        return self._checked(outputs, audio), next_past

    def _evaluate(self, inputs: Arrays, names: list[str]) -> Arrays:
        try:
            values = self._session.run(names, inputs)
        except Exception as error:
            raise PitchlabError(f"{self.path}: the network failed ({' '.join(str(error).split())})") from error
        return dict(zip(names, values, strict=True))


class CheckpointNetwork(Network):
    def __init__(self, path: Path, threads: int) -> None:
        from pitchlab.models.loading import load_model

        self.path = path
        self.model = load_model(path)
        self.spec = self.model.spec
        self.provenance = self.model.provenance
        self._threads = threads
        if not all(parameter.isfinite().all() for parameter in self.model.parameters()):
            raise PitchlabError(f"{path}: holds NaN or infinite weights. Its training diverged: use an earlier one.")

    def _forward(self, audio: np.ndarray) -> Arrays:
        import torch

        callers_threads = torch.get_num_threads()
        torch.set_num_threads(self._threads)
        try:
            with torch.no_grad():
                return {name: value.float().numpy() for name, value in self.model(torch.tensor(audio)).items()}
        finally:
            torch.set_num_threads(callers_threads)


def load_network(path: Path, threads: int) -> Network:
    """From an ONNX file, a checkpoint or a run folder. None of them can run code of its own."""
    is_checkpoint = path.is_dir()
    if not is_checkpoint and path.suffix != ".onnx":
        with path.open("rb") as file:
            is_checkpoint = file.read(2).startswith(_CHECKPOINT_MAGIC)
    return CheckpointNetwork(path, threads) if is_checkpoint else OnnxNetwork(path, threads)
