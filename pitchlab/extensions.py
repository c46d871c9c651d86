"""Users' own trackers, metrics, noises and augmentations, found by name."""

import hashlib
import inspect
import pkgutil
import sys
from pathlib import Path
from typing import Any

from pitchlab.errors import PitchlabError


def load(name: str) -> Any:
    """The function or class `module:name` or `module.name`, from an installed module or one in the working folder."""
    # `python -m pitchlab` searches the working folder by itself, but the `pitchlab` script does not.
    if (folder := str(Path.cwd())) not in sys.path:
        sys.path.append(folder)
    try:
        found = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, SyntaxError, ValueError) as error:
        remedy = "Give MODULE:NAME, where the module is installed or lies in the working folder."
        raise PitchlabError(f"cannot load '{name}' ({error}). {remedy}") from None
    if not callable(found):
        raise PitchlabError(f"'{name}' is not a function or a class. Give MODULE:NAME.")
    return found


def _is_installed(path: Path) -> bool:
    is_ours = path.is_relative_to(Path(__file__).parent)
    return is_ours or path.is_relative_to(Path(inspect.__file__).parent) or "-packages" in str(path.parent)


def _source_files(name: str) -> list[Path]:
    """The files that name and define `name`, and the user's own modules that those import, in a fixed order."""
    named_in = pkgutil.resolve_name(name.partition(":")[0] if ":" in name else name.rpartition(".")[0])
    roots = [inspect.getmodule(named_in), inspect.getmodule(load(name))]
    waiting, files = list(roots), []
    while waiting:
        module = waiting.pop(0)
        file = getattr(module, "__file__", None)
        if not file or Path(file) in files or (module not in roots and _is_installed(Path(file))):
            continue
        files.append(Path(file))
        used = [value for value in vars(module).values() if inspect.ismodule(value) or callable(value)]
        waiting += map(inspect.getmodule, used)
    return files


def code_hash(name: str) -> str:
    """A hash of the code behind `name`, for fingerprints and caches. It is the same in any folder and on any system."""
    load(name)
    sources = [path.read_bytes().replace(b"\r\n", b"\n") for path in _source_files(name) if path.is_file()]
    return hashlib.sha256(b"\0".join(sources)).hexdigest()[:24]
