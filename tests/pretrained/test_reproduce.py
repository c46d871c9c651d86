"""The commands on each card. They need recordings, so they are read here rather than run."""

import re
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest

from pitchlab.models.loading import load_model
from pitchlab.pretrained import bundled_names, bundled_path
from pitchlab.pretrained.cards import read_card
from pitchlab.study.config import read_study
from pitchlab.study.plan import plan_runs
from pitchlab.training.config.recipes import read_recipe


def config_of(name):
    """What the last training command on the model's card trains it with."""
    command, config = re.findall(r"pitchlab (fit|study) --config (\S+)", read_card(bundled_path(name)).reproduce)[-1]
    if command == "fit":
        return read_recipe(config).config
    return next(run.config for run in plan_runs(read_study([config]), Path("study")) if run.method == name)


@pytest.mark.parametrize("name", bundled_names())
def test_the_cards_recipe_builds_the_bundled_network(name):
    model = config_of(name)["model"]
    module, _, method = model["class_path"].rpartition(".")
    built, bundled = getattr(import_module(module), method)(**model["init_args"]), load_model(name)
    built.load_state_dict(bundled.state_dict())
    assert (
        replace(built.spec, voicing_threshold=bundled.tuned_threshold or built.spec.voicing_threshold) == bundled.spec
    )


def test_the_studys_models_saw_the_same_examples_from_scratch():
    names = [name for name in bundled_names() if "pitchlab study" in read_card(bundled_path(name)).reproduce]
    origins = {name: load_model(name).provenance for name in names}
    assert len(origins) == 7 and not any("fine_tuned_from" in origin for origin in origins.values())
    assert len({origin["fingerprint"] for origin in origins.values()}) == 1
