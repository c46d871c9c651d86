"""What the slim package says when something is missing. packages/slim/check tries the real installation."""

import re
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

from pitchlab import PitchlabError, Tracker, installation, pretrained
from pitchlab.cli import main

ROOT = Path(__file__).parents[1]
TAKE = str(ROOT / "tests/released/files/0.2.0/corpus/ann/take.wav")


def hide(monkeypatch, package, importer):
    """Make `importer` load afresh, and fail to find `package`."""
    monkeypatch.setitem(sys.modules, package, None)
    monkeypatch.delitem(sys.modules, importer, raising=False)


@pytest.fixture
def slim(monkeypatch):
    monkeypatch.setattr(installation, "is_slim", lambda: True)


@pytest.mark.parametrize(
    ("arguments", "package", "importer", "remedy"),
    [
        ("track take.wav --plot", "matplotlib", "pitchlab.tracking.plot", "'pip install matplotlib'"),
        ("track take.wav --device cuda", "torch", "pitchlab.nn", "'pip uninstall pitchlab-slim'"),
    ],
)
def test_a_command_says_in_one_line_what_to_install(slim, monkeypatch, capsys, arguments, package, importer, remedy):
    hide(monkeypatch, package, importer)
    assert main([TAKE if word == "take.wav" else word for word in arguments.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert remedy in line


def test_training_asks_for_the_full_package_whichever_library_it_misses_first(slim, monkeypatch, capsys):
    hide(monkeypatch, "matplotlib", "pitchlab.tracking.plot")
    monkeypatch.setattr("pitchlab.cli.lightning.main", lambda *arguments: import_module("pitchlab.tracking.plot"))
    assert main(["fit"]) == 1
    assert capsys.readouterr().err.startswith("pitchlab: error: 'fit' needs the full pitchlab package.")


def test_the_module_fails_as_an_import_that_says_what_to_install(slim, monkeypatch):
    hide(monkeypatch, "torch", "pitchlab.nn")
    monkeypatch.delitem(sys.modules, "pitchlab.nn.extractor", raising=False)
    with pytest.raises(ImportError, match=r"pitchlab\.nn needs the full pitchlab package"):
        import_module("pitchlab.nn")


def test_the_full_package_is_not_told_to_install_itself():
    with pytest.raises(ModuleNotFoundError, match="No module named"), installation.needing_packages("this"):
        import_module("no_such_package")


def test_a_model_that_was_left_out_is_not_taken_for_a_misspelling(tmp_path, monkeypatch):
    monkeypatch.setattr(pretrained, "FOLDER", tmp_path)
    (tmp_path / "rmvpe.json").touch()
    with pytest.raises(PitchlabError, match="'rmvpe' needs the full pitchlab package"):
        Tracker("rmvpe")


def test_the_slim_package_asks_for_the_versions_that_the_full_one_does():
    full, slim = (
        tomllib.loads((ROOT / folder / "pyproject.toml").read_text())["project"] for folder in (".", "packages/slim")
    )
    extras = [requirement for group in slim["optional-dependencies"].values() for requirement in group]
    assert {*slim["dependencies"], *extras} <= set(full["dependencies"]).union(*full["optional-dependencies"].values())
    assert slim["requires-python"] == full["requires-python"]
    assert not re.search("torch|lightning|wandb", " ".join(slim["dependencies"] + extras))


@pytest.mark.parametrize("folder", [".", "packages/slim"])
def test_a_package_does_not_claim_the_mit_licence_for_its_weights(folder):
    project = tomllib.loads((ROOT / folder / "pyproject.toml").read_text())["project"]
    assert project["license"] == "MIT AND LicenseRef-pitchlab-weights"
    assert "TERMS.md" in (ROOT / folder / "README.md").read_text(encoding="utf-8")
