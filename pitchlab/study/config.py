"""Reading a study file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal

from jsonargparse import ArgumentError, ArgumentParser
from omegaconf import OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from pitchlab.errors import PitchlabError, suggest
from pitchlab.evaluation.conditions import DEFAULT_SNRS_DB, Condition, grid, named_conditions
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.files import packaged_configs
from pitchlab.training.config.recipes import Config, layer_recipes, merged, normalised

_KEYS = ("methods", "seeds", "examples", "data", "trainer", "wandb", "evaluation")


@dataclass(frozen=True)
class StudyEvaluation(ComparisonSettings):
    """What the trained models are scored on, besides the options of `pitchlab compare`."""

    corpora: list[str] = field(default_factory=lambda: ["voices"])
    noise: list[str] = field(default_factory=list)
    snr_db: list[float] = field(default_factory=lambda: list(DEFAULT_SNRS_DB))
    rooms: str | None = None
    band_hz: tuple[float, float] | None = None
    conditions: dict[str, Any] = field(default_factory=dict)
    baselines: list[str] = field(default_factory=list)
    """Models that are scored beside them, untrained: peers, bundled names, files."""
    checkpoint: Literal["last", "best"] = "last"
    """Only the last checkpoints have all seen the same examples."""

    @property
    def all_conditions(self) -> list[Condition]:
        crossed = grid(self.noise, self.snr_db, self.rooms, self.band_hz)
        return crossed + named_conditions(self.conditions, "evaluation.conditions")


@dataclass(frozen=True)
class Study:
    methods: dict[str, Any]
    """By name: a recipe's name, or a recipe written in place."""
    seeds: list[int]
    examples: int
    shared: Config
    """The `data`, `trainer` and `wandb` of every run."""
    evaluation: StudyEvaluation
    own_files: tuple[Path, ...]
    """The study's files that are not packaged; recipes are looked up beside the last."""


def _check_keys(given: Mapping[str, Any], known: Sequence[str], where: str) -> None:
    for key in given:
        if key not in known:
            raise PitchlabError(f"unknown key '{key}' in {where}. {suggest(str(key), known)}")


def _resolved(config: Config) -> Config:
    """Interpolations within `methods` are left for each run, where they may refer to its own settings."""
    try:
        shared = OmegaConf.create({key: value for key, value in config.items() if key != "methods"})
        resolved: Any = OmegaConf.to_container(shared, resolve=True, throw_on_missing=True)
    except MissingMandatoryValue as error:
        raise PitchlabError(f"the study leaves {error.full_key} to you. Give --{error.full_key}.") from error
    except OmegaConfBaseException as error:
        raise PitchlabError(f"{error.full_key}: {str(error).splitlines()[0]}. Correct its ${{...}}.") from error
    return config | resolved


def _evaluation(given: Any) -> StudyEvaluation:
    if not isinstance(given, Mapping):
        raise PitchlabError("the study's 'evaluation' must hold keys and values, such as 'corpora: [voices]'.")
    _check_keys(given, [each.name for each in fields(StudyEvaluation)], "the study's evaluation")
    parser = ArgumentParser(exit_on_error=False)
    parser.add_class_arguments(StudyEvaluation, "evaluation")
    try:
        return parser.instantiate(parser.parse_object({"evaluation": dict(given)})).evaluation
    except ArgumentError as error:
        raise PitchlabError(" ".join(str(error).split())[:400]) from error


def _methods(given: Any) -> dict[str, Any]:
    if isinstance(given, list) and all(isinstance(name, str) for name in given):
        given = {name.removesuffix(".yaml").replace("/", "-"): name for name in given}
    methods = {str(key): entry for key, entry in given.items() if entry is not None} if isinstance(given, dict) else {}
    if not methods:
        raise PitchlabError("the study names no methods. Add lines such as 'slash: slash.yaml' under 'methods:'.")
    for name in methods:
        if not name or name.startswith(".") or set(name) & set("/\\:$"):
            raise PitchlabError(f"the method name '{name}' cannot name a folder. Use letters, digits and dashes.")
    if len({name.casefold() for name in methods}) < len(methods):
        raise PitchlabError("two method names differ only in case, so they could share a folder. Rename one.")
    return methods


def _is_count(value: Any, least: int) -> bool:
    return type(value) is int and value >= least


def read_study(names: Sequence[str], overrides: Sequence[str] = ()) -> Study:
    """The files layered in order, and then `overrides` such as "data.corpus=DIR"."""
    recipe = layer_recipes(names)
    try:
        options: Any = OmegaConf.to_container(OmegaConf.from_dotlist(list(overrides)))
    except Exception as error:  # OmegaConf passes on whatever its YAML parser raises.
        raise PitchlabError(f"an option's value is not valid YAML: {' '.join(str(error).split())}") from error
    config = merged(recipe.config, normalised(options, "the command line"))
    if "model" in config:
        raise PitchlabError(f"{names[-1]}: is a recipe, for 'pitchlab fit'. A study lists recipes under 'methods:'.")
    _check_keys(config, _KEYS, "the study")
    config = _resolved(config)
    seeds, examples = config.get("seeds", [0]), config.get("examples")
    if not (isinstance(seeds, list) and seeds and all(_is_count(seed, 0) and seed < 2**32 for seed in seeds)):
        raise PitchlabError(f"the study's seeds are {seeds}. Give a list of whole numbers, such as [0, 1, 2].")
    if not _is_count(examples, 1):
        raise PitchlabError("the study needs 'examples', the whole number of examples that each run trains on.")
    return Study(
        methods=_methods(config.get("methods")),
        seeds=list(dict.fromkeys(seeds)),
        examples=config["examples"],
        shared={key: config.get(key, {}) for key in ("data", "trainer", "wandb")},
        evaluation=_evaluation(config.get("evaluation") or {}),
        own_files=tuple(path for path in recipe.files if not path.is_relative_to(packaged_configs())),
    )
