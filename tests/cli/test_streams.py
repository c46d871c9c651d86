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
    [("cp1252", "é >= alpha \\u58f0"), ("cp932", "\\xe9 >= α 声"), ("ascii", "\\xe9 >= alpha"), ("utf-8", "é ≥ α 声")],
)
def test_what_a_code_page_lacks_is_spelled_out(monkeypatch, encoding, shown):
    written = redirect(monkeypatch, encoding)
    assert main(["é ≥ α 声"]) == 1
    assert f"unknown command '{shown}" in written.getvalue().decode(encoding)


def test_a_methods_help_is_written_under_a_windows_code_page(monkeypatch):
    written = redirect(monkeypatch, "cp1252")
    with pytest.raises(SystemExit, match="0"):
        main(["fit", "--model.help", "pitchlab.models.slash.Slash"])
    assert "alpha" in written.getvalue().decode("cp1252")
