"""Reading checkpoints as tensors and plain values only, and rebuilding their models."""

import os
import pickle
import pkgutil
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

import torch
from torch import Tensor

from pitchlab import models, pretrained
from pitchlab.errors import PitchlabError, suggest
from pitchlab.files import written_whole
from pitchlab.models.base import CHECKPOINT_FORMAT, PitchModel

OWN_METHODS_VARIABLE = "PITCHLAB_METHODS"
_HELPER_MODULES = ("base", "loading", "muon", "optimization")


def find_weights(name: str | Path) -> Path:
    """The checkpoint meant by a file, a run folder (its best one) or a bundled name."""
    path = Path(name).expanduser()
    bundled = {file.stem: file for file in Path(pretrained.__file__).parent.glob("*.ckpt")}
    in_run = (path / "checkpoints" / "best.ckpt", path / "checkpoints" / "last.ckpt")
    for candidate in (path, *in_run, bundled.get(str(name))):
        if candidate is not None and candidate.is_file():
            return candidate
    if path.is_dir():
        raise PitchlabError(f"{path}: this folder has no checkpoints/best.ckpt. Give a run folder or a checkpoint.")
    if bundled and not path.suffix and len(path.parts) == 1:
        raise PitchlabError(f"'{name}' is neither a file nor a bundled model. {suggest(str(name), bundled)}")
    raise PitchlabError(f"{path}: no such checkpoint. A run keeps its own in RUN/checkpoints/.")


def _check_sums(file: BinaryIO) -> None:
    """`torch.load` would take flipped bits for weights."""
    if file.read(2) == b"PK":
        with zipfile.ZipFile(file) as archive:
            if any(member.CRC for member in archive.infolist()) and (name := archive.testzip()):
                raise zipfile.BadZipFile(name)
    file.seek(0)


def _read_tensors(path: Path) -> Any:
    if path.suffix == ".onnx":
        raise PitchlabError(f"{path}: an ONNX file can only track. Give the checkpoint that it was exported from.")
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            _check_sums(file)
            return torch.load(file, map_location="cpu", weights_only=True)
        except Exception as error:  # Damaged bytes surface as almost any type.
            if isinstance(error, pickle.UnpicklingError) and "GLOBAL" in str(error):
                raise PitchlabError(
                    f"{path}: holds Python objects, which could run code, so it was not loaded. "
                    "Give a checkpoint written by pitchlab."
                ) from error
            raise PitchlabError(f"{path}: is damaged, or is not a checkpoint. Copy it again.") from error


def _import_foreign(contents: Any, path: Path) -> dict[str, Any]:
    if isinstance(contents, Mapping):
        from pitchlab.models.rmvpe.rvc import import_rvc

        try:
            model = import_rvc(contents)
        except PitchlabError as error:
            raise PitchlabError(f"{path}: {error}") from error
        if model is not None:
            return {"pitchlab": model.checkpoint_entry(), "state_dict": model.state_dict()}
    raise PitchlabError(f"{path}: was not written by pitchlab and is not an rmvpe.pt. Give one of those.")


def read_checkpoint(path: Path) -> dict[str, Any]:
    """The checked contents of a checkpoint. A voice-conversion `rmvpe.pt` comes back in our form."""
    contents = _read_tensors(path)
    if not isinstance(contents, dict) or "pitchlab" not in contents:
        return _import_foreign(contents, path)
    entry = contents["pitchlab"] if isinstance(contents["pitchlab"], dict) else {}
    if isinstance(version := entry.get("format"), int) and version > CHECKPOINT_FORMAT:
        raise PitchlabError(
            f"{path}: has checkpoint format {version}, and this pitchlab reads up to {CHECKPOINT_FORMAT}. "
            "Upgrade pitchlab."
        )
    parts = ((version, int), (entry.get("family"), str), (entry.get("arguments"), dict))
    if not all(isinstance(part, kind) for part, kind in (*parts, (contents.get("state_dict"), dict))):
        raise PitchlabError(f"{path}: is damaged: its weights or the description of its model are missing.")
    return contents


