"""The options of every command that opens a corpus, and the matching ones for other tools' contours."""

import argparse
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Any

from pitchlab.data.labels.read_options import CHOICES, ReadOptions
from pitchlab.errors import PitchlabError

_CONTOUR_OPTIONS = ("time_unit", "pitch_unit", "hop", "offset")
_NOT_SECONDS = "'{value}' is not a number of seconds"


def add_read_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the corpus, where its files leave a doubt")
    group.add_argument("--label-time-unit", choices=CHOICES["label_time_unit"], type=str.lower)
    group.add_argument("--label-pitch-unit", choices=CHOICES["label_pitch_unit"], type=str.lower)
    group.add_argument("--label-hop", type=float, metavar="SECONDS", help="between rows that have no time column")
    group.add_argument("--label-offset", type=float, default=0.0, metavar="SECONDS", help="added to every label's time")
    group.add_argument("--mir1k", choices=CHOICES["mir1k"], default="voice", help="what to hear (default: voice)")


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    return ReadOptions(**{field.name: getattr(arguments, field.name) for field in fields(ReadOptions)})


def named(convert: Callable[[str], Any], complaint: str = _NOT_SECONDS) -> Callable[[str], tuple[str, Any]]:
    """The type of an option that takes [NAME=]VALUE. `complaint` may quote the whole `{word}` or its `{value}`."""

    def name_and_value(word: str) -> tuple[str, Any]:
        name, _, value = word.rpartition("=")
        try:
            return name, convert(value)
        except ValueError:
            raise argparse.ArgumentTypeError(complaint.format(word=word, value=value)) from None

    return name_and_value


def add_contour_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading folders of contours; with NAME=, only that model's")
    add = partial(group.add_argument, action="append", default=[])
    add("--contour-time-unit", type=named(str.lower), metavar="[NAME=]s|ms")
    add("--contour-pitch-unit", type=named(str.lower), metavar="[NAME=]hz|midi")
    add("--contour-hop", type=named(float), metavar="[NAME=]SECONDS", help="between rows that have no time column")
    add("--contour-offset", type=named(float), metavar="[NAME=]SECONDS", help="added to every time")


def contour_options(arguments: argparse.Namespace) -> dict[str, ReadOptions] | None:
    """The `--contour-*` options by model name, with those for all other models under "". None if none were given."""
    given: dict[str, dict[str, Any]] = {}
    for option in _CONTOUR_OPTIONS:
        for name, value in getattr(arguments, f"contour_{option}"):
            given.setdefault(name, {})[f"label_{option}"] = value
    try:
        return {name: ReadOptions(**given.get("", {}) | own) for name, own in given.items()} or None
    except PitchlabError as error:
        option, _, cause = str(error).partition(" ")
        raise PitchlabError(f"--contour-{option.removeprefix('label_').replace('_', '-')} {cause}") from None
