"""Fitting a recipe's model to the weights of `--model.init_from`."""

from inspect import signature
from pathlib import Path
from typing import Any, NamedTuple

from pitchlab.errors import PitchlabError
from pitchlab.models.base import PitchModel
from pitchlab.models.checkpoints import weight_mismatch
from pitchlab.models.loading import read_checkpoint
from pitchlab.training.config.arguments import Request
from pitchlab.training.config.spelling import OneLineParser, method_arguments


class Start(NamedTuple):
    model: PitchModel
    config: Any
    has_grown: bool
    """Whether the model has layers that the checkpoint lacked."""


def _is_option(argument: str, options: list[str]) -> bool:
    flags = (word.partition("=")[0].replace("model.init_args.", "model.") for word in options)
    return any(f"{flag}.".startswith(f"--model.{argument}.") for flag in flags)


def _defaults(method: type[PitchModel]) -> dict[str, Any]:
    bases = [base for base in reversed(method.__mro__) if issubclass(base, PitchModel)]
    parameters = [parameter for base in bases for parameter in signature(base.__init__).parameters.values()]
    return {parameter.name: parameter.default for parameter in parameters if parameter.default is not parameter.empty}


def start_from(path: Path, model: PitchModel, config: Any, parser: OneLineParser, request: Request) -> Start:
    """The model with a checkpoint's weights, and with the method's settings that they were trained under.

    Options override those settings. So does a recipe, as long as the weights still fit.
    """
    checkpoint = read_checkpoint(path)
    entry = model.starting_point(checkpoint)["pitchlab"]
    if entry["family"] != model.family:
        raise PitchlabError(
            f"--model.init_from {path}: holds a '{entry['family']}' model, and the recipe is for '{model.family}'. "
            "Use that method's recipe, or none."
        )
    own = method_arguments(type(model)) - method_arguments(PitchModel)
    own = {name for name in own if not _is_option(name, request.options)}
    stored = {name: value for name, value in entry["arguments"].items() if name in own}
    in_recipe = request.config.get("model", {}).get("init_args", {})
    unless_in_recipe = {name: value for name, value in stored.items() if name not in in_recipe}
    # An argument that is newer than the checkpoint had its default.
    defaults = {name: value for name, value in _defaults(type(model)).items() if name in own}
    for taken in (unless_in_recipe, stored, defaults | stored):
        config = parser.parse_object({"model": {"init_args": taken}}, config)
        model = parser.build(config).model
        if not weight_mismatch(model, source := model.starting_point(checkpoint)):
            break
    model.load_weights(source, path)
    return Start(model, config, has_grown=source is not checkpoint)
