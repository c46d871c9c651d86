"""From a study to the config of each of its runs."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from inspect import signature
from pathlib import Path
from typing import Any

from pitchlab.data.module import PitchData
from pitchlab.data.settings import DataSettings
from pitchlab.errors import PitchlabError, logger
from pitchlab.study.config import Study
from pitchlab.study.methods import (
    BUDGET_KEYS,
    DELIVERY_KEYS,
    GRID_ADVICE,
    Method,
    Setting,
    budget_changes,
    example_settings,
    read_method,
    refuse_other_examples,
    setting_label,
)
from pitchlab.study.migration import STATE_FORMAT, folder_format, migrated
from pitchlab.training.config.recipes import Config, Recipe, merged
from pitchlab.training.launchers import find_launcher
from pitchlab.training.run_folder import RunFolder


@dataclass(frozen=True)
class StudyRun:
    """One method with one setting of its grid and one seed, and the config that `fit` is given for it."""

    method: str
    seed: int
    examples: int
    config: Config
    output: Path
    setting: Setting = field(default_factory=dict)
    is_rehearsal: bool = False

    @property
    def example_settings(self) -> Config:
        return example_settings(self.config["data"])

    @property
    def variant(self) -> str:
        """What the runs that differ only in their seed have in common."""
        return f"{self.method}-{setting_label(self.setting)}" if self.setting else self.method

    @property
    def name(self) -> str:
        return f"{self.variant}-seed{self.seed}"

    @property
    def model_name(self) -> str:
        """Its name in the results, where each method has only one setting."""
        return f"{self.method}-seed{self.seed}"

    @property
    def folder(self) -> RunFolder:
        return RunFolder(self.output / "runs" / self.name)


def _processes(trainer: Config) -> dict[str, Any]:
    devices = trainer.get("devices", 1)
    return {
        "trainer.devices": len(devices) if isinstance(devices, list) else devices,
        "trainer.num_nodes": trainer.get("num_nodes", 1),
    }


def process_count(run: StudyRun) -> int:
    return math.prod(_processes(run.config["trainer"]).values())


def _step_count(name: str, config: Config, examples: int) -> int:
    processes = _processes(config["trainer"])
    factors = {
        "data.batch_size": config["data"].get("batch_size", signature(PitchData).parameters["batch_size"].default),
        "trainer.accumulate_grad_batches": config["trainer"].get("accumulate_grad_batches", 1),
    }
    for key, factor in (factors | processes).items():
        if type(factor) is not int or factor < 1:
            advice = f" {GRID_ADVICE}" if isinstance(factor, list) else ""
            raise PitchlabError(
                f"method '{name}': {key} is {factor}. A study counts examples, so give a number.{advice}"
            )
    devices_share_batch = config["data"].get("micro_batches") is not None
    per_step = math.prod((factors if devices_share_batch else factors | processes).values())
    if examples % per_step:
        raise PitchlabError(
            f"method '{name}' takes {per_step} examples a step, which does not divide the study's {examples}. "
            f"Change its data.batch_size, or set examples to {(examples // per_step + 1) * per_step}."
        )
    return examples // per_step


def _with_paper_data(study: Study, methods: Sequence[Method]) -> Study:
    """The study's data on top of the settings that all its paper recipes share."""
    papers = [method.paper_data for method in methods if method.paper_data is not None]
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


def _method_config(method: Method, study: Study, output: Path) -> Config:
    name, recipe = method.name, method.recipe.then(Recipe(method.inline))
    if not recipe.method:
        raise PitchlabError(f"method '{name}' names no model. Add 'include: [RECIPE.yaml]', or model.class_path.")
    refuse_other_examples(method, study.shared["data"])
    # From weakest to strongest: the launcher, the recipe less its data and length, the study, the method's entry.
    data, trainer = (recipe.config.get(section, {}) for section in ("data", "trainer"))
    trainer = {key: value for key, value in trainer.items() if key not in BUDGET_KEYS}
    if launcher := find_launcher():
        trainer = launcher.trainer_defaults | trainer
    config = recipe.config | {"data": {key: data[key] for key in data if key in DELIVERY_KEYS}, "trainer": trainer}
    config["fine_tuning"] = {"protect": False}  # It trains on generated examples besides the study's.
    config = merged(merged(config, study.shared), method.inline)
    settled = {
        "recipe": f"{name} ({recipe.size.partition(';')[0]}, on the study's data and budget)",
        "trainer": {"max_steps": _step_count(name, config, study.examples), "default_root_dir": str(output / "runs")},
        "wandb": {"group": group_name(study, output)},
    }
    return merged(config, settled)


def group_name(study: Study, output: Path) -> str:
    return study.shared["wandb"].get("group") or output.resolve().name


def _group_configs(group: Study, output: Path) -> list[tuple[Method, Config]]:
    if key := next(budget_changes(group.shared), None):
        raise PitchlabError(f"the study sets {key}, but its budget is counted in 'examples'. Set {key} to null.")
    methods = [method for name, entry in group.methods.items() for method in read_method(name, entry, group)]
    if (state_format := folder_format(output)) < STATE_FORMAT:
        methods = [migrated(method, state_format) for method in methods]
    group = _with_paper_data(group, methods)
    return [(method, _method_config(method, group, output)) for method in methods]


def plan_runs(study: Study, output: Path) -> list[StudyRun]:
    """Every method with the first seed, then with the second, so that adding a seed moves no index."""
    groups = [(group, _group_configs(group, output)) for group in study.groups]
    return [
        StudyRun(method.name, seed, group.examples, config | {"seed_everything": seed}, output, method.setting)
        for seed in study.seeds
        for group, configs in groups
        for method, config in configs
    ]
