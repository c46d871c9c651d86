"""Bundled weights and their cards: model NAME is NAME.onnx, described by NAME.json."""

from pathlib import Path

from pitchlab.errors import PitchlabError, suggest
from pitchlab.installation import INSTALL_FULL_PACKAGE
from pitchlab.pretrained.hub import download, is_on_hub

DEFAULT_MODEL = "comb"
LIVE_MODEL = "comb-live"
FOLDER = Path(__file__).parent


def bundled_names() -> list[str]:
    """The default model first, then the others by name."""
    return sorted((path.stem for path in FOLDER.glob("[!.]*.onnx")), key=lambda name: (name != DEFAULT_MODEL, name))


def bundled_path(name: str) -> Path:
    """The ONNX file of a bundled model."""
    names = bundled_names()
    if name not in names and (FOLDER / f"{name}.json").is_file():  # the slim package has only the card
        raise PitchlabError(f"the model '{name}' needs the full pitchlab package. {INSTALL_FULL_PACKAGE}")
    if name not in names:
        remedy = suggest(name, names) if names else "This installation has none: give the path of a model file."
        raise PitchlabError(f"no bundled model is named '{name}'. {remedy}")
    return FOLDER / f"{name}.onnx"


def model_path(model: str | Path) -> Path:
    """The file of a bundled name, a path or a Hub address. A bare word is a name, unless only a file has it."""
    if is_on_hub(model):
        return download(model)
    path = Path(model).expanduser()
    is_word = isinstance(model, str) and model == path.stem
    if is_word and (model in bundled_names() or not path.exists()):
        return bundled_path(str(model))
    if not path.exists():
        raise PitchlabError(f"{model}: no such file. Give a checkpoint, an ONNX file or a name from 'pitchlab models'.")
    return path
