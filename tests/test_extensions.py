import sys

import pytest

from pitchlab import extensions
from pitchlab.errors import PitchlabError


@pytest.fixture
def own(tmp_path, monkeypatch):
    """A working folder with a user's module, which uses a second one."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    (tmp_path / "own_helper.py").write_text("def gain():\n    return 2\n")
    (tmp_path / "own_code.py").write_text(
        "import numpy\nfrom own_helper import gain\ndef score():\n    return gain()\n"
    )
    yield tmp_path
    for name in ("own_code", "own_helper"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize("name", ["own_code:score", "own_code.score"])
def test_code_is_found_in_the_working_folder(own, name):
    assert extensions.load(name)() == 2


@pytest.mark.parametrize("name", ["no_such_module:score", "own_code:scor", "own_code", "own code:score"])
def test_a_wrong_name_gets_one_line(own, name):
    with pytest.raises(PitchlabError, match=f"'{name}'.*MODULE:NAME"):
        extensions.load(name)


def test_the_hash_follows_the_users_own_imports_but_not_line_ends(own):
    before = extensions.code_hash("own_code:score")
    (own / "own_helper.py").write_bytes(b"def gain():\r\n    return 2\r\n")
    assert extensions.code_hash("own_code:score") == before
    (own / "own_helper.py").write_text("def gain():\n    return 3\n")
    assert extensions.code_hash("own_code:score") != before
