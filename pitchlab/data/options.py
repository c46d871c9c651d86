"""Declaring a data option: its default, its limits and its part in the fingerprint. Its docstring is its help."""

from copy import copy
from dataclasses import asdict, field, fields
from typing import Any

from pitchlab.errors import PitchlabError


def option(default: Any, limits: tuple[float, float] | None = None, added: bool = False) -> Any:
    """A dataclass field.

    Args:
        default: A list is copied for each instance.
        limits: The lowest and the highest value, or of each value in a list.
        added: Set it on every new option. At its default it then stays out of the fingerprint, so stored runs go on.
    """
    metadata = {"limits": limits, "added": added, "default": default}
    if isinstance(default, list):
        return field(default_factory=lambda: copy(default), metadata=metadata)
    return field(default=default, metadata=metadata)


def check_limits(settings: Any) -> None:
    for key in fields(settings):
        if limits := key.metadata.get("limits"):
            given, (lowest, highest) = getattr(settings, key.name), limits
            values = given if isinstance(given, list | tuple) else [given]
            if not values or not all(lowest <= value <= highest for value in values):
                raise PitchlabError(f"--data.{key.name} is {given}, but must be from {lowest} to {highest}.")


def fingerprinted(settings: Any) -> dict[str, Any]:
    """The options that count in the fingerprint, as plain values."""
    values = asdict(settings)
    for key in fields(settings):
        if key.metadata.get("added") and values[key.name] == key.metadata["default"]:
            del values[key.name]
    return values
