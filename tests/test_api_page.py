"""docs/api.md: its examples give what it shows, and the calls that it lists exist."""

import doctest
import inspect
import pkgutil
import re
from pathlib import Path

PAGE = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")


def test_the_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = "\n".join(re.findall(r"```pycon\n(.*?)```", PAGE, re.DOTALL))
    examples = doctest.DocTestParser().get_doctest(session, {}, "api.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert (failed, attempted) == (0, PAGE.count(">>> "))


def test_each_listed_call_takes_the_listed_parameters_in_that_order():
    calls = re.findall(r"`(pitchlab\.[\w.]+)\((.*?)\)`", PAGE)
    assert len(calls) > 10
    for path, listed in calls:
        names = re.findall(r"\w+", listed)
        actual = inspect.signature(pkgutil.resolve_name(path)).parameters
        assert [name for name in actual if name in names] == names, path
