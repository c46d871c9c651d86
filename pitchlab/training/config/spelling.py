"""Short errors for the training commands, and the nearest key or option to a misspelt one.

jsonargparse only says that a name is unknown, so the names are checked here first, with difflib for the hint.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from inspect import Parameter, signature
from typing import Any, NoReturn

from lightning.pytorch.cli import LightningArgumentParser

from pitchlab.errors import ModelArgumentError, PitchlabError
from pitchlab.models.base import PitchModel
from pitchlab.training.private_hooks import option_names


def _raise_own_cause(error: BaseException | None) -> None:
    """The parser wraps whatever a constructor raises in pages of its own."""
    while error is not None:
        if isinstance(error, ModelArgumentError):
            raise PitchlabError(f"--model.{error}") from None
        if isinstance(error, PitchlabError):
            raise error from None
        error = error.__cause__


class OneLineParser(LightningArgumentParser):
    """Raises its complaints as one line, without the pages of usage."""

    def error(self, message: str, ex: Exception | None = None) -> NoReturn:
        _raise_own_cause(ex)
        words = " ".join(message.split())
        # A class's arguments are read by an inner parser, which knows neither the command nor its own section.
        dashes, command = ("--", self.prog) if self.prog.startswith("pitchlab ") else ("", "pitchlab fit")
        words = re.sub(r'^Parser key "([\w.]+)":', rf"{dashes}\1:", words)
        raise PitchlabError(f"{words[:400].rstrip('.')}. See '{command} --help'.") from ex

    def build(self, config: Any) -> Any:
        """The objects that a parsed config describes."""
        try:
            return self.instantiate(config)
        except ValueError as error:
            _raise_own_cause(error)
            self.error(f"these settings cannot be used: {error.__cause__ or error}", error)


def method_arguments(method: type) -> set[str]:
    """The keywords of a method's constructor, and of the constructors that it passes the rest on to."""
    constructors = [base.__init__ for base in method.__mro__ if issubclass(base, PitchModel)]
    parameters = [parameter for init in constructors for parameter in list(signature(init).parameters.values())[1:]]
    return {each.name for each in parameters if each.kind not in (Parameter.VAR_KEYWORD, Parameter.VAR_POSITIONAL)}


def _dotted_keys(config: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in config.items():
        if isinstance(value, Mapping):
            yield from _dotted_keys(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}"


def _nearest(key: str, known: set[str]) -> str | None:
    """The same name in another section, else the likeliest key in the same section, else any that is close."""
    section, _, name = key.rpartition(".")
    siblings = {other.rpartition(".")[2]: other for other in known if other.rpartition(".")[0] == section}
    if elsewhere := sorted(other for other in known if other.rpartition(".")[2] == name):
        return elsewhere[0]
    if close := get_close_matches(name, siblings, n=1, cutoff=0.55):
        return siblings[close[0]]
    return next(iter(get_close_matches(key, known, n=1, cutoff=0.75)), None)


def check_spelling(
    parser: LightningArgumentParser, config: Mapping[str, Any], options: Sequence[str], method: type
) -> None:
    """Raise a `PitchlabError` for the first key of `config`, or flag among `options`, that `parser` would refuse."""
    names = {name[2:].rstrip("+") for name in option_names(parser) if name[:2] == "--"}
    names |= {name.replace("-", "_") for name in names}  # As keys in a config.
    names |= {f"model.{name}" for name in ("class_path", "dict_kwargs", *method_arguments(method))}
    # Any other name may have keys below it, which belong to a class or a mapping that the parser checks.
    sections = {name.rpartition(".")[0] for name in names if not name.endswith(".help")}
    flags = [word[2:].partition("=")[0].rstrip("+") for word in options if word.startswith("--")]
    given = [("key", "", key) for key in _dotted_keys(config)] + [("option", "--", flag) for flag in flags]
    for kind, dashes, written in given:
        key = written.replace("model.init_args.", "model.", 1)
        parents = {key[: dot.start()] for dot in re.finditer(r"\.", key)}
        if key in names or key == "model.init_args" or parents & (names - sections):
            continue
        if nearest := _nearest(key, names - {"config"}):
            raise PitchlabError(f"unknown {kind} '{dashes}{key}'. Did you mean '{dashes}{nearest}'?")
        listing = "--model.help CLASS" if key.startswith("model.") else "--help"
        raise PitchlabError(f"unknown {kind} '{dashes}{key}'. See '{parser.prog} {listing}'.")
