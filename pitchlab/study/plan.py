"""From a study to the config of each of its runs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from inspect import signature
from pathlib import Path
from typing import Any

from pitchlab.data.module import PitchData
from pitchlab.errors import PitchlabError
from pitchlab.files import packaged_configs
from pitchlab.study.config import Study
from pitchlab.training.config.recipes import (
    Config,
    Recipe,
    merged,
    normalised,
    read_recipe,
    read_yaml,
)
from pitchlab.training.run_folder import RunFolder

# These change how examples are delivered, never what example n is.
_DELIVERY_KEYS = ("batch_size", "num_workers")
_BUDGET_KEYS = ("max_steps", "min_steps", "max_epochs", "min_epochs", "max_time", "limit_train_batches")
_OTHER_EXAMPLES_KEYS = ("overfit_batches", "fast_dev_run")


@dataclass(frozen=True)
class Run:
    method: str
    seed: int
    examples: int
    config: Config
    output: Path

    @property
    def name(self) -> str:
        return f"{self.method}-seed{self.seed}"

    @property
    def folder(self) -> RunFolder:
        return RunFolder(self.output / "runs" / self.name)


def _recipe_and_own_layers(name: str, entry: Any, study: Study) -> tuple[Recipe, list[Config]]:
    """The method's recipe, and those parts of it that the user wrote."""
    entry = {"include": entry} if isinstance(entry, str | list) else entry
    if not isinstance(entry, Mapping):
        raise PitchlabError(f"method '{name}': expected a recipe's name, or keys such as 'include:' and 'model:'.")
    inline = normalised({key: value for key, value in entry.items() if key != "include"}, f"method '{name}'")
    includes, recipe = entry.get("include") or [], Recipe({})
    for included in includes if isinstance(includes, list) else [includes]:
        recipe = recipe.then(read_recipe(str(included), study.own_files[-1:]))
    own = [normalised(read_yaml(path), path) for path in recipe.files if not path.is_relative_to(packaged_configs())]
    return recipe.then(Recipe(inline)), [*own, inline]


def _budget_changes(layer: Config) -> Iterator[str]:
    trainer = layer.get("trainer", {})
    yield from (f"trainer.{key}" for key in (*_BUDGET_KEYS, *_OTHER_EXAMPLES_KEYS) if trainer.get(key))
    if layer.get("data", {}).get("batch_seconds"):
        yield "data.batch_seconds"


def _refuse_changes(name: str, own_layers: list[Config], study: Study) -> None:
    shared = study.shared["data"]
    for layer in own_layers:
        for key, value in layer.get("data", {}).items():
            if key not in _DELIVERY_KEYS and (key not in shared or shared[key] != value):
                raise PitchlabError(
                    f"method '{name}' sets data.{key}, so it would not train on the same examples as the others. "
                    f"Move that to the study's own 'data:'; a method may only set {' and '.join(_DELIVERY_KEYS)}."
                )
    # A recipe file has its step count for `fit`; one written into the study can only be meant for the study.
    if key := next(_budget_changes(own_layers[-1]), None):
        raise PitchlabError(f"method '{name}' sets {key}, but the study's 'examples' is the budget of all. Remove it.")
    if "seed_everything" in own_layers[-1]:
        raise PitchlabError(f"method '{name}' sets seed_everything, but the study's 'seeds' do that. Remove it.")


def _step_count(name: str, config: Config, examples: int) -> int:
    trainer = config["trainer"]
    devices = trainer.get("devices", 1)
    factors = {
        "data.batch_size": config["data"].get("batch_size", signature(PitchData).parameters["batch_size"].default),
        "trainer.devices": len(devices) if isinstance(devices, list) else devices,
        "trainer.num_nodes": trainer.get("num_nodes", 1),
        "trainer.accumulate_grad_batches": trainer.get("accumulate_grad_batches", 1),
    }
    per_step = 1
    for key, factor in factors.items():
        if type(factor) is not int or factor < 1:
            raise PitchlabError(f"method '{name}': {key} is {factor}. A study counts examples, so give a number.")
        per_step *= factor
    if examples % per_step:
        raise PitchlabError(
            f"method '{name}' takes {per_step} examples a step, which does not divide the study's {examples}. "
            f"Change its data.batch_size, or set examples to {(examples // per_step + 1) * per_step}."
        )
    return examples // per_step


def _method_config(name: str, entry: Any, study: Study, output: Path) -> Config:
    recipe, own_layers = _recipe_and_own_layers(name, entry, study)
    if not recipe.method:
        raise PitchlabError(f"method '{name}' names no model. Add 'include: [RECIPE.yaml]', or model.class_path.")
    _refuse_changes(name, own_layers, study)
    # A recipe's own data and length give way to the study's; only what the entry itself says comes after those.
    data, trainer = (recipe.config.get(section, {}) for section in ("data", "trainer"))
    config = recipe.config | {
        "data": {key: value for key, value in data.items() if key in _DELIVERY_KEYS},
        "trainer": {key: value for key, value in trainer.items() if key not in (*_BUDGET_KEYS, *_OTHER_EXAMPLES_KEYS)},
    }
    config = merged(merged(config, study.shared), own_layers[-1])
    settled = {
        "recipe": f"{name} ({recipe.size.partition(';')[0]}, on the study's data and budget)",
        "trainer": {"max_steps": _step_count(name, config, study.examples), "default_root_dir": str(output / "runs")},
        "wandb": {"group": group_name(study, output)},
    }
    return merged(config, settled)


def group_name(study: Study, output: Path) -> str:
    return study.shared["wandb"].get("group") or output.resolve().name


def plan_runs(study: Study, output: Path) -> list[Run]:
    """Every method with the first seed, then with the second, so that adding a seed moves no index."""
    if key := next(_budget_changes(study.shared), None):
        raise PitchlabError(f"the study sets {key}, but its budget is counted in 'examples'. Set {key} to null.")
    configs = {name: _method_config(name, entry, study, output) for name, entry in study.methods.items()}
    return [
        Run(name, seed, study.examples, config | {"seed_everything": seed}, output)
        for seed in study.seeds
        for name, config in configs.items()
    ]
