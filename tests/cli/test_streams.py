import io
import sys

import pytest

from pitchlab.cli import main


def redirect(monkeypatch, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    return stream.buffer


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [("cp1252", "é \\u58f0"), ("cp932", "\\xe9 声"), ("ascii", "\\xe9 \\u58f0"), ("utf-8", "é 声")],
)
def test_what_a_code_page_lacks_is_escaped(monkeypatch, encoding, shown):
    written = redirect(monkeypatch, encoding)
    assert main(["é 声"]) == 1
    assert f"unknown command '{shown}" in written.getvalue().decode(encoding)


def test_a_methods_help_is_written_under_a_windows_code_page(monkeypatch):
    written = redirect(monkeypatch, "cp1252")
    with pytest.raises(SystemExit, match="0"):
        main(["fit", "--model.help", "pitchlab.models.slash.Slash"])
    assert "\\u03b1" in written.getvalue().decode("cp1252")
