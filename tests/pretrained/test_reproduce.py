"""The commands on each card. They need recordings, so they are read here rather than run."""

import re

import pytest

from pitchlab.models.loading import load_model
from pitchlab.pretrained import bundled_names, bundled_path
from pitchlab.pretrained.cards import read_card
from pitchlab.training.config.recipes import read_recipe
from tests.models.methods import build

every_model = pytest.mark.parametrize("name", bundled_names())


def stages(name):
    return re.findall(r"--config (\S+) --run_name (\S+)", read_card(bundled_path(name)).reproduce)


@every_model
def test_each_stage_starts_from_the_one_before_and_the_last_is_exported(name):
    weights = None
    for config, run_name in stages(name):
        assert read_recipe(config).config["model"]["init_args"].get("init_from") == weights
        weights = f"runs/{run_name}/checkpoints/last.ckpt"
    assert f"pitchlab export {weights} " in read_card(bundled_path(name)).reproduce


@every_model
def test_the_last_stage_builds_the_bundled_network(name):
    built, bundled = build(stages(name)[-1][0]), load_model(name)
    built.load_state_dict(bundled.state_dict())
    assert built.spec == bundled.spec
