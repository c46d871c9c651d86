"""From a study to the config of each of its runs."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from inspect import signature
from pathlib import Path
from typing import Any

from pitchlab.data.module import PitchData
from pitchlab.data.settings import DataSettings
from pitchlab.errors import PitchlabError, logger
from pitchlab.files import packaged_configs
from pitchlab.study.config import Study
from pitchlab.training.config.recipes import Config, Recipe, flattened, merged, normalised, read_recipe, read_yaml
from pitchlab.training.launchers import find_launcher
from pitchlab.training.run_folder import RunFolder

STATE_FILE = "study.json"
STATE_FORMAT, LEGACY_STATE_FORMAT = 2, 1
# These change how examples are delivered, never what example n is.
_DELIVERY_KEYS = ("batch_size", "num_workers", "cache_gb")
_BUDGET_KEYS = ("max_steps", "min_steps", "max_epochs", "min_epochs", "max_time", "limit_train_batches")
# The short recipes have gained these since release 0.1.0.
_LATER_MODEL_KEYS = ("tune_threshold", "peak_cents", "jitter_cents")
_OTHER_EXAMPLES_KEYS = ("overfit_batches", "fast_dev_run")


@dataclass(frozen=True)
class Run:
    """One method with one seed, and the config that `fit` is given for it."""

    method: str
    seed: int
    examples: int
    config: Config
    output: Path
    is_legacy: bool = False
    """Whether release 0.1.0 began its study's folder. All runs there are planned as that release did, to stay alike."""
    is_rehearsal: bool = False

    @property
    def example_settings(self) -> Config:
        """The data settings that decide what example n is."""
        return {key: value for key, value in self.config["data"].items() if key not in _DELIVERY_KEYS}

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
        recipe = recipe.then(read_recipe(str(included), study.own_files[-1:], recipe.method))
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
                    f"Move that to the study's own 'data:'; a method may only set {', '.join(_DELIVERY_KEYS)}."
                )
    # A recipe file has its step count for `fit`; one written into the study can only be meant for the study.
    if key := next(_budget_changes(own_layers[-1]), None):
        raise PitchlabError(f"method '{name}' sets {key}, but the study's 'examples' is the budget of all. Remove it.")
    if "seed_everything" in own_layers[-1]:
        raise PitchlabError(f"method '{name}' sets seed_everything, but the study's 'seeds' do that. Remove it.")


def _processes(trainer: Config) -> dict[str, Any]:
    devices = trainer.get("devices", 1)
    return {
        "trainer.devices": len(devices) if isinstance(devices, list) else devices,
        "trainer.num_nodes": trainer.get("num_nodes", 1),
    }


def process_count(run: Run) -> int:
    return math.prod(_processes(run.config["trainer"]).values())


def _step_count(name: str, config: Config, examples: int) -> int:
    factors = {
        "data.batch_size": config["data"].get("batch_size", signature(PitchData).parameters["batch_size"].default),
        **_processes(config["trainer"]),
        "trainer.accumulate_grad_batches": config["trainer"].get("accumulate_grad_batches", 1),
    }
    for key, factor in factors.items():
        if type(factor) is not int or factor < 1:
            raise PitchlabError(f"method '{name}': {key} is {factor}. A study counts examples, so give a number.")
    per_step = math.prod(factors.values())
    if examples % per_step:
        raise PitchlabError(
            f"method '{name}' takes {per_step} examples a step, which does not divide the study's {examples}. "
            f"Change its data.batch_size, or set examples to {(examples // per_step + 1) * per_step}."
        )
    return examples // per_step


def _paper_data(recipe: Recipe) -> Config | None:
    """The data settings of the paper that a recipe builds on, if it builds on one."""
    packaged = [path for path in recipe.files if path.is_relative_to(packaged_configs())]
    if not any(path.is_relative_to(packaged_configs() / "paper") for path in packaged):
        return None
    data: Config = {}
    for path in packaged:
        data = merged(data, normalised(read_yaml(path), path).get("data", {}))
    return {key: value for key, value in data.items() if key not in (*_DELIVERY_KEYS, "batch_seconds")}


