"""Study folders that an earlier release began. All their runs are planned as it did, so that they stay comparable."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from pitchlab.errors import logger
from pitchlab.files import packaged_configs
from pitchlab.study.methods import Method, example_settings, without_early_stopping
from pitchlab.training.config.recipes import Config, Recipe, merged, normalised, read_yaml, without_removed_options

STATE_FILE = "study.json"
STATE_FORMAT = 3
"""1 is release 0.1.0, and 2 is 0.2.0. A change to a packaged recipe needs a new format, and a line below."""
# The format that brought them, the recipes that gained them, and the arguments of the model or of the data.
_ADDED_KEYS = (
    (2, "*", ("tune_threshold", "peak_cents", "jitter_cents")),
    (3, "comb*", ("level_seconds", "fill_nulls", "overview_width", "cycle_width", "fine_width", "width", "gate_db")),
    (3, "comb*", ("disputed_trust", "confidence_scale", "confidence_shift", "voicing_threshold")),
    (3, "*comb*", ("wide_range", "lean")),
    (3, "paper/*", ("micro_batches",)),
)
# Up to format 2, these recipes set the model's arguments that they now take from the one they include.
_LEVEL = {"level_seconds": 16, "fill_nulls": True}
_BUNDLED = _LEVEL | {"disputed_trust": 0.25, "confidence_scale": 0.93}
_MOVED_ARGUMENTS = {
    "comb-large.yaml": _LEVEL,
    "bundled/comb-v2.yaml": _BUNDLED
    | {"overview_width": 64, "cycle_width": 32, "confidence_shift": -0.2, "voicing_threshold": 0.45},
    "bundled/comb-large.yaml": _BUNDLED
    | {"overview_width": 96, "cycle_width": 64, "confidence_shift": -0.25, "voicing_threshold": 0.425}
    | {"fine_width": 18, "width": 24},
}


def _stored_states(output: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """The name and the state of each run in a study's folder, if that is readable."""
    for path in sorted(output.glob(f"runs/*/{STATE_FILE}")):
        with suppress(OSError, ValueError, TypeError):
            yield path.parent.name, dict(json.loads(path.read_bytes()))


def folder_format(output: Path) -> int:
    stored = [state.get("format") for _, state in _stored_states(output)]
    return next((old for old in range(1, STATE_FORMAT) if old in stored), STATE_FORMAT)


def _old_layer(path: Path, state_format: int) -> Config:
    layer = normalised(read_yaml(path), path)
    layer = {key: value for key, value in layer.items() if key not in ("include", "variant_of")}
    if not path.is_relative_to(packaged_configs()):
        return layer
    name = path.relative_to(packaged_configs()).as_posix()
    for since, pattern, keys in _ADDED_KEYS:
        if state_format < since and fnmatch(name, pattern):
            for key in keys:
                layer.get("data", {}).pop(key, None)
                layer.get("model", {}).get("init_args", {}).pop(key, None)
    return merged(layer, {"model": {"init_args": _MOVED_ARGUMENTS[name]}}) if name in _MOVED_ARGUMENTS else layer


def migrated(method: Method, state_format: int) -> Method:
    """The method as the release of that format read it."""
    recipe = Recipe({})
    for path in method.recipe.files:
        recipe = recipe.then(Recipe(_old_layer(path, state_format), (path,)))
    if state_format > 1:
        return replace(method, recipe=without_early_stopping(recipe))
    if method.paper_data:
        logger.warning(
            "pitchlab 0.1.0 began this study's folder, so its paper recipes go on without their own data settings. "
            "A new --output gets them."
        )
    return replace(method, recipe=recipe, paper_data=None)


def has_old_speakers(output: Path, data: Config, fingerprint: str) -> bool:
    """Whether runs in the folder have these data settings, but the other examples that release 0.1.0 made of them."""
    for name, state in _stored_states(output):
        config = output / "configs" / f"{name}.yaml"
        if state.get("identity", {}).get("data", fingerprint) != fingerprint and config.is_file():
            stored = read_yaml(config).get("data", {})
            is_old = state.get("format") == 1 or stored.get("legacy_speakers")
            if is_old and example_settings(without_removed_options(stored)) == example_settings(data):
                return True
    return False
