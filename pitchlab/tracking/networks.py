"""Finding a model, and loading its network from an ONNX file or a checkpoint."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from pitchlab.cores import available_cores
from pitchlab.decoding.decode import required_outputs
from pitchlab.decoding.network import Arrays, Network
from pitchlab.errors import PitchlabError
from pitchlab.installation import INSTALL_FULL_PACKAGE, needing_packages
from pitchlab.pretrained import DEFAULT_MODEL, FOLDER, bundled_names, model_path
from pitchlab.tracking.metadata import INPUT_NAME, fails_checksum, from_metadata
from pitchlab.tracking.sessions import PortableSession

_CHECKPOINT_MAGIC = (b"PK", b"\x80")  # a zip archive, or the pickle of old PyTorch versions


class StoredNetwork(Network):
    """A network that was read from a file."""

    path: Path
    provenance: dict[str, Any]

    @property
    def name(self) -> str:
        """What a user calls the model: its bundled name, or its path."""
        return self.path.stem if self.path.parent == FOLDER else str(self.path)


class OnnxNetwork(StoredNetwork):
    """An exported network, run by ONNX Runtime. A pickled one holds the file's content, and needs no file."""

    def __init__(self, path: Path, threads: int) -> None:
        self.path = path
        content = path.read_bytes()
        try:
            self._session = PortableSession(content, threads)
            metadata = self._session.get().get_modelmeta().custom_metadata_map
        except ImportError:
            raise
        except Exception as error:  # ONNX Runtime's errors have no base class of their own
            raise PitchlabError(
                f"{path}: is damaged, or is not a model. Copy it again, or make one with 'pitchlab export'."
            ) from error
        self.spec, self.provenance, self.carries = from_metadata(path, metadata)
        if fails_checksum(content, metadata):
            raise PitchlabError(f"{path}: is damaged, as its checksum shows. Copy or export it again.")
        self._output_names = [output.name for output in self._session.get().get_outputs()]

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
            values = self._session.get().run(names, inputs)
        except Exception as error:
            raise PitchlabError(f"{self.path}: the network failed ({' '.join(str(error).split())})") from error
        return dict(zip(names, values, strict=True))


class CheckpointNetwork(StoredNetwork):
    """Runs the network as `PitchExtractor` does, on any device."""

    def __init__(self, path: Path, threads: int, device: str = "cpu") -> None:
        with needing_packages(f"{path}: a checkpoint"):
            from pitchlab.models.frozen import FrozenModel

        self.path = path
        self._frozen = FrozenModel(path)
        self.model = self._frozen.model
        self.spec = self.model.spec
        self.provenance = self.model.provenance
        self._threads = threads
        self._device = device

    def _forward(self, audio: np.ndarray) -> Arrays:
        import torch

        callers_threads = torch.get_num_threads()
        torch.set_num_threads(min(self._threads, available_cores()))
        try:
            outputs = self._frozen(torch.tensor(audio, device=self._device))
            return {name: value.cpu().numpy() for name, value in outputs.items()}
        finally:
            torch.set_num_threads(callers_threads)


def is_checkpoint(path: Path) -> bool:
    """True for a checkpoint or a run folder, and false for what can only be an ONNX file."""
    if path.is_dir() or path.suffix == ".onnx":
        return path.is_dir()
    with path.open("rb") as file:
        return file.read(2).startswith(_CHECKPOINT_MAGIC)


def find_model(model: str | os.PathLike[str] | None) -> Path:
    """The file or run folder that a user's `model` stands for."""
    model = DEFAULT_MODEL if model is None else model
    if not isinstance(model, str | os.PathLike):
        raise PitchlabError(f"model must be a bundled name or a path, not {type(model).__name__}.")
    return model_path(model if isinstance(model, str) else Path(model))


def find_checkpoint(model: str | os.PathLike[str] | None, purpose: str) -> Path:
    """What `find_model` gives, but for a bundled name its checkpoint. `purpose` is what cannot use an ONNX file."""
    path = find_model(model)
    if model is None or model in bundled_names():
        path = path.with_suffix(".ckpt")
        if not path.is_file():
            raise PitchlabError(f"{purpose} needs the full pitchlab package. {INSTALL_FULL_PACKAGE}")
    if not is_checkpoint(path):
        raise PitchlabError(
            f"{path}: {purpose} needs a checkpoint, a run folder or a bundled name. "
            "For an ONNX file, give the checkpoint that it was exported from."
        )
    return path


def load_network(path: Path, threads: int) -> StoredNetwork:
    """From an ONNX file, a checkpoint or a run folder, on the CPU. None of them can run code of its own."""
    return CheckpointNetwork(path, threads) if is_checkpoint(path) else OnnxNetwork(path, threads)