def _subclasses(base: type[Any]) -> Iterator[type[PitchModel]]:
    for subclass in base.__subclasses__():
        yield subclass
        yield from _subclasses(subclass)


def _imported_families() -> dict[str, type[PitchModel]]:
    return {method.family: method for method in _subclasses(PitchModel) if "family" in vars(method)}


def method_class(family: str, path: Path) -> type[PitchModel]:
    """Looks among imported subclasses, $PITCHLAB_METHODS and our modules: a file never decides what is imported."""
    for own in os.environ.get(OWN_METHODS_VARIABLE, "").replace(",", " ").split():
        try:
            import_module(own)
        except ImportError as error:
            raise PitchlabError(f"${OWN_METHODS_VARIABLE}: {error}. Put its folder on PYTHONPATH.") from error
    modules = [module.name for module in pkgutil.iter_modules(models.__path__) if module.name not in _HELPER_MODULES]
    for module in sorted(modules, key=lambda module: not family.startswith(module)):
        if family in _imported_families():
            break
        package = import_module(f"{models.__name__}.{module}")
        for inner in pkgutil.iter_modules(getattr(package, "__path__", [])):
            import_module(f"{package.__name__}.{inner.name}")
    if family not in (families := _imported_families()):
        raise PitchlabError(
            f"{path}: its method '{family}' is unknown here. If it is your own, name its module in "
            f"${OWN_METHODS_VARIABLE}; otherwise upgrade pitchlab."
        )
    return families[family]


def misfit(model: PitchModel, checkpoint: Mapping[str, Any]) -> str | None:
    """Why the checkpoint's weights cannot go into `model`, or None if they can."""
    own, given = model.state_dict(), checkpoint["state_dict"]
    for name in (*own, *given):
        if name not in own or not isinstance(given.get(name), Tensor):
            return f"only the {'model' if name in own else 'file'} has '{name}'"
        if own[name].shape != given[name].shape:
            return f"'{name}' is {list(given[name].shape)} in the file and {list(own[name].shape)} in the model"
    return None


def load_weights(model: PitchModel, checkpoint: Mapping[str, Any], path: Path) -> None:
    """Give `model` the checkpoint's weights, and its record of what they were trained on."""
    if reason := misfit(model, checkpoint):
        raise PitchlabError(f"{path}: its weights do not fit the model: {reason}. Leave the network's size as it was.")
    model.load_state_dict(checkpoint["state_dict"])
    model.take_provenance(checkpoint["pitchlab"])


def load_model(path: str | Path) -> PitchModel:
    """The model in a checkpoint, a run folder or a bundled name, on the CPU and in eval mode."""
    path = find_weights(path)
    checkpoint = read_checkpoint(path)
    entry = checkpoint["pitchlab"]
    method = method_class(entry["family"], path)
    try:
        with torch.random.fork_rng(devices=[]):
            model = method(**entry["arguments"])
    except (TypeError, ValueError) as error:
        raise PitchlabError(f"{path}: its model cannot be built ({error}). Try a newer pitchlab.") from error
    load_weights(model, checkpoint, path)
    return model.eval()


def _halved(tensor: Tensor) -> Tensor:
    # Vectors are a tiny part of the size, and variances among them can lie below float16's range.
    if not tensor.is_floating_point() or tensor.dim() < 2 or not (half := tensor.half()).isfinite().all():
        return tensor
    return half


def save_slim(source: str | Path, target: Path, half: bool = False) -> None:
    """Write a checkpoint that can track, be scored and be fine-tuned but not resumed, and that holds no local path."""
    checkpoint = read_checkpoint(find_weights(source))
    weights = {name: _halved(tensor) if half else tensor for name, tensor in checkpoint["state_dict"].items()}
    with written_whole(target) as draft, draft.open("wb") as file:
        torch.save({"pitchlab": checkpoint["pitchlab"], "state_dict": weights}, file)
