"""The card of an exported model, from what its checkpoint says of its run. It names no speaker and no path."""

import json
import math
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from pitchlab.data.augment.noise import NOISE_KINDS
from pitchlab.data.module import PitchData
from pitchlab.data.pools import GENERATORS
from pitchlab.data.terms import unnamed_source
from pitchlab.files import packaged_configs
from pitchlab.models.base import PitchModel
from pitchlab.pretrained.cards import Card, TrainingData
from pitchlab.training.config.recipes import Config, read_recipe
from pitchlab.training.config.run_settings import RUN_SETTINGS_KEY

_SCORES = {"pitch_f1": "pitch F1", "rpa": "raw pitch accuracy", "voicing_f1": "voicing F1"}
_PATH_KEYS = ("corpus", "val_corpus", "split", "noise", "rooms")
_BUILT_IN = (*NOISE_KINDS, *GENERATORS, "simulated")
_BATCH_KEYS = ("batch_size", "batch_seconds", "micro_batches")
_TRAINER_KEYS = ("max_steps", "val_check_interval", "precision", "gradient_clip_val")


def _is_packaged(name: str) -> bool:
    names = (path.relative_to(packaged_configs()).as_posix() for path in packaged_configs().rglob("*.yaml"))
    return f"{name.removesuffix('.yaml')}.yaml" in names


def _without_paths(value: Any, key: str) -> Any:
    """The setting with a placeholder, such as CORPUS, for each of the user's files and folders."""
    if isinstance(value, dict):
        return {name: _without_paths(item, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_paths(item, key) for item in value]
    is_path = key in _PATH_KEYS and isinstance(value, str) and value not in _BUILT_IN and not _is_packaged(value)
    return key.upper() if is_path else value


def _options(section: str, used: Mapping[str, Any], defaults: Mapping[str, Any]) -> Iterator[str]:
    """The command-line options that turn `defaults` into `used`."""
    for key in (key for key in used if key in defaults):
        value = _without_paths(used[key], key)
        if value != _without_paths(defaults[key], key):
            yield f"--{section}.{key} {shlex.quote(value if isinstance(value, str) else json.dumps(value))}"


def _fit_command(model: PitchModel, settings: Config) -> str:
    name, method = (settings.get("recipe") or "").partition(" (")[0], type(model)
    recipe = read_recipe(str(packaged_configs() / name)).config if _is_packaged(name) else {}
    words = [f"--config {name}" if recipe else f"--model {method.__module__}.{method.__name__}"]
    if "fine_tuned_from" in model.provenance:
        words.append("--model.init_from WEIGHTS")
    untouched = method(**recipe.get("model", {}).get("init_args", {}) | {"init_from": None})
    words += _options("model", model.checkpoint_entry()["arguments"], untouched.checkpoint_entry()["arguments"])
    data = PitchData(**recipe.get("data", {}))
    words += _options(
        "data", settings["data"], asdict(data.settings) | {key: getattr(data, key) for key in _BATCH_KEYS}
    )
    words += _options(
        "trainer", settings["trainer"], {key: recipe.get("trainer", {}).get(key) for key in _TRAINER_KEYS}
    )
    if seed := settings.get("seed_everything"):
        words.append(f"--seed_everything {seed}")
    return " ".join(["pitchlab fit", *words, "--run_name RUN"])


def model_card(model: PitchModel, checkpoint: Mapping[str, Any], half: bool) -> Card:
    """What the checkpoint of `model` records. A slim one has no scores and no command."""
    settings, steps = checkpoint.get(RUN_SETTINGS_KEY), checkpoint.get("global_step")
    latest = checkpoint.get("callbacks", {}).get("Scoring", {}).get("latest") or {}
    sources = model.provenance.get("training_data") or [unnamed_source("not recorded in its checkpoint")]
    export = "pitchlab export runs/RUN --output model.onnx" + (" --half" if half else "")
    origin = "fine-tuned" if "fine_tuned_from" in model.provenance else "trained"
    return Card(
        summary=f"A {model.spec.method} model" + (f", {origin} for {steps:,} steps." if steps else "."),
        training_data=[TrainingData(**source) for source in sources],
        range_hz=(round(model.spec.bins.low_hz, 1), round(model.spec.bins.high_hz, 1)),
        speed="",
        scores={
            f"{words} on the run's validation clips": round(latest[key], 4)
            for key, words in _SCORES.items()
            if not math.isnan(latest.get(key, math.nan))
        },
        weaknesses=[],
        reproduce=f"{_fit_command(model, settings)}\n{export}" if settings else "",
        parameters=sum(weight.numel() for weight in model.parameters()),
    )
