"""Reading one entry of a study's `methods`: its recipes, what the entry itself sets, and its grid."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from pitchlab.errors import PitchlabError
from pitchlab.files import packaged_configs
from pitchlab.study.config import Study
from pitchlab.training.config.recipes import Config, Recipe, flattened, merged, normalised, read_recipe, read_yaml

# These change how examples are delivered, never what example n is.
DELIVERY_KEYS = ("batch_size", "micro_batches", "num_workers", "cache_gb")
# The trainer's ways to see more or fewer examples.
BUDGET_KEYS = (
    "max_steps", "min_steps", "max_epochs", "min_epochs", "max_time", "limit_train_batches", "overfit_batches",
    "fast_dev_run",
)  # fmt: skip
GRID_ADVICE = "To try several values, put the list under the method's 'grid:'."
_SECTIONS = ("model", "data", "trainer", "wandb", "fine_tuning", "seed_everything")
_LONGEST_LABEL = 80

Setting = dict[str, Any]
"""One value for each key of a grid, such as `{"model.learning_rate": 0.001}`."""


@dataclass(frozen=True)
class Method:
    """An entry of `methods`, with one setting of its grid."""

    name: str
    recipe: Recipe
    """The files that the entry includes."""
    inline: Config
    """The entry's own keys, which override the recipe's and the study's."""
    paper_data: Config | None
    """The data settings of the paper that the recipe builds on, if it builds on one."""
    setting: Setting
    """Empty without a grid. It is part of `inline` too."""


def example_settings(data: Config) -> Config:
    """The data settings that decide what example n is."""
    return {key: value for key, value in data.items() if key not in DELIVERY_KEYS}


def budget_changes(layer: Config) -> Iterator[str]:
    """The keys with which a config would change how many examples a run sees."""
    yield from (f"trainer.{key}" for key in BUDGET_KEYS if layer.get("trainer", {}).get(key))
    if layer.get("data", {}).get("batch_seconds"):
        yield "data.batch_seconds"


def without_early_stopping(recipe: Recipe) -> Recipe:
    """A run that stopped early would see fewer examples than the others."""
    if not (callbacks := recipe.config.get("trainer", {}).get("callbacks")):
        return recipe
    paths = [(each, each.get("class_path") if isinstance(each, Mapping) else each) for each in flattened(callbacks)]
    kept = [each for each, path in paths if not str(path).endswith("EarlyStopping")]
    return replace(recipe, config=merged(recipe.config, {"trainer": {"callbacks": kept}}))


def _paper_data(recipe: Recipe) -> Config | None:
    packaged = [path for path in recipe.files if path.is_relative_to(packaged_configs())]
    if not any(path.is_relative_to(packaged_configs() / "paper") for path in packaged):
        return None
    data: Config = {}
    for path in packaged:
        data = merged(data, normalised(read_yaml(path), path).get("data", {}))
    return {key: value for key, value in example_settings(data).items() if key != "batch_seconds"}


def refuse_other_examples(method: Method, shared_data: Config) -> None:
    name, own_files = method.name, [path for path in method.recipe.files if not path.is_relative_to(packaged_configs())]
    for layer in (*(normalised(read_yaml(path), path) for path in own_files), method.inline):
        for key, value in example_settings(layer.get("data", {})).items():
            if key not in shared_data or shared_data[key] != value:
                raise PitchlabError(
                    f"method '{name}' sets data.{key}, so it would not train on the same examples as the others. "
                    f"Move that to the study's own 'data:'; a method may only set {', '.join(DELIVERY_KEYS)}."
                )
    # A recipe file needs a step count for `fit`, so only one in the entry itself is a mistake.
    if own := next(budget_changes(method.inline), None):
        raise PitchlabError(f"method '{name}' sets {own}, but the study's 'examples' is the budget of all. Remove it.")
    if "seed_everything" in method.inline:
        raise PitchlabError(f"method '{name}' sets seed_everything, but the study's 'seeds' do that. Remove it.")


def _dotted(given: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in given.items():
        yield from _dotted(value, f"{prefix}{key}.") if isinstance(value, Mapping) else [(f"{prefix}{key}", value)]


def _grid_settings(method: str, grid: Any) -> list[Setting]:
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


def read_method(name: str, entry: Any, study: Study) -> list[Method]:
    """One for each setting of the entry's grid."""
    entry = {"include": entry} if isinstance(entry, str | list) else entry
    if not isinstance(entry, Mapping):
        raise PitchlabError(f"method '{name}': expected a recipe's name, or keys such as 'include:' and 'model:'.")
    where = f"method '{name}'"
    inline = normalised({key: value for key, value in entry.items() if key not in ("include", "grid")}, where)
    recipe = Recipe({})
    for included in flattened(entry.get("include") or []):
        recipe = recipe.then(read_recipe(str(included), study.own_files[-1:], recipe.method))
    recipe, paper_data = without_early_stopping(recipe), _paper_data(recipe)
    return [
        Method(name, recipe, merged(inline, normalised(setting, where)), paper_data, setting)
        for setting in _grid_settings(name, entry.get("grid") or {})
    ]
