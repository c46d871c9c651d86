"""The shape of the package, and the map of it in CONTRIBUTING.md."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "pitchlab"
FOLDERS = sorted({path.parent for path in PACKAGE.rglob("*.py")})
GUIDE = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")


def test_each_folder_is_small_and_says_what_it_is_for():
    for folder in FOLDERS:
        assert len([*folder.glob("[!_]*.py")]) <= 16, f"split {folder}"
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text(encoding="utf-8"))), folder


def test_the_guide_maps_every_top_folder_and_names_only_files_that_exist():
    assert [folder.name for folder in FOLDERS if folder.parent == PACKAGE and f"`{folder.name}/`" not in GUIDE] == []
    paths = re.findall(r"`([\w.]+/[\w./-]*[\w-])`", GUIDE)
    assert [path for path in paths if not (PACKAGE / path).exists() and not (ROOT / path).exists()] == []
