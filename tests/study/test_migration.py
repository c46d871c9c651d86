"""Study folders that releases 0.1.0 and 0.2.0 began."""

import json
import shutil
from pathlib import Path

import pytest
import yaml

from pitchlab.study.config import read_study
from pitchlab.study.plan import plan_runs
from tests.recordings import save
from tests.training.tiny import command

RELEASED = Path(__file__).parents[1] / "released/files/0.1.0"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def planned(state_format, methods, *overrides):
    save(Path("out/runs/any-seed0/study.json"), json.dumps({"format": state_format, "identity": {}}))
    save(Path("mine.yaml"), yaml.safe_dump({"methods": methods, "examples": 19200}))
    return [run.config for run in plan_runs(read_study(["mine.yaml"], overrides), Path("out"))]


def test_a_folder_of_the_first_release_keeps_its_data_voicing_rule_and_early_stopping():
    paper, short = planned(1, ["paper/fcn", "fcn"])
    assert paper["data"] == {"batch_size": 32} and paper["trainer"]["callbacks"]
    assert "tune_threshold" not in short["model"]["init_args"]


def test_a_folder_of_the_second_release_keeps_its_combs_and_its_batch_on_each_device():
    comb, large, paper = planned(2, ["comb", "comb-large", "paper/rmvpe"], "trainer.devices=2")
    optimiser = {"optimizer", "learning_rate", "betas", "weight_decay", "schedule", "warmup_steps"}
    assert set(comb["model"]["init_args"]) == optimiser
    assert large["model"]["init_args"] == comb["model"]["init_args"] | {"level_seconds": 16, "fill_nulls": True}
    assert paper["trainer"]["max_steps"] == 19200 / 16 / 2 and "micro_batches" not in paper["data"]


def test_runs_on_the_leaked_speakers_are_still_scored_but_get_no_company(capsys):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    state = Path("study/runs/fcn-seed0/study.json")
    state.write_text(state.read_text().replace("abbb819c76a24f79", "0" * 16))  # as the old speakers made it
    study = ["study", "--config=study.yaml", "--output=study"]
    assert command(*study, "--index=0") == 0
    assert "The finished runs are scored as they are" in capsys.readouterr().err
    assert command(*study, "--seeds=[0, 1]", "--index=1") == 1
    said = capsys.readouterr().err
    assert "validation speakers" in said and "init_from" in said
    assert command(*study, "--data.seed=1") == 1
    assert "the study now has" in capsys.readouterr().err
