"""A method's `grid`: the settings that it stands for, and their names."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from pitchlab.errors import PitchlabError

GRID_ADVICE = "To try several values, put the list under the method's 'grid:'."
_SECTIONS = ("model", "data", "trainer", "wandb", "fine_tuning", "seed_everything")
_LONGEST_LABEL = 80

Setting = dict[str, Any]
"""One value for each key of a grid, such as `{"model.learning_rate": 0.001}`."""


def _dotted(given: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in given.items():
        yield from _dotted(value, f"{prefix}{key}.") if isinstance(value, Mapping) else [(f"{prefix}{key}", value)]


def grid_settings(method: str, grid: Any) -> list[Setting]:
    """Every combination of the grid's values. A key with no section is the model's, and one that is null is dropped."""
    example = "as in 'grid: {model.learning_rate: [0.001, 0.003]}'"
    if not isinstance(grid, Mapping):
        raise PitchlabError(f"method '{method}': its grid must hold keys, each with a list of values, {example}.")
    axes = {}
    for key, values in _dotted(grid):
        if values is None:
            continue
        if not isinstance(values, list) or not values:
            raise PitchlabError(f"method '{method}': the grid's {key} is {values}. Give a list of values, {example}.")
        full_key = key if key.partition(".")[0] in _SECTIONS else f"model.{key}"
        axes[full_key] = [value for place, value in enumerate(values) if value not in values[:place]]
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _short_hash(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:8]


def _word(value: Any) -> str:
    text = "x".join(map(str, value)) if isinstance(value, list) else str(value)
    return text if re.fullmatch(r"[\w.+-]+", text) else _short_hash(value)


def setting_label(setting: Setting) -> str:
    """Part of a folder's name, such as `learning_rate=0.001,width=8`. Adding values to a grid changes no label."""
    label = ",".join(f"{key.rpartition('.')[2]}={_word(value)}" for key, value in sorted(setting.items()))
    return label if len(label) <= _LONGEST_LABEL else _short_hash(label)
