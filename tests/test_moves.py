"""The table of moves and the hook that serves it. tests/released/ checks that the table is complete."""

import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import pitchlab
from pitchlab import moves
from pitchlab.aliases import resolve
from pitchlab.data.module import PitchData
from pitchlab.errors import PitchlabError
from pitchlab.models.parts import require
from pitchlab.training.config.recipes import find_config, packaged_configs

PACKAGE = Path(pitchlab.__file__).parent


def test_an_old_path_gives_the_very_object_that_replaced_it():
    for old, new in moves.MODULES.items():
        module = import_module(f"pitchlab.{old}")
        assert module is sys.modules[f"pitchlab.{new}"]
        assert module.__spec__.name == f"pitchlab.{new}"
        assert not (PACKAGE / f"{old.replace('.', '/')}.py").exists(), f"{old} is hidden by its entry"
    for old, new in moves.NAMES.items():
        assert resolve(old) == resolve(new), old


def test_every_form_of_import_works_and_loads_only_what_it_names():
    script = """if True:
        import sys
        import pitchlab.tracking.pcm
        from pitchlab.data import yin
        from pitchlab.audio import *
        from pitchlab.tracking.sources import Source
        assert (pitchlab.tracking.pcm.__name__, yin.__name__) == ("pitchlab.audio.pcm", "pitchlab.data.labels.yin")
        assert (read_audio.__name__, Source.__name__) == ("read_audio", "AudioSource")
        assert not {"torch", "pitchlab.training", "pitchlab.data.corpus"} & set(sys.modules)
    """
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(AttributeError, match="no attribute 'Sauce'"):
        resolve("tracking.sources:Sauce")
    with pytest.raises(ModuleNotFoundError):
        import_module("pitchlab.data.sauces")


def test_a_renamed_attribute_is_read_and_set_by_its_old_name():
    data, other = PitchData(), PitchData(seed=1)
    assert data.dataset is data.splits
    data.dataset = other.splits
    assert data.splits is other.splits


def test_require_takes_its_released_keyword():
    with pytest.raises(PitchlabError, match="width is 0"):
        require(False, option="width", value=0, rule="above 0")


def test_a_moved_config_is_found_by_its_old_name(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(moves.CONFIGS, "paper/old.yaml", "fcn.yaml")
    found = [find_config(name) for name in ("paper/old", "paper/old.yaml", "configs/paper/old.yaml")]
    found.append(find_config("old.yaml", included_by=[packaged_configs() / "paper/slash.yaml"]))
    assert set(found) == {packaged_configs() / "fcn.yaml"}


def test_the_package_uses_no_old_path():
    """They would slip past mypy and import-linter."""
    old = {f"pitchlab.{path.replace(':', '.')}" for path in moves.MODULES}
    old |= {f"pitchlab.{path.replace(':', '.')}" for path in moves.NAMES if not _is_still_there(path)}
    used = [
        f"{file.relative_to(PACKAGE)}: {node.module}.{alias.name}"
        for file in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if {node.module, f"{node.module}.{alias.name}"} & old
    ]
    assert not used


def _is_still_there(path):
    module, _, name = path.partition(":")
    return name in vars(import_module(f"pitchlab.{module}"))
