"""Reading a study file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Literal

from jsonargparse import ArgumentError, ArgumentParser
from omegaconf import OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from pitchlab.errors import PitchlabError
from pitchlab.evaluation.conditions import DEFAULT_SNRS_DB, Condition, grid, named_conditions
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.files import packaged_configs
from pitchlab.study.paths import missing, with_paths_found
from pitchlab.study.tables import MAIN_EVALUATION, NoiseEntry, PaperTable, check_keys, read_tables
from pitchlab.training.config.recipes import Config, flattened, layer_recipes, merged, normalised

_KEYS = (
    "methods", "seeds", "examples", "data", "trainer", "wandb", "evaluation", "paths", "more_training",
    "more_evaluations", "tables",
)  # fmt: skip
_TRAINING_KEYS = ("methods", "data", "examples", "fall_back")
# What an evaluation scores. A further one takes all its other keys from the main one.
_SUBJECT_KEYS = (
    "methods", "corpora", "split", "resynthesis", "noise", "unknown_noise", "rooms", "band_hz", "conditions",
)  # fmt: skip
_STAND_IN_NOISE = "coloured"
_TAKEN_OUT = "was taken out of the study"


@dataclass(frozen=True)
class StudyEvaluation(ComparisonSettings):
    """What the trained models are scored on, besides the options of `pitchlab compare`."""

    corpora: list[str] = field(default_factory=lambda: ["voices"])
    noise: list[NoiseEntry] = field(default_factory=list)
    snr_db: list[float] = field(default_factory=lambda: list(DEFAULT_SNRS_DB))
    rooms: str | None = None
    band_hz: tuple[float, float] | None = None
    conditions: dict[str, Any] = field(default_factory=dict)
    baselines: list[str] = field(default_factory=list)
    """Models that are scored beside them, untrained: peers, bundled names, files, or the user's functions."""
    checkpoint: Literal["last", "best"] = "last"
    """Only the last checkpoints have all seen the same examples."""
    unknown_noise: list[NoiseEntry] = field(default_factory=list)
    """Scored like `noise`, and refused in the training data."""
    methods: list[str] | None = None
    """The methods that are scored. Default: all."""
    save_mixtures: bool = False

    @property
    def all_conditions(self) -> list[Condition]:
        crossed = grid([*self.noise, *self.unknown_noise], self.snr_db, self.rooms, self.band_hz)
        return crossed + named_conditions(self.conditions, "evaluation.conditions")


@dataclass
class LeftOut:
    """The parts of a study that cannot be run, each with its reason, such as "needs --paths.fda"."""

    models: dict[str, str] = field(default_factory=dict)
    evaluations: dict[str, str] = field(default_factory=dict)
    """By name. The main evaluation is still built, with placeholder data that only a rehearsal accepts."""
    data: str | None = None
    """What the study's own training data lacks. Only a rehearsal can run without it."""
    notes: list[str] = field(default_factory=list)
    """Sentences on what is run without some part."""


@dataclass(frozen=True)
class Study:
    """A study file, read and checked."""

    methods: dict[str, Any]
    """By name: a recipe's name, or a recipe written in place."""
    seeds: list[int]
    examples: int
    shared: Config
    """The `data`, `trainer` and `wandb` of every run."""
    evaluation: StudyEvaluation
    own_files: tuple[Path, ...]
    """The study's files that are not packaged; recipes are looked up beside the last."""
    more_training: tuple["Study", ...] = ()
    """Further methods, each group with its own data and budget."""
    more_evaluations: dict[str, StudyEvaluation] = field(default_factory=dict)
    tables: tuple[PaperTable, ...] = ()
    left_out: LeftOut = field(default_factory=LeftOut)
    is_rehearsal: bool = False

    @property
    def groups(self) -> tuple["Study", ...]:
        """Within each, all runs train on identical examples."""
        return (self, *self.more_training)

    @property
    def evaluations(self) -> dict[str, StudyEvaluation]:
        return {MAIN_EVALUATION: self.evaluation, **self.more_evaluations}


def _named_parts(config: Config, key: str) -> dict[str, Any]:
    parts = config.get(key) or {}
    if not isinstance(parts, Mapping):
        raise PitchlabError(f"the study's '{key}' must hold names, each with its keys and values.")
    return {str(name): part for name, part in parts.items() if part is not None}


def _without_methods(part: Any) -> Any:
    return {key: value for key, value in part.items() if key != "methods"} if isinstance(part, Mapping) else part


