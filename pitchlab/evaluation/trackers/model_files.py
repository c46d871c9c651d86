"""Finding the file of one of our own models, and what it says of itself."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from pitchlab import __version__
from pitchlab.evaluation.mixtures import cache_key
from pitchlab.evaluation.peers import PEERS
from pitchlab.files import write_text
from pitchlab.pretrained import FOLDER, bundled_names, bundled_path, model_path
from pitchlab.pretrained.cards import read_card
from pitchlab.tracking.networks import is_checkpoint
from pitchlab.tracking.tracker import Tracker

RUN_CHECKPOINTS = ("checkpoints/best.ckpt", "checkpoints/last.ckpt", "best.ckpt", "last.ckpt")


def model_file(source: str | Path, device: str = "cpu") -> Path | None:
    """None for any other kind of model. The name of a peer or a bundled model wins over a path of the same name."""
    if isinstance(source, str):
        if source in PEERS:
            return None
        if source in bundled_names():
            return bundled_path(source).with_suffix(".onnx" if device == "cpu" else ".ckpt")
        if "://" in source:
            return model_path(source)
    path = Path(source).expanduser()
    return next((file for file in (path, *(path / place for place in RUN_CHECKPOINTS)) if file.is_file()), None)


@dataclass(frozen=True)
class ModelFacts:
    identity: str
    method: str
    low_hz: float
    high_hz: float
    look_ahead_seconds: float | None
    parameters: int | None
    provenance: dict[str, Any]

    @classmethod
    def of(cls, path: Path, cache: Path) -> Self:
        """Loading a checkpoint takes seconds, so the answer is kept in the `cache`."""
        with path.open("rb") as file:
            identity = cache_key(__version__, hashlib.file_digest(file, "sha256").hexdigest())
        kept = cache / f"{identity}.json"
        with suppress(OSError, ValueError, TypeError):
            return cls(**json.loads(kept.read_bytes()))
        tracker = Tracker(path, threads=1)
        spec, provenance = tracker.spec, tracker.provenance
        look_ahead_seconds = spec.future_seconds if spec.streams else None
        parameters = _parameter_count(path, provenance)
        facts = cls(
            identity, spec.method, spec.bins.low_hz, spec.bins.high_hz, look_ahead_seconds, parameters, provenance
        )
        write_text(kept, json.dumps(asdict(facts)))
        return facts


def _parameter_count(path: Path, provenance: Mapping[str, Any]) -> int | None:
    """An ONNX file's tensors include fixed filters, so its count is the one stated at export, if any."""
    if is_checkpoint(path):
        from pitchlab.models.loading import load_model  # Imports PyTorch.

        return sum(parameter.numel() for parameter in load_model(path).parameters())
    card = read_card(path) if path.parent == FOLDER else None
    return card.parameters if card else provenance.get("parameters")


def training_records(models: Mapping[str, str | Path], cache: Path) -> dict[str, dict[str, Any]]:
    """By name, the provenance of each of our own models."""
    files = {name: model_file(source) for name, source in models.items()}
    return {name: ModelFacts.of(path, cache).provenance for name, path in files.items() if path}
