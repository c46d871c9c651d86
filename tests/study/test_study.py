import csv
import json
import statistics
from pathlib import Path

import pytest
import torch
import yaml
from filelock import FileLock

from pitchlab.study.comparisons import plan_comparisons
from pitchlab.study.config import read_study
from pitchlab.study.plan import plan_runs
from pitchlab.study.runs import check_runs
from pitchlab.training.config.recipes import packaged_configs, read_yaml
from tests.training.tiny import RECIPE, checkpoint, command, logged

TINY = read_yaml(Path(RECIPE))
STUDY = {
    "methods": {
        "narrow": {"model": {"class_path": "tests.training.tiny.Tiny", "width": 4}},
        "wide": {"model": TINY["model"], "data": {"batch_size": 4}},
    },
    "seeds": [0, 1],
    "examples": 8,
    "data": TINY["data"] | {"val_clips": 1},
    "trainer": {"accelerator": "cpu", "log_every_n_steps": 1},
    "wandb": {"enabled": False},
    "evaluation": {"max_clips": 2, "noise": ["white"], "snr_db": [10], "workers": 1, "worst_clips": 0},
}


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Runs the study above in an empty folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(STUDY))
    return lambda *options: command("study", "--config", "mine.yaml", "--output", "out", *options)


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_a_study_survives_a_stop_and_reports_one_fingerprint_and_the_spread(study, tmp_path, capsys):
    out = tmp_path / "out"
    assert study("--index", 3) == 0
    assert [path.name for path in (out / "runs").iterdir()] == ["wide-seed1"]
    first = (out / "runs/wide-seed1/checkpoints/last.ckpt").stat().st_mtime_ns
    stopper = {"class_path": "tests.training.tiny.Spy", "init_args": {"step": 3}}
    assert study("--trainer.callbacks", json.dumps([stopper])) == 130
    capsys.readouterr()
    assert study("--list") == 0
    states = [line.split("\t")[3] for line in capsys.readouterr().out.splitlines()]
    assert states == ["started", "waiting", "waiting", "finished"]

    assert study() == 0
    assert capsys.readouterr().out == (out / "results.md").read_text()
    assert (out / "runs/wide-seed1/checkpoints/last.ckpt").stat().st_mtime_ns == first
    runs = sorted((out / "runs").iterdir())
    assert [list(logged(run, "train/examples").values()) for run in runs] == [[2, 4, 6, 8]] * 2 + [[4, 8]] * 2
    assert not torch.equal(*(checkpoint(run)["state_dict"]["layers.0.weight"] for run in runs[:2]))
    assert {yaml.safe_load((run / "config.yaml").read_text())["wandb"]["group"] for run in runs} == {"out"}
    (fingerprint,) = {checkpoint(run)["pitchlab"]["fingerprint"] for run in runs}
    page = (out / "report.html").read_text()
    assert page.count(f"{fingerprint}, the same as all others") == 4
    assert [(row["model"], row["other"]) for row in rows(out / "pairs.csv")] in (
        [("narrow", "wide")],
        [("wide", "narrow")],
    )

    def in_noise(name):
        return [row for row in rows(out / name) if (row["condition"], row["metric"]) == ("white_10dB", "rpa_100")]

    by_seed = [float(row["value"]) for row in in_noise("results.csv") if row["model"].startswith("wide")]
    (spread,) = (row for row in in_noise("seeds.csv") if row["method"] == "wide")
    assert float(spread["mean"]) == pytest.approx(statistics.mean(by_seed))
    assert 0 < float(spread["deviation"]) == pytest.approx(statistics.stdev(by_seed))

    for change in (["--data.seed=1"], ["--examples=16"], ["--methods.narrow.model.width=5"]):
        assert study(*change) == 1
        assert "another --output" in capsys.readouterr().err


def test_a_grid_is_chosen_on_validation_and_a_changed_batch_is_reported(study, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("pitchlab.evaluation.report.pictures.draw_charts", lambda *_: [])
    monkeypatch.setattr("pitchlab.evaluation.report.figures.draw_charts", lambda *_: [])
    options = [
        "--seeds=[0]",
        "--examples=32",
        "--evaluation.rank_by=raw_log_f0_rmse",
        "--methods.wide.grid.learning_rate=[1e-9, 1e30, 0.03]",
        "--methods.narrow.trainer.callbacks=[tests.training.callbacks.test_received.Quieter]",
    ]
    assert study(*options) == 0
    report, out = capsys.readouterr().out, tmp_path / "out"
    assert "narrow-seed0 differ from wide-learning" in report and "the same as all others" not in report

    runs = [out / f"runs/wide-learning_rate={rate}-seed0" for rate in (1e-9, 0.03)]
    errors = [logged(run, "val/raw_log_f0_rmse")[8] for run in runs]
    winner = runs[errors.index(min(errors))]
    assert errors[0] != errors[1] and "1e+30 (diverged)" in report
    assert {row["model"] for row in rows(out / "results.csv")} == {"narrow-seed0", "wide-seed0"}
    words = ["compare", winner / "checkpoints/last.ckpt", "--corpus=voices", "--max-clips=2", "--output=alone"]
    assert command(*words, "--workers=1", "--worst-clips=0", "--no-wandb") == 0
    in_study, alone = (
        [row["value"] for row in rows(folder / "results.csv") if "wide" in row["model"] and row["condition"] == "clean"]
        for folder in (out, tmp_path / "alone")
    )
    assert in_study == alone

    capsys.readouterr()
    assert study(*options, "--list") == 0
    states = [line.split("\t")[3] for line in capsys.readouterr().out.splitlines()]
    assert states == ["finished", "finished", "diverged", "finished"]


@pytest.mark.parametrize("key", ["model.width", "model.learning_rate", "data.batch_size", "trainer.gradient_clip_val"])
def test_a_list_where_one_value_belongs_is_refused_by_list(study, capsys, key):
    assert study(f"--methods.narrow.{key}=[1, 2]", "--list") == 1
    said = capsys.readouterr()
    assert key.partition(".")[2] in said.err and "'grid:'" in said.err and not said.out


@pytest.mark.parametrize("room_bytes", [100, 100_000])
def test_a_full_disk_ends_the_study_in_one_line_and_it_goes_on_later(study, capsys, monkeypatch, room_bytes):
    monkeypatch.setattr("sys.dont_write_bytecode", True)  # The limit would cut short the .pyc of a late import.
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, limits[1]))
    try:
        status = study("--index=1", "--methods.wide.model.width=200")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    last_line = capsys.readouterr().err.splitlines()[-1]
    assert status == 1 and "File too large" in last_line and "wide-seed0" in last_line
    assert study("--index=1", "--methods.wide.model.width=200") == 0


