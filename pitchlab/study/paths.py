"""A study's `paths`: where its corpora, noises and contours lie, any of which the user may lack.

A path that is not there resolves to a marked text that says what is needed. Whatever refers to it carries the mark.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from pitchlab.audio.search import is_audio
from pitchlab.data.augment.noise import NOISE_KINDS
from pitchlab.data.pools import GENERATORS
from pitchlab.errors import PitchlabError
from pitchlab.training.config.recipes import Config

_MARKED = re.compile("\0(.*?)\0", re.DOTALL)


def _marked(need: str) -> str:
    return f"\0needs {need}\0"


def missing(value: Any) -> str | None:
    """What `value`, or the first thing within it, lacks: such as "needs --paths.fda". None if nothing."""
    if isinstance(value, str):
        found = _MARKED.search(value)
        return found[1] if found else None
    if isinstance(value, Mapping):
        value = list(value.values())
    return next(filter(None, map(missing, value)), None) if isinstance(value, list | tuple) else None


def _found(name: str) -> str | None:
    """The path itself, or else the audio file that has it as its stem, in any case."""
    path = Path(name).expanduser()
    if name in (*NOISE_KINDS, *GENERATORS):
        return name
    if path.exists():
        return name if name[0] != "~" else str(path)
    neighbours = sorted(path.parent.iterdir()) if path.parent.is_dir() else []
    namesakes = (each for each in neighbours if each.stem.casefold() == path.name.casefold())
    return next((str(each) for each in namesakes if is_audio(each)), None)


def _checked(key: str, written: Any, resolved: Any) -> Any:
    if isinstance(resolved, list):
        each_written = written if isinstance(written, list) else [written] * len(resolved)
        return [_checked(key, *pair) for pair in zip(each_written, resolved, strict=True)]
    if resolved is None or resolved == "":
        return _marked(f"--paths.{key}")
    if need := _MARKED.search(str(resolved)):
        return need[0]
    if found := _found(str(resolved)):
        return found
    if "${" in str(written):  # The study's guess at a folder's content, and no mistake of the user's.
        return _marked(str(resolved))
    raise PitchlabError(f"--paths.{key} {resolved}: does not exist. Correct it, or set it to null.")


def with_paths_found(config: Config) -> Config:
    """The study with each of its `paths` checked. A path may build on those above it."""
    paths = config.get("paths") or {}
    if not isinstance(paths, Mapping):
        raise PitchlabError("the study's 'paths' must hold names and paths, such as 'fda: corpora/FDA'.")
    found = dict(paths)
    for key, written in paths.items():
        node = OmegaConf.create({"data": config.get("data", {}), "paths": found}).paths[key]
        resolved = OmegaConf.to_container(node, resolve=True) if OmegaConf.is_config(node) else node
        found[key] = _checked(key, written, resolved)
    return config | {"paths": found}
