import errno
import subprocess
import sys
from pathlib import Path

import pytest

from pitchlab import files
from pitchlab.errors import PitchlabError

TEXT = "speaker;note\r\nJosé Müller;“high” – 5 €\r\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_text_is_read_in_each_encoding_that_users_save(encoding):
    assert files.decode_text(TEXT.encode(encoding)) == TEXT


def test_a_binary_file_is_refused_by_name(tmp_path):
    (path := tmp_path / "labels.xlsx").write_bytes(b"PK\3\4\x14\0\0\0\0\0\x08\xff\xfe\x81" * 9)
    with pytest.raises(PitchlabError, match=r"labels\.xlsx: is not a text file"):
        files.read_text(path)


def test_the_draft_of_a_killed_process_goes_and_that_of_a_living_one_stays(tmp_path):
    script = (
        "import os, pathlib, sys; from pitchlab.files import atomic_write\n"
        "with atomic_write(pathlib.Path(sys.argv[1])) as draft:\n"
        "    draft.write_text('half'); print(flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path / "alive.csv"], **pipes) as alive:
        alive.stdout.readline()
        [living_draft] = tmp_path.iterdir()
        with subprocess.Popen([sys.executable, "-c", script, tmp_path / "killed.csv"], **pipes) as killed:
            killed.stdout.readline()
            killed.kill()
        (tmp_path / ".my.draft.csv").touch()
        files.write_text(tmp_path / "next.csv", "whole")
        assert {path.name for path in tmp_path.iterdir()} == {living_draft.name, ".my.draft.csv", "next.csv"}


def test_a_full_disk_names_the_file_and_keeps_its_old_content(tmp_path):
    (path := tmp_path / "take.csv").write_text("old")
    with pytest.raises(OSError, match=r"No space left on device: .*take\.csv"), files.atomic_write(path) as draft:
        draft.write_text("ne")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert [(each.name, Path.read_text(each)) for each in tmp_path.iterdir()] == [("take.csv", "old")]