def _resolved(config: Config) -> Config:
    """Interpolations within `methods` are left for each run, where they may refer to its own settings."""
    groups = {name: _without_methods(group) for name, group in _named_parts(config, "more_training").items()}
    try:
        shared = OmegaConf.create(with_paths_found(_without_methods(config) | {"more_training": groups}))
        resolved: Any = OmegaConf.to_container(shared, resolve=True, throw_on_missing=True)
    except OmegaConfBaseException as error:
        left_open = [key for key, value in config.get("data", {}).items() if value == "???"]
        if left_open or isinstance(error, MissingMandatoryValue):
            key = f"data.{left_open[0]}" if left_open else error.full_key
            raise PitchlabError(f"the study leaves {key} to you. Give --{key}.") from error
        raise PitchlabError(f"{error.full_key}: {str(error).splitlines()[0]}. Correct its ${{...}}.") from error
    return merged(config, resolved)


def _check_folder_names(names: Sequence[str], kind: str) -> None:
    for name in names:
        if not name or name.startswith(".") or set(name) & set("/\\:$"):
            raise PitchlabError(f"the {kind} name '{name}' cannot name a folder. Use letters, digits and dashes.")
    if len({name.casefold() for name in names}) < len(names):
        raise PitchlabError(
            f"two {kind} names are equal or differ only in case, so they could share a folder. Rename one."
        )


def _methods(given: Any, left_out: LeftOut) -> dict[str, Any]:
    if isinstance(given, list) and all(isinstance(name, str) for name in given):
        given = {name.removesuffix(".yaml").replace("/", "-"): name for name in given}
    entries = {str(name): entry for name, entry in given.items()} if isinstance(given, dict) else {}
    left_out.models.update({name: _TAKEN_OUT for name, entry in entries.items() if entry is None})
    return {name: entry for name, entry in entries.items() if entry is not None}


def _is_count(value: Any, least: int) -> bool:
    return type(value) is int and value >= least


def _examples(given: Any) -> int:
    if not _is_count(given, 1):
        raise PitchlabError("the study needs 'examples', the whole number of examples that each run trains on.")
    return int(given)


def _without_optional_corpora(data: Config, left_out: LeftOut) -> Config:
    """Training can do without a further corpus, or one for validation."""
    data = dict(data)
    if need := missing(data.get("val_corpus")):
        data["val_corpus"] = None
        left_out.notes.append(f"Validation is on a part of the training corpus; its own corpus {need}.")
    if isinstance(sources := data.get("more_sources"), list):
        data["more_sources"] = [source for source in sources if not missing(source)]
        left_out.notes += [f"Training lacks a corpus that {need}." for need in filter(None, map(missing, sources))]
    return data


def _without_missing(given: Config) -> Config:
    return {key: value for key, value in given.items() if not missing(value)}


def _more_training(study: Study, name: str, given: Any) -> Study | None:
    check_keys(given, _TRAINING_KEYS, f"more_training.{name}")
    methods, left_out = _methods(given.get("methods"), study.left_out), study.left_out
    own_data = normalised({"data": given.get("data")}, f"more_training.{name}")["data"]
    data = merged(study.shared["data"], _without_optional_corpora(own_data, left_out))
    if need := missing(data):
        if not given.get("fall_back"):
            left_out.models.update(dict.fromkeys(methods, need))
            return None
        data = study.shared["data"]
        left_out.notes.append(f"{', '.join(methods)}: trained on the study's own data, since theirs {need}.")
    examples = _examples(given.get("examples", study.examples))
    return replace(study, methods=methods, examples=examples, shared=study.shared | {"data": data})


def _without_optional_parts(evaluation: Config, left_out: LeftOut) -> Config:
    """An evaluation can do without a baseline or a condition."""
    evaluation = dict(evaluation)
    for key in ("noise", "unknown_noise", "baselines"):
        if isinstance(evaluation.get(key), list | str | dict):
            entries = flattened(evaluation[key])
            evaluation[key] = [entry for entry in entries if not missing(entry)]
            for entry in entries:
                if (need := missing(entry)) and key == "baselines" and "=" in entry:
                    left_out.models[entry.partition("=")[0]] = need
                elif need:
                    left_out.notes.append(
                        f"The evaluation lacks a {'baseline' if key == 'baselines' else 'noise'} that {need}."
                    )
    if isinstance(conditions := evaluation.get("conditions"), dict):
        evaluation["conditions"] = _without_missing(conditions)
        left_out.notes += [
            f"The condition {name} {missing(keys)}." for name, keys in conditions.items() if missing(keys)
        ]
    return evaluation


def _parsed_evaluation(given: Config, where: str) -> StudyEvaluation:
    check_keys(given, [each.name for each in fields(StudyEvaluation)], f"the study's {where}")
    given = given | {key: flattened(given[key]) for key in ("corpora", "metrics", "by") if key in given}
    parser = ArgumentParser(exit_on_error=False)
    parser.add_class_arguments(StudyEvaluation, "evaluation")
    try:
        return parser.instantiate(parser.parse_object({"evaluation": given})).evaluation
    except ArgumentError as error:
        raise PitchlabError(f"{where}: {' '.join(str(error).split())[:400]}") from error


