"""A run's config without the names of speakers, files and folders, which is what W&B gets by default."""

from collections.abc import Collection, Iterator
from inspect import signature
from typing import Any, Literal, get_args, get_origin

from lightning import Trainer

from pitchlab.analysers.analysis import ANALYSERS
from pitchlab.data.augment.noise import NOISE_KINDS
from pitchlab.data.pools import GENERATORS
from pitchlab.data.settings import DataSettings
from pitchlab.models.base import PitchModel

WITHHELD = "(withheld)"
_BUILT_IN = (*NOISE_KINDS, *GENERATORS, *ANALYSERS, "simulated", "auto", "cpu", "gpu", "cuda", "mps", "ddp")


def _choices(annotation: Any) -> Iterator[Any]:
    for argument in get_args(annotation):
        yield from [argument] if get_origin(annotation) is Literal else _choices(argument)


def _withheld(value: Any, safe_words: Collection[str]) -> Any:
    if isinstance(value, dict):
        return {key: item if key == "class_path" else _withheld(item, safe_words) for key, item in value.items()}
    if isinstance(value, list):
        return [_withheld(item, safe_words) for item in value]
    return WITHHELD if isinstance(value, str) and value not in safe_words else value


def without_names(config: dict[str, Any], method: type[PitchModel]) -> dict[str, Any]:
    """Numbers, class paths and the fixed choices of options stay. Any other text might be a name, and is withheld."""
    classes = [DataSettings, Trainer, *(each for each in method.__mro__ if issubclass(each, PitchModel))]
    annotations = [parameter.annotation for each in classes for parameter in signature(each).parameters.values()]
    safe_words = {*_BUILT_IN, *(word for annotation in annotations for word in _choices(annotation))}
    return dict(_withheld(config, safe_words))
