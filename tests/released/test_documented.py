"""The first promise: every name, parameter, flag, config and model that the docs of 0.2.0 show still works."""

import inspect
import json
import pkgutil
from pathlib import Path

import pytest

from pitchlab.pretrained import bundled_names
from pitchlab.training.config.recipes import find_config
from tests.released.probes import flags

DOCUMENTED = json.loads(Path(__file__).with_name("documented.json").read_text())
WITHDRAWN = {"--data.legacy_speakers"}


def test_python_names_keep_their_parameters_in_order():
    for path, listed in DOCUMENTED["python"].items():
        found = pkgutil.resolve_name(path)
        if names := listed.split():
            assert [name for name in inspect.signature(found).parameters if name in names] == names, path


@pytest.mark.parametrize("command", DOCUMENTED["flags"])
def test_a_command_keeps_its_flags(command):
    assert set(DOCUMENTED["flags"][command].split()) - set(flags(command)) <= WITHDRAWN


def test_the_changelog_names_what_was_withdrawn():
    changelog = (Path(__file__).parents[2] / "CHANGELOG.md").read_text(encoding="utf-8")
    assert all(flag in changelog for flag in WITHDRAWN)


def test_configs_and_models_keep_their_names():
    assert all(find_config(name).is_file() for name in DOCUMENTED["configs"])
    assert set(DOCUMENTED["models"]) <= set(bundled_names())