def _evaluations(config: Config, left_out: LeftOut) -> dict[str, StudyEvaluation]:
    main, more = config.get("evaluation") or {}, _named_parts(config, "more_evaluations")
    if not all(isinstance(each, Mapping) for each in (main, *more.values())):
        raise PitchlabError("the study's 'evaluation' must hold keys and values, such as 'corpora: [voices]'.")
    _check_folder_names([MAIN_EVALUATION, *more], "evaluation")
    left_out.evaluations.update({name: _TAKEN_OUT for name in config.get("more_evaluations") or {} if name not in more})
    inherited = {key: value for key, value in main.items() if key not in _SUBJECT_KEYS}
    evaluations = {}
    for name, given in ({MAIN_EVALUATION: main} | {name: inherited | own for name, own in more.items()}).items():
        possible = _without_optional_parts(given, left_out)
        if need := missing(possible):
            left_out.evaluations[name] = need
        if name == MAIN_EVALUATION:
            evaluations[name] = _parsed_evaluation(_without_missing(possible), "evaluation")
        elif not need:
            evaluations[name] = _parsed_evaluation(possible, f"more_evaluations.{name}")
    return evaluations


def _with_training_splits(evaluation: StudyEvaluation, groups: Sequence[Study]) -> StudyEvaluation:
    """A corpus that is split for training is scored on its test part, unless the evaluation has a split of its own."""
    splits = {
        corpus: data["split"]
        for data in reversed([group.shared["data"] for group in groups])
        for corpus in evaluation.corpora
        if data.get("split")
        and Path(corpus).expanduser().resolve() == Path(str(data.get("corpus"))).expanduser().resolve()
    }
    return replace(evaluation, split=splits) if splits and evaluation.split is None else evaluation


def _layered(names: Sequence[str], overrides: Sequence[str]) -> tuple[Config, tuple[Path, ...]]:
    recipe = layer_recipes(names)
    try:
        options: Any = OmegaConf.to_container(OmegaConf.from_dotlist(list(overrides)))
    except Exception as error:  # OmegaConf passes on whatever its YAML parser raises.
        raise PitchlabError(f"an option's value is not valid YAML: {' '.join(str(error).split())}") from error
    config = merged(recipe.config, normalised(options, "the command line"))
    if "model" in config:
        raise PitchlabError(f"{names[-1]}: is a recipe, for 'pitchlab fit'. A study lists recipes under 'methods:'.")
    check_keys(config, _KEYS, "the study")
    check_keys(options.get("paths", {}), recipe.config.get("paths") or {}, "the study's paths")
    return _resolved(config), tuple(path for path in recipe.files if not path.is_relative_to(packaged_configs()))


def read_study(names: Sequence[str], overrides: Sequence[str] = ()) -> Study:
    """The files layered in order, and then `overrides` such as "data.corpus=DIR"."""
    config, own_files = _layered(names, overrides)
    seeds, left_out = config.get("seeds", [0]), LeftOut()
    if not (isinstance(seeds, list) and seeds and all(_is_count(seed, 0) and seed < 2**32 for seed in seeds)):
        raise PitchlabError(f"the study's seeds are {seeds}. Give a list of whole numbers, such as [0, 1, 2].")
    examples, methods = _examples(config.get("examples")), _methods(config.get("methods"), left_out)
    if not methods:
        raise PitchlabError("the study names no methods. Add lines such as 'slash: slash.yaml' under 'methods:'.")
    data = _without_optional_corpora(config.get("data", {}), left_out)
    left_out.data = missing(data)
    if missing(data.get("noise")):
        data["noise"] = [_STAND_IN_NOISE]
    evaluations = _evaluations(config, left_out)
    shared = {"data": _without_missing(data), "trainer": config.get("trainer", {}), "wandb": config.get("wandb", {})}
    main = evaluations[MAIN_EVALUATION]
    study = Study(methods, list(dict.fromkeys(seeds)), examples, shared, main, own_files, left_out=left_out)

    more = [_more_training(study, name, given) for name, given in _named_parts(config, "more_training").items()]
    groups = [study, *(group for group in more if group is not None)]
    _check_folder_names([name for group in groups for name in group.methods], "method")
    evaluations = {name: _with_training_splits(each, groups) for name, each in evaluations.items()}
    own_metrics = [name for each in evaluations.values() for name in each.own_metrics]
    tables = read_tables(_named_parts(config, "tables"), [*evaluations, *left_out.evaluations], own_metrics)
    main = evaluations.pop(MAIN_EVALUATION)
    return replace(study, evaluation=main, more_training=tuple(groups[1:]), more_evaluations=evaluations, tables=tables)
