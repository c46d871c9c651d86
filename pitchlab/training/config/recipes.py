"""Finding config files, following their `include` lists and layering them."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from pitchlab.errors import PitchlabError, suggest
from pitchlab.files import packaged_configs, read_text

Config = dict[str, Any]
# An explicit threshold turns tuning off.
FIXED_THRESHOLD = {"model": {"init_args": {"tune_threshold": False}}}
_MODEL_KEYS = ("class_path", "init_args", "dict_kwargs")


def find_config(name: str, included_by: Sequence[Path] = ()) -> Path:
    """A config in the working folder (or beside the file that names it), else a packaged one. `.yaml` is optional."""
    packaged = packaged_configs()
    folders = [included_by[-1].parent if included_by else Path(), packaged, packaged.parent]
    candidates = [folder / Path(name + suffix).expanduser() for folder in folders for suffix in ("", ".yaml")]
    found = [path.resolve() for path in candidates if path.is_file()]
    # Your own slash.yaml may include slash.yaml, and means the packaged one.
    if fresh := [path for path in found if path not in included_by]:
        return fresh[0]
    if found:
        circle = " > ".join(map(str, [*included_by[included_by.index(found[0]) :], found[0]]))
        raise PitchlabError(f"the includes go round in a circle: {circle}. Remove one.")
    known = {path.relative_to(packaged).as_posix() for path in packaged.rglob("*.yaml")}
    known |= {str(Path(name).parent / path.name) for path in (folders[0] / name).parent.glob("*.yaml")}
    where = f"{included_by[-1]}: " if included_by else ""
    raise PitchlabError(f"{where}there is no config '{name}', here or packaged. {suggest(name, known)}")


def read_yaml(path: Path) -> Config:
    """One file's keys, with interpolations left as they are."""
    try:
        contents: Any = OmegaConf.to_container(OmegaConf.load(io.StringIO(read_text(path))))
    except (yaml.YAMLError, OmegaConfBaseException, OSError) as error:
        raise PitchlabError(f"{path}: cannot be read as YAML: {' '.join(str(error).split())}") from error
    if not isinstance(contents, dict):
        raise PitchlabError(f"{path}: expected keys and values, such as 'model:', 'data:' and 'trainer:'.")
    return contents


def merged(under: Mapping[str, Any], over: Mapping[str, Any]) -> Config:
    """Mappings merge key by key; anything else, a list too, is replaced."""
    # Not `OmegaConf.merge`: it refuses a list over a mapping, as in a study's `methods`, and drops a later `???`.
    result = dict(under)
    for key, value in over.items():
        both = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both else value
    return result


def without_removed_options(data: Mapping[str, Any]) -> Config:
    """The `data` section of a saved config or a checkpoint, less the option that release 0.2.0 wrote into each."""
    return {key: value for key, value in data.items() if key != "legacy_speakers"}


def normalised(config: Mapping[str, Any], origin: object) -> Config:
    """The config with dotted keys nested and the model as `class_path` and `init_args`, so that layers merge.

    `origin` names the config in an error.
    """
    result: Config = {}
    for dotted, value in config.items():
        first, *inner = str(dotted).split(".")
        for key in reversed(inner):
            value = {key: value}
        if first == "model" and isinstance(value, str):
            value = {"class_path": value}
        if first in ("model", "data", "trainer", "wandb"):
            if not isinstance(value := value or {}, Mapping):
                raise PitchlabError(f"{origin}: '{first}' must hold keys and values, not '{value}'.")
            if first == "model":
                loose = {key: item for key, item in value.items() if key not in _MODEL_KEYS}
                value = merged({"init_args": loose}, {key: value[key] for key in _MODEL_KEYS if value.get(key)})
            if first == "data":
                value = without_removed_options(value)
        result = merged(result, {first: value})
    return result


def flattened(value: Any) -> list[Any]:
    """One value, or lists of any depth, as a list."""
    if isinstance(value, list | tuple):
        return [item for inner in value for item in flattened(inner)]
    return [] if value is None else [value]


def as_yaml(config: Mapping[str, Any]) -> str:
    return yaml.safe_dump(dict(config), sort_keys=False, allow_unicode=True)


@dataclass(frozen=True)
class Recipe:
    """A config together with everything that it includes."""

    config: Config
    files: tuple[Path, ...] = ()
    """Every file that was read, each after those it includes."""

    @property
    def method(self) -> str | None:
        """The class path of the model."""
        return self.config.get("model", {}).get("class_path")

    @property
    def size(self) -> str:
        """In words, whether this builds on a short recipe or a published one."""
        root = packaged_configs()
        packaged = [path.relative_to(root) for path in self.files if path.is_relative_to(root)]
        if any(path.parts[0] == "paper" for path in packaged):
            return "the published size and schedule"
        if any(path.parts[0] == "bundled" for path in packaged):
            return "the recipe of the bundled weights"
        if not (short := [path.name for path in packaged if len(path.parts) == 1]):
            return "a recipe of your own"
        if (root / "paper" / short[-1]).is_file():
            return f"the short recipe; the published size is paper/{short[-1]}"
        return "the short recipe"

    def then(self, later: "Recipe") -> "Recipe":
        """This recipe with `later` on top of it."""
        config = self.config
        if config.get("model") and "voicing_threshold" in later.config.get("model", {}).get("init_args", {}):
            config = merged(config, FIXED_THRESHOLD)
        return Recipe(merged(config, later.config), self.files + later.files)


def read_recipe(name: str, included_by: Sequence[Path] = (), method_below: str | None = None) -> Recipe:
    """A config on top of everything that it includes.

    Its `variant_of` is included first, unless the configs below it already give that method, as `method_below`.
    """
    path = find_config(name, included_by)
    own = read_yaml(path)
    includes = own.pop("include", None) or []
    recipe = Recipe({})
    if base_name := own.pop("variant_of", None):
        base = read_recipe(str(base_name), [*included_by, path])
        recipe = recipe if base.method == method_below else base
    for included in includes if isinstance(includes, list) else [includes]:
        recipe = recipe.then(read_recipe(str(included), [*included_by, path], recipe.method or method_below))
    return recipe.then(Recipe(normalised(own, path), (path,)))


def layer_recipes(names: Sequence[str]) -> Recipe:
    """Each config on top of those before it. One that names another method replaces the whole `model`."""
    recipe, label = Recipe({}), None
    for name in names:
        layer = read_recipe(name, method_below=recipe.method)
        if layer.method and recipe.method not in (None, layer.method):
            recipe = Recipe(recipe.config | {"model": {}}, recipe.files)
        if layer.method:
            label = (
                layer.config.get("recipe") or f"{Path(name).name if Path(name).is_absolute() else name} ({layer.size})"
            )
        recipe = recipe.then(layer)
    return Recipe(recipe.config | ({"recipe": label} if label else {}), recipe.files)
