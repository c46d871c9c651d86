"""The examples of docs/extending.md, run as a user would: from files in the working folder."""

import csv
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

import pitchlab
from pitchlab.models import loading
from tests.evaluation.report.test_latex import compiled_text
from tests.evaluation.trials import read_rows
from tests.recordings import label_text, save, vowel
from tests.training.tiny import checkpoint, command, logged

PAGE = Path(__file__).parents[2] / "docs" / "extending.md"


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """The page's files, and the recordings that its manifest lists."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.delitem(sys.modules, "myext", raising=False)
    page = PAGE.read_text(encoding="utf-8")
    for text, name in re.findall(r"```\w+\n(# (\w+\.\w+).*?)```", page, re.DOTALL):
        save(tmp_path / name, text)
    manifest = save(tmp_path / "clips.csv", re.search("```csv\n(.*?)```", page, re.DOTALL)[1])
    for row, hz in zip(csv.DictReader(manifest.read_text().splitlines()), (210, 120, 200, 125), strict=True):
        save(tmp_path / row["audio"], vowel(hz, 0.5))
        save(tmp_path / row["labels"], label_text(hz, 0.5))
    yield
    sys.modules.pop("myext", None)


def test_one_study_runs_every_extension(examples, tmp_path):
    smaller = ["--examples=16", "--methods.fcn={include: fcn, model: {channels: [2, 2, 2, 2, 2, 2]}}"]
    quicker = ["--data.num_workers=0", "--evaluation.workers=1", "--evaluation.worst_clips=0", "--wandb.enabled=false"]
    assert command("study", "--config=study.yaml", "--output=out", *smaller, *quicker) == 0
    out = tmp_path / "out"

    clips = read_rows(out / "clips.csv")
    assert {(row["speaker"], row["sex"]) for row in clips} == {("cat", "f"), ("dan", "m")}
    assert {row["condition"] for row in clips} == {"clean", "clicks_10dB", "clicks_0dB"}
    assert {row["model"] for row in clips} == {"mine", "spectral-seed0", "spectral-seed1", "fcn-seed0", "fcn-seed1"}
    runs = list((out / "runs").iterdir())
    assert all(len(yaml.safe_load((run / "config.yaml").read_text())["data"]["transforms"]) == 2 for run in runs)
    assert len({str(checkpoint(run)["pitchlab"]["received_examples"]) for run in runs}) == 1

    table = {(row["row"], row["column"]): row["ours"] for row in read_rows(out / "paper.csv")}
    assert float(table["Autocorrelation", "RPA"]) > 0.9 and float(table["Autocorrelation", "Median error"]) < 20
    assert table["Ours", "Size"] == str(2 * 129 + 130 * 128 + 129 * 120)
    wanted = {"condition": "clean", "metric": "myext:score"}.items()
    by_seed = [
        float(row["value"])
        for row in read_rows(out / "results.csv")
        if wanted <= row.items() and row["model"].startswith("spectral")
    ]
    assert float(table["Ours", "Median error"]) == pytest.approx(np.mean(by_seed))
    assert float(table["Ours", "Median error (deviation over seeds)"]) == pytest.approx(np.std(by_seed, ddof=1))
    rival = next(line for line in (out / "tables/Main.tex").read_text().splitlines() if line.startswith("Autocorr"))
    assert r"\textbf" in rival.split("&")[3]  # The lowest error is the best.
    assert len(list(out.glob("figures/*.pdf"))) == 4
    if shutil.which("pdflatex") and shutil.which("pdftotext"):
        assert "Autocorrelation" in compiled_text(out, sorted(out.glob("tables/*.tex")))


def test_the_method_learns_and_tracks(examples, tmp_path):
    data = ["--data.val_clips=4", "--data.num_workers=0", "--data.sample_rate=8000", "--data.crop_seconds=0.15"]
    assert command("fit", "--config=spectral.yaml", "--trainer.max_steps=100", "--wandb.enabled=false", *data) == 0
    assert logged(tmp_path / "runs/spectral-1", "val/detection_rate")[100] > 0.5

    time = np.arange(8000) / 16000
    tone = sum(0.2 / k * np.sin(2 * np.pi * k * 220 * time) for k in range(1, 8))
    track = pitchlab.Tracker("runs/spectral-1").track(tone, 16000)
    assert abs(np.median(track.frequency) / 220 - 1) < 0.05


def test_a_module_named_in_the_environment_supplies_its_method(tmp_path, monkeypatch):
    source = "from tests.training.tiny import Tiny\nclass Mine(Tiny):\n    family = 'from-outside'\n"
    (tmp_path / "outside_method.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PITCHLAB_METHODS", "outside_method")
    assert loading.method_class("from-outside", tmp_path).__name__ == "Mine"
