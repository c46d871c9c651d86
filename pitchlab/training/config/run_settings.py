"""The part of a run's config that its checkpoints carry, so that --ckpt_path alone continues the run."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pitchlab.data.augment.noise import NOISE_KINDS
from pitchlab.data.augment.own_code import NOT_IMPORTED
from pitchlab.data.pools import GENERATORS
from pitchlab.errors import PitchlabError
from pitchlab.models.loading import read_checkpoint
from pitchlab.training.config.recipes import without_removed_options

RUN_SETTINGS_KEY = "run_settings"
_SECTIONS = ("recipe", "seed_everything", "wandb", "data", "trainer")
_PATH_KEYS = ("corpus", "val_corpus", "noise", "rooms")
_BUILT_IN = (*NOISE_KINDS, *GENERATORS, "simulated")
# The parser takes a class path for these, and a checkpoint must never decide what is imported.
_CLASS_KEYS = ("accelerator", "strategy", "logger", "callbacks", "plugins", "profiler")


def _portable(value: Any, key: str = "") -> Any:
    if isinstance(value, dict) and "class_path" in value:
        return {NOT_IMPORTED: value["class_path"]}
    if isinstance(value, dict):
        return {name: _portable(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_portable(item, key) for item in value]
    is_path = key in _PATH_KEYS and value and value not in _BUILT_IN
    if key == "split" and value:  # A packaged one keeps its name, which holds in any installation.
        is_path = any(Path(f"{value}{suffix}").expanduser().is_file() for suffix in ("", ".yaml"))
    return str(Path(value).expanduser().absolute()) if is_path else value


def _is_plain(key: str, value: Any) -> bool:
    if key in _CLASS_KEYS:
        return isinstance(value, bool) or (isinstance(value, str) and value.isidentifier())
    return key != "default_root_dir"


def _plain_sections(config: Mapping[str, Any]) -> dict[str, Any]:
    settings = {key: config[key] for key in _SECTIONS if key in config}
    trainer = {key: value for key, value in settings.get("trainer", {}).items() if _is_plain(key, value)}
    return settings | {"trainer": trainer}


def settings_to_store(config: Mapping[str, Any]) -> dict[str, Any]:
    """With paths that work from any folder, and with users' own code only named."""
    return _portable(_plain_sections(config))


def without_folders(value: Any) -> Any:
    """Settings with each absolute path cut down to its last part."""
    if isinstance(value, dict):
        return {key: without_folders(item) for key, item in value.items()}
    if isinstance(value, list):
        return [without_folders(item) for item in value]
    return Path(value).name if isinstance(value, str) and Path(value).is_absolute() else value


def _with_folders(checkpoint: Mapping[str, Any], path: Path) -> Mapping[str, Any]:
    """A checkpoint's settings. Those of a `best.ckpt` get their paths back from the `last.ckpt` of the same run."""
    settings, last = checkpoint.get(RUN_SETTINGS_KEY, {}), path.with_name("last.ckpt")
    if path.name == "best.ckpt" and last.is_file():
        with suppress(PitchlabError):
            if (other := read_checkpoint(last))["pitchlab"]["fingerprint"] == checkpoint["pitchlab"]["fingerprint"]:
                return {**settings, "data": other.get(RUN_SETTINGS_KEY, {}).get("data", {})}
    return settings


def stored_settings(checkpoint: Mapping[str, Any], path: Path) -> dict[str, Any]:
    settings = _plain_sections(_with_folders(checkpoint, path))
    text = json.dumps([settings, checkpoint["pitchlab"]["arguments"]], default=str)
    if '"class_path"' in text or "${" in text:
        raise PitchlabError(f"{path}: its settings name a class or a variable, so pitchlab did not write it.")
    return settings | {"data": without_removed_options(settings.get("data", {}))}
