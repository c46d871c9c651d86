"""Finding checkpoints, and reading them as tensors and plain values only."""

import pickle
import warnings
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import torch
from torch import Tensor, nn

from pitchlab import pretrained
from pitchlab.data.training_record import read_provenance
from pitchlab.errors import PitchlabError, suggest
from pitchlab.pretrained.hub import download, is_on_hub

CHECKPOINT_FORMAT = 1
ForeignReader = Callable[[object], dict[str, Any] | None]


def find_weights(name: str | Path) -> Path:
    """The checkpoint meant by a file, a run folder (its best one), a bundled name or a Hub address."""
    path = download(name) if is_on_hub(name) else Path(name).expanduser()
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


def _import_foreign(contents: Any, path: Path, from_foreign: ForeignReader) -> dict[str, Any]:
    try:
        if checkpoint := from_foreign(contents):
            return checkpoint
    except PitchlabError as error:
        raise PitchlabError(f"{path}: {error}") from error
    raise PitchlabError(f"{path}: was not written by pitchlab and is not an rmvpe.pt. Give one of those.")


def read_checkpoint_file(path: Path, from_foreign: ForeignReader) -> dict[str, Any]:
    """The checked contents of a checkpoint. `from_foreign` may convert another program's file to one."""
    contents = _read_tensors(path)
    if not isinstance(contents, dict) or "pitchlab" not in contents:
        return _import_foreign(contents, path, from_foreign)
    entry = contents["pitchlab"] if isinstance(contents["pitchlab"], dict) else {}
    if isinstance(version := entry.get("format"), int) and version > CHECKPOINT_FORMAT:
        raise PitchlabError(
            f"{path}: has checkpoint format {version}, and this pitchlab reads up to {CHECKPOINT_FORMAT}. "
            "Upgrade pitchlab."
        )
    parts = ((version, int), (entry.get("family"), str), (entry.get("arguments"), dict))
    if not all(isinstance(part, kind) for part, kind in (*parts, (contents.get("state_dict"), dict))):
        raise PitchlabError(f"{path}: is damaged: its weights or the description of its model are missing.")
    return contents | {"pitchlab": entry | read_provenance(entry, contents.get("run_settings"))}


def weight_mismatch(model: nn.Module, checkpoint: Mapping[str, Any]) -> str | None:
    """Why the checkpoint's weights cannot go into `model`, or None if they can."""
    own, given = model.state_dict(), checkpoint["state_dict"]
    for name in (*own, *given):
        if name not in own or not isinstance(given.get(name), Tensor):
            return f"only the {'model' if name in own else 'file'} has '{name}'"
        if own[name].shape != given[name].shape:
            return f"'{name}' is {list(given[name].shape)} in the file and {list(own[name].shape)} in the model"
    return None