def _with_paper_data(study: Study, recipes: Sequence[Recipe]) -> Study:
    """The study's data on top of the settings that all its paper recipes share."""
    papers = [data for data in map(_paper_data, recipes) if data is not None]
    defaults = json.loads(json.dumps(asdict(DataSettings())))  # with lists, as in a config
    agreed, disputed = {}, []
    for key in dict.fromkeys(key for data in papers for key in data):
        first, *others = (data.get(key, defaults.get(key)) for data in papers)
        if all(value == first for value in others):
            agreed[key] = first
        elif key not in study.shared["data"]:
            disputed.append(f"data.{key}")
    if disputed:
        logger.warning(
            f"the paper recipes differ in {', '.join(disputed)}, so all methods get the default there. "
            "Set the study's own."
        )
    return replace(study, shared=study.shared | {"data": merged(agreed, study.shared["data"])})


def _without_early_stopping(trainer: Config) -> Config:
    """A run that stopped early would see fewer examples than the others."""
    if not (callbacks := trainer.get("callbacks")):
        return trainer
    paths = [(each, each.get("class_path") if isinstance(each, Mapping) else each) for each in flattened(callbacks)]
    return trainer | {"callbacks": [each for each, path in paths if not str(path).endswith("EarlyStopping")]}


def _method_config(
    name: str, recipe: Recipe, own_layers: list[Config], study: Study, output: Path, is_legacy: bool
) -> Config:
    if not recipe.method:
        raise PitchlabError(f"method '{name}' names no model. Add 'include: [RECIPE.yaml]', or model.class_path.")
    _refuse_changes(name, own_layers, study)
    # A recipe's own data and length give way to the study's; only what the entry itself says comes after those.
    data, trainer = (recipe.config.get(section, {}) for section in ("data", "trainer"))
    trainer = {key: value for key, value in trainer.items() if key not in (*_BUDGET_KEYS, *_OTHER_EXAMPLES_KEYS)}
    if launcher := find_launcher():
        trainer = launcher.trainer_defaults | trainer
    config = recipe.config | {
        "data": {key: value for key, value in data.items() if key in _DELIVERY_KEYS},
        "trainer": trainer if is_legacy else _without_early_stopping(trainer),
    }
    if is_legacy:
        arguments = config["model"].get("init_args", {})
        released = {key: value for key, value in arguments.items() if key not in _LATER_MODEL_KEYS}
        config["model"] = config["model"] | {"init_args": released}
    config = merged(merged(config, study.shared), own_layers[-1])
    settled = {
        "recipe": f"{name} ({recipe.size.partition(';')[0]}, on the study's data and budget)",
        "trainer": {"max_steps": _step_count(name, config, study.examples), "default_root_dir": str(output / "runs")},
        "wandb": {"group": group_name(study, output)},
    }
    return merged(config, settled)


def group_name(study: Study, output: Path) -> str:
    return study.shared["wandb"].get("group") or output.resolve().name


def stored_states(output: Path) -> Iterator[dict[str, Any]]:
    """The readable state files of the runs in a study's folder."""
    for path in sorted(output.glob(f"runs/*/{STATE_FILE}")):
        with suppress(OSError, ValueError, TypeError):
            yield dict(json.loads(path.read_bytes()))


def _group_configs(group: Study, output: Path, is_legacy: bool) -> dict[str, Config]:
    if key := next(_budget_changes(group.shared), None):
        raise PitchlabError(f"the study sets {key}, but its budget is counted in 'examples'. Set {key} to null.")
    recipes = {name: _recipe_and_own_layers(name, entry, group) for name, entry in group.methods.items()}
    if not is_legacy:
        group = _with_paper_data(group, [recipe for recipe, _ in recipes.values()])
    elif any(_paper_data(recipe) for recipe, _ in recipes.values()):
        logger.warning(
            f"{output} was begun by pitchlab 0.1.0, so its paper recipes go on without their own data "
            "settings. A new --output gets them."
        )
    return {name: _method_config(name, *layers, group, output, is_legacy) for name, layers in recipes.items()}


def plan_runs(study: Study, output: Path) -> list[Run]:
    """Every method with the first seed, then with the second, so that adding a seed moves no index."""
    is_legacy = any(state.get("format") == LEGACY_STATE_FORMAT for state in stored_states(output))
    groups = [(group, _group_configs(group, output, is_legacy)) for group in study.groups]
    return [
        Run(name, seed, group.examples, config | {"seed_everything": seed}, output, is_legacy)
        for seed in study.seeds
        for group, configs in groups
        for name, config in configs.items()
    ]
