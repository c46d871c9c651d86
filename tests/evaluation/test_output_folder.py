import shutil
import signal
import sys
from pathlib import Path

import pytest

from pitchlab.cli import main
from pitchlab.errors import PitchlabError
from pitchlab.evaluation.comparison import save_mixtures
from pitchlab.evaluation.conditions import grid
from pitchlab.evaluation.settings import ComparisonSettings
from tests.evaluation.trials import read_rows, run
from tests.recordings import save

pytestmark = pytest.mark.usefixtures("no_page")
HEADER = "model,corpus,condition,metric,value,low,high\n"


@pytest.mark.parametrize(
    "name", ["results.csv", "clips.csv", "report.html", "contours/labels/takes/clean/ada_0.f0.csv"]
)
def test_a_file_of_the_users_is_never_replaced(takes, tmp_path, name):
    own = save(tmp_path / name, HEADER + "mine,by,hand,rpa,1,1,1\n")
    with pytest.raises(PitchlabError, match=f"{own.name}: pitchlab did not write this"):
        run({"labels": takes}, takes, tmp_path, save_contours=True)
    assert "by,hand" in own.read_text() and ("contours" in name or not (tmp_path / "cells").exists())


def test_our_files_are_replaced_until_they_are_edited(takes, tmp_path):
    run({"first": takes}, takes, tmp_path / "out")
    moved = (tmp_path / "out").rename(tmp_path / "moved")
    shutil.rmtree(moved / "cells")
    run({"second": takes}, takes, moved)
    assert read_rows(moved / "results.csv")[0]["model"] == "second"

    save(moved / "results.md", (moved / "results.md").read_text(encoding="utf-8") + "My notes")
    with pytest.raises(PitchlabError, match="edited since"):
        run({"third": takes}, takes, moved)
    assert (moved / "results.md").read_text(encoding="utf-8").endswith("My notes")


@pytest.mark.parametrize("sample", ["0.1.0/study", "0.2.0/comparison"])
def test_the_folder_of_an_earlier_release_is_written_again(takes, tmp_path, sample):
    old = shutil.copytree(Path(__file__).parents[1] / "released/files" / sample, tmp_path / "old")
    run({"labels": takes}, takes, old)
    assert {row["model"] for row in read_rows(old / "clips.csv")} == {"labels"}


def test_mixtures_replace_only_mixtures(takes, tmp_path):
    path, saved = tmp_path / "takes/white_0dB/ada_0.wav", []
    for seed in (0, 1):
        save_mixtures([takes], grid(["white"], [0]), tmp_path, ComparisonSettings(seed=seed, max_clips=1))
        saved.append(path.read_bytes())
    assert saved[0][100:] != saved[1][100:]
    shutil.copyfile(takes / "bob_0.wav", path)
    with pytest.raises(PitchlabError, match="did not write this"):
        save_mixtures([takes], grid(["white"], [0]), tmp_path)
    assert path.read_bytes() == (takes / "bob_0.wav").read_bytes()


def test_a_full_disk_ends_in_one_line(takes, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # The limit would cut those files short too.
    resource = pytest.importorskip("resource", reason="file sizes cannot be limited here")
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, limits[1]))
    try:
        status = main(["compare", "--corpus", str(takes), "--save-mixtures", "--output", str(tmp_path)])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    (line,) = capsys.readouterr().err.splitlines()
    assert status == 1 and "ada_0.wav" in line and not list(tmp_path.rglob("*.wav"))
