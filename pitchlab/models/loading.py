"""Rebuilding the model that a checkpoint describes."""

import os
import pkgutil
from collections.abc import Iterator
from importlib import import_module
from io import BytesIO
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from pitchlab import models
from pitchlab.errors import PitchlabError
from pitchlab.files import write_bytes
from pitchlab.models.base import PitchModel
from pitchlab.models.checkpoints import find_weights, read_checkpoint_file

OWN_METHODS_VARIABLE = "PITCHLAB_METHODS"
_HELPER_MODULES = ("base", "checkpoints", "frozen", "loading", "optim", "padding", "parts", "recurrent")


def _from_rvc(contents: object) -> dict[str, Any] | None:
    from pitchlab.models.rmvpe import RMVPE  # Imported late, since other checkpoints do without it.

    return RMVPE.from_foreign(contents)


def read_checkpoint(path: Path) -> dict[str, Any]:
    """The checked contents of a checkpoint. A voice-conversion `rmvpe.pt` comes back in our form."""
    return read_checkpoint_file(path, _from_rvc)


def _subclasses(base: type[Any]) -> Iterator[type[PitchModel]]:
    for subclass in base.__subclasses__():
        yield subclass
        yield from _subclasses(subclass)


def _imported_families() -> dict[str, type[PitchModel]]:
    return {method.family: method for method in _subclasses(PitchModel) if "family" in vars(method)}


def method_class(family: str, path: Path) -> type[PitchModel]:
    """The class of a `family`, which the checkpoint at `path` names.

    It is looked for among imported subclasses, $PITCHLAB_METHODS and our modules, so a file never decides what is
    imported.
    """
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


def load_model(path: str | Path) -> PitchModel:
    """Load a trained model, on the CPU and in eval mode.

    Args:
        path: A checkpoint, a run folder (for its best checkpoint), a bundled name or an `rmvpe.pt`.

    Raises:
        PitchlabError: If the file is missing or damaged, could run code, or names an unknown method.

    Example:
        >>> load_model("fcn").spec.sample_rate
        8000
    """
    path = find_weights(path)
    checkpoint = read_checkpoint(path)
    entry = checkpoint["pitchlab"]
    method = method_class(entry["family"], path)
    try:
        with torch.random.fork_rng(devices=[]):
            model = method(**entry["arguments"])
    except (TypeError, ValueError) as error:
        raise PitchlabError(f"{path}: its model cannot be built ({error}). Try a newer pitchlab.") from error
    model.load_weights(checkpoint, path)
    return model.eval()


def _halved(tensor: Tensor) -> Tensor:
    # Vectors are a tiny part of the size, and variances among them can lie below float16's range.
    if not tensor.is_floating_point() or tensor.dim() < 2 or not (half := tensor.half()).isfinite().all():
        return tensor
    return half


def save_slim(source: str | Path, target: str | Path, half: bool = False) -> None:
    """Write a small checkpoint for sharing, without the optimiser's state or any local path.

    It can track, be scored and be fine-tuned, but its run cannot be resumed.

    Args:
        source: Anything that `load_model` takes.
        target: The file to write.
        half: Store weight matrices as float16.
    """
    checkpoint = read_checkpoint(find_weights(source))
    weights = {name: _halved(tensor) if half else tensor for name, tensor in checkpoint["state_dict"].items()}
    torch.save({"pitchlab": checkpoint["pitchlab"], "state_dict": weights}, content := BytesIO())
    write_bytes(Path(target), content.getvalue())