def test_a_kill_just_after_the_last_checkpoint_costs_no_training(study, tmp_path):
    assert study("--index=0") == 0
    run = tmp_path / "out/runs/narrow-seed0"
    before, state = checkpoint(run), json.loads((run / "study.json").read_text())
    (run / "study.json").write_text(json.dumps(state | {"finished": False}))
    with FileLock(tmp_path / "out/configs/.narrow-seed0.lock"):
        assert study("--index=0") == 1
    assert study("--index=0") == 0
    assert json.loads((run / "study.json").read_text()) == state
    torch.testing.assert_close(checkpoint(run)["state_dict"], before["state_dict"], rtol=0, atol=0)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--methods.wide.data.noise=[white]"], "method 'wide' sets data.noise"),
        (["--methods.wide.data.batch_seconds=3"], "method 'wide' sets data.batch_seconds"),
        (["--methods.wide.include=noisy.yaml"], "method 'wide' sets data.snr_db"),
        (["--methods.wide.trainer.max_steps=9"], "budget"),
        (["--trainer.max_time=00:00:01:00"], "budget"),
        (["--methods.wide.model.widht=9"], "method 'wide': unknown key"),
        (["--methods.more=slsh.yaml"], "Did you mean 'slash.yaml'?"),
        (["--methods.wide.grid.data.seed=[1, 2]"], "method 'wide' sets data.seed"),
        (["--methods.wide.grid.width=3"], "Give a list of values"),
        (["--methods.wide.grid.widht=[3]"], "method 'wide': unknown key"),
        (["--evaluation.metrics=nowhere:score"], "cannot load 'nowhere:score'"),
        (["--examples=10"], "set examples to 12"),
        (["--trainer.devices=auto"], "give a number"),
        (["--seed=[1]"], "Did you mean 'seeds'?"),
        (["--evaluation.baselines=[dio]", "--evaluation.contour_reading={doi: {}}"], "Did you mean 'dio'?"),
        (["--seeds=3"], "list of whole numbers"),
        (["--data.corpus=???"], "Give --data.corpus"),
        (["--evaluation.snr=[0]"], "Did you mean 'snr_db'?"),
        (["--evaluation.max_clips=all"], "max_clips"),
        (["--evaluation.corpora=[nowhere]"], "nowhere"),
        (["--evaluation.baselines=[doi]"], "Did you mean 'dio'?"),
        (["--index=4"], "0 to 3"),
        (["--examples"], "needs a value"),
    ],
)
def test_a_mistake_is_refused_before_any_training(study, tmp_path, capsys, options, words):
    (tmp_path / "noisy.yaml").write_text("data: {snr_db: [0]}")
    assert study(*options) == 1
    err = capsys.readouterr().err
    assert words in err
    assert len(err.splitlines()) == 1
    assert not (tmp_path / "out/runs").exists()


def test_a_packaged_recipe_gives_up_its_data_and_length(study, tmp_path):
    (run,) = plan_runs(read_study(["mine.yaml"], ["methods=[comb]", "seeds=[5]"]), tmp_path)
    assert run.config["data"] == STUDY["data"] and run.config["fine_tuning"] == {"protect": False}
    assert (run.config["trainer"]["max_steps"], run.config["seed_everything"]) == (4, 5)


@pytest.mark.parametrize("name", sorted(path.name for path in (packaged_configs() / "studies").glob("*.yaml")))
def test_every_packaged_study_can_start(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    without_recordings = [
        "data.corpus=null",
        "data.more_sources=[]",
        "data.rooms=null",
        "data.noise=[white]",
        "data.noise_weights=null",
    ]
    study = read_study([f"studies/{name}"], without_recordings if name == "bundled.yaml" else [])
    runs = plan_runs(study, tmp_path)
    identities = check_runs(runs)
    plan_comparisons(study, runs, tmp_path)
    assert len({json.dumps(identity) for identity in identities.values()}) == len(study.methods) > 1
