"""The two options by which .ci/run makes sure that every test has run."""

import subprocess
import sys
from pathlib import Path

TESTS = """
import pytest

def test_runs():
    pass

@pytest.mark.parametrize("word", ["a b"])
def test_skips(word):
    pytest.skip("needs a program")

@pytest.mark.xfail
def test_is_known_to_fail():
    assert False
"""


def test_skipped_tests_are_listed_and_then_fail(tmp_path):
    (tmp_path / "test_some.py").write_text(TESTS)
    (tmp_path / "test_none.py").write_text("import pytest\npytest.importorskip('no_such_library')")
    (tmp_path / "skips.py").write_text(Path(__file__).with_name("skips.py").read_text())

    def run_pytest(*words):
        environment = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        words = [sys.executable, "-m", "pytest", "-p", "skips", *words]
        return subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True)

    assert run_pytest("--list-skips=skipped.txt").returncode == 0
    assert (tmp_path / "skipped.txt").read_text() == "test_none.py\ntest_some.py::test_skips[a b]\n"
    again = run_pytest("--fail-on-skip", "@skipped.txt")
    assert again.returncode != 0
    assert "2 skipped" in again.stdout
    assert run_pytest("--fail-on-skip", "test_some.py::test_runs").returncode == 0
