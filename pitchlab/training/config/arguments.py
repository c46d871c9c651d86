"""Reading a command line: a checkpoint's settings and the config files are merged, and the options kept apart."""

import argparse
import json
import re
import sys
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from pitchlab.errors import PitchlabError, suggest
from pitchlab.files import packaged_configs
from pitchlab.models.base import PitchModel
from pitchlab.models.checkpoints import find_weights
from pitchlab.models.loading import method_class, read_checkpoint
from pitchlab.training.config.recipes import Config, layer_recipes, merged, read_recipe
from pitchlab.training.config.run_settings import stored_settings
from pitchlab.training.launchers import Launcher, find_launcher
from pitchlab.training.requeueing import interrupted_run, job_mark
from pitchlab.training.run_folder import RunFolder

DEFAULT_ROOT = "runs"
_INIT_FROM = ("--model.init_from", "--model.init_args.init_from")
# All that a training recipe says about a corpus named for `test` or `predict`.
_READING_KEYS = ("reading", "sample_rate")

_LIST_OPTIONS = (
    "--wandb.tags",
    *(f"--data.{key}" for key in ("noise", "snr_db", "gain_db", "shifts_semitones", "transforms")),
)


@dataclass(frozen=True)
class Request:
    """One `fit`, `validate`, `test` or `predict`, with its config files and its checkpoint read."""

    command: str
    config: Config
    options: list[str]
    """The command line without its configs and checkpoint; these override `config`."""
    checkpoint_path: Path | None
    checkpoint: dict[str, Any] | None
    launcher: Launcher | None = None
    job_mark: str | None = None
    """In a Slurm job, what lets this `fit` find its run again after the job was requeued."""


def class_path(method: type) -> str:
    return f"{method.__module__}.{method.__qualname__}"


