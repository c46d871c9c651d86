"""The first promise: every name of release 0.1.0 keeps working. names.json lists them; see record.py."""

import json
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

from pitchlab.pretrained import bundled_path
from pitchlab.training.recipes import read_recipe
from tests.released.probes import flags, parameters

RELEASED = json.loads(Path(__file__).with_name("names.json").read_text())


def broken_calls(released, function):
    """Why a call that fitted the `released` parameters might not fit `function`."""
    today = parameters(function)
    names, released_names = ([word.rstrip("=") for word in words] for words in (today, released))
    positional = released.index("*") if "*" in released else len(released)
    for place, word in enumerate(released):
        name = word.rstrip("=")
        if word == "*" or (name not in names and place >= positional and "**" in names):
            continue
        if name not in names:
            yield f"'{word}' is gone"
        elif word != "**" and place < positional and names.index(name) != place:
            yield f"'{word}' is no longer at place {place}"
        elif word.endswith("=") and name in today:
            yield f"'{word}' has lost its default"
    yield from (f"'{word}' is new and required" for word in today if word.isidentifier() and word not in released_names)


def faults(module, name, released):
    *owners, last = name.split(".")
    owner = reduce(lambda found, part: getattr(found, part, None), owners, module)
    if not hasattr(owner, last):
        return [] if last in getattr(owner, "__dataclass_fields__", ()) else ["is gone"]
    found = getattr(owner, last)
    is_forwarded = isinstance(found, property)
    return [] if released is None or is_forwarded else list(broken_calls(released.split(), found))


def test_modules_functions_classes_and_parameters():
    found = [
        f"{path}.{name}: {fault}"
        for path, names in RELEASED["python"].items()
        for module in [import_module(path)]
        for name, released in names.items()
        for fault in faults(module, name, released)
    ]
    assert not found, "Add these to pitchlab/moves.py, or put them back:\n" + "\n".join(found)


@pytest.mark.parametrize(
    ("today", "fault"),
    [
        (lambda a, c=0: 0, "'b=' is gone"),
        (lambda a, c=0, b=0: 0, "'b=' is no longer at place 1"),
        (lambda a, b: 0, "'b=' has lost its default"),
        (lambda a, b=0, *, c: 0, "'c' is new and required"),
    ],
)
def test_the_check_of_parameters_notices_breaks(today, fault):
    assert list(broken_calls(["a", "b="], today)) == [fault]


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags(command):
    assert set(RELEASED["flags"][command].split()) <= set(flags(command))


def test_packaged_configs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in RELEASED["configs"]:
        assert read_recipe(name).config, name


def test_bundled_models():
    assert all(bundled_path(name).is_file() for name in RELEASED["models"])