def option_value(options: list[str], *names: str) -> str | None:
    """The last value that the command line gives to any of `names`."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument(*names, dest="value", nargs="?")
    return parser.parse_known_args(options)[0].value


def _as_list(value: str) -> str:
    if value.startswith("{"):
        return f"[{value}]"
    names_code = re.fullmatch(r"[\w.]{2,}:[\w.]+", value) and not Path(value).exists()
    return json.dumps([{"class_path": value} if names_code else value], ensure_ascii=False)


def _with_lists(options: list[str]) -> list[str]:
    """`--data.noise white` means `--data.noise '[white]'`, and `myext:clicks` that `class_path`."""
    words: list[str] = []
    for word in options:
        name, equals, value = word.partition("=")
        for part in (name, value) if equals and name in _LIST_OPTIONS else (word,):
            is_single = words and words[-1] in _LIST_OPTIONS and not part.startswith(("[", "--", "${"))
            words.append(_as_list(part) if is_single else part)
    return words


def import_method(path: str) -> type[PitchModel]:
    if str(Path.cwd()) not in sys.path:  # `python -m pitchlab` looks there, so `pitchlab` must too.
        sys.path.append(str(Path.cwd()))
    module, _, name = str(path).rpartition(".")
    try:
        members = vars(import_module(module))
    except (ImportError, TypeError, ValueError) as error:
        raise PitchlabError(
            f"the method '{path}' cannot be imported ({error}). Give MODULE.CLASS, with your own module in the "
            "working folder or on PYTHONPATH."
        ) from error
    if isinstance(method := members.get(name), type) and issubclass(method, PitchModel):
        return method
    if name in members:
        raise PitchlabError(f"the method '{path}' is not a subclass of pitchlab.models.base.PitchModel.")
    methods = [key for key, value in members.items() if isinstance(value, type) and issubclass(value, PitchModel)]
    raise PitchlabError(f"the module {module} has no method '{name}'. {suggest(name, methods) if methods else ''}")


def _root(config: Config, options: list[str]) -> Path:
    root = option_value(options, "--trainer.default_root_dir") or config.get("trainer", {}).get("default_root_dir")
    return Path(root or DEFAULT_ROOT).expanduser()


def _run_name(config: Config, options: list[str]) -> str | None:
    return option_value(options, "--run_name") or config.get("run_name")


def _checkpoint_path(name: str | None, config: Config, options: list[str]) -> Path | None:
    if name in (None, "null"):
        return None
    if name != "last" or Path(name).exists():
        return find_weights(str(name))
    run_name = _run_name(config, options)
    if not run_name:
        raise PitchlabError("--ckpt_path last needs --run_name, to know which run. Or give the checkpoint's path.")
    last = RunFolder(_root(config, options) / run_name).last
    return last if last.is_file() else None


def _without_training_data(config: Config, keeps_split: bool) -> Config:
    """Leave a corpus named on the command line as it is: not resynthesized, mixed or replaced as in training."""
    data = config.get("data", {})
    if "class_path" in config.get("model", {}):
        kept = (*_READING_KEYS, "split") if keeps_split else _READING_KEYS
        return config | {"data": {key: data[key] for key in kept if key in data}}
    return config | {"data": data | {"val_corpus": None} | ({} if keeps_split else {"split": None})}


def _with_checkpoint(command: str, config: Config, path: Path, checkpoint: dict[str, Any]) -> Config:
    entry, settings = checkpoint["pitchlab"], stored_settings(checkpoint, path)
    if command == "fit" and "optimizer_states" not in checkpoint:
        raise PitchlabError(f"{path}: holds weights only, so its run cannot go on. Fine-tune it: --model.init_from.")
    method = method_class(entry["family"], path)
    if (named := config.get("model", {}).get("class_path")) and import_method(named).family != method.family:
        raise PitchlabError(f"{path}: holds a '{method.family}' model, but the config is for {named}. Drop --config.")
    kept = {"fit": tuple(settings), "validate": ("wandb", "data")}.get(command, ("wandb",))
    restored = {key: settings[key] for key in kept if key in settings}
    if command == "fit" and (folder := RunFolder.holding(path)):
        restored = merged(restored, {"trainer": {"default_root_dir": str(folder.path.parent)}})
    model = {"class_path": named or class_path(method), "init_args": entry["arguments"]}
    label = {"recipe": settings.get("recipe") or f"{method.family} (as in {path.name})"}
    return merged(restored, config) | label | {"model": model}


def _request(command: str, config: Config, options: list[str], ckpt_path: str | None) -> Request:
    if named := config.get("model", {}).get("class_path"):
        import_method(named)  # A method of the user's own must be imported before a checkpoint can find it.
    if command in ("test", "predict") and option_value(options, "--data.corpus", "--data.val_corpus"):
        # The split stays with a named --data.corpus, or the clips that were trained on would be scored unnoticed.
        config = _without_training_data(config, keeps_split=bool(option_value(options, "--data.corpus")))
    name = ckpt_path or config.get("ckpt_path")
    config = {key: value for key, value in config.items() if key != "ckpt_path"}
    if command == "fit" and name and (in_run := RunFolder(Path(name).expanduser()).last).is_file():
        name = str(in_run)

    start = option_value(options, *_INIT_FROM)
    start = start or config.get("model", {}).get("init_args", {}).get("init_from")
    if command != "fit" and not name:
        name = start
    if path := _checkpoint_path(name, config, options):
        checkpoint = read_checkpoint(path)
        return Request(command, _with_checkpoint(command, config, path, checkpoint), options, path, checkpoint)
    if option_value(options, *_INIT_FROM):
        config = merged({"data": {"hold_out_clips": True}}, config)
    if start and not named:
        entry = read_checkpoint(source := find_weights(start))["pitchlab"]
        model = {"class_path": class_path(method_class(entry["family"], source)), "init_args": entry["arguments"]}
        config = merged(
            merged({"model": model}, read_recipe(str(packaged_configs() / "fine-tune.yaml")).config), config
        )
    return Request(command, config, options, None, None)


def read_request(command: str, arguments: list[str]) -> Request:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    parser.add_argument("-c", "--config", action="append", default=[])
    parser.add_argument("--ckpt_path")
    try:
        early, options = parser.parse_known_args(arguments)
    except argparse.ArgumentError as error:
        raise PitchlabError(f"{error}. See 'pitchlab {command} --help'.") from error
    config, options = layer_recipes(early.config).config, _with_lists(options)
    mark = job_mark(config, options, early.ckpt_path) if command == "fit" else None
    if launcher := find_launcher():  # Its device counts override a checkpoint's; configs and options override both.
        config = merged({"trainer": launcher.trainer_defaults}, config)
    request = _request(command, config, options, early.ckpt_path)
    root = _root(request.config, options)
    if run := interrupted_run(mark, root, _run_name(config, options)):
        request = _request(command, config, [*options, f"--trainer.default_root_dir={root}"], str(run.last))
    return replace(request, launcher=launcher, job_mark=mark)


def folder_stem(recipe: str | None, family: str) -> str:
    """What a run's folder is called, before its number: `paper/slash.yaml (...)` gives `paper-slash`."""
    path = Path((recipe or family).partition(" (")[0])
    prefix = "paper-" if path.parent.name == "paper" else ""
    return prefix + re.sub(r"[^\w.-]+", "-", path.stem)
