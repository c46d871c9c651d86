import re
import signal
from pathlib import Path

import pytest
import yaml

from pitchlab.jobs.executors import process_pool
from pitchlab.study import forecast
from pitchlab.study.config import read_study
from pitchlab.study.plan import plan_runs
from pitchlab.study.rehearsal import at_real_size
from pitchlab.training.step_cost import StepCost
from tests.recordings import save
from tests.study.test_study import STUDY
from tests.training.tiny import command, write_tones


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(Path("mine.yaml"), yaml.safe_dump(STUDY))


def test_a_rehearsal_adds_up_the_real_steps_of_all_runs(monkeypatch, capsys):
    shapes = []

    def measure_steps(model, data, *arguments, **options):
        shapes.append(tuple(next(iter(data.train_dataloader())).noisy.shape))
        real_measure_steps(model, data, *arguments, **options)
        return StepCost(18.0 * data.batch_size, 1_500_000_000, 0.0)

    real_measure_steps = forecast.measure_steps
    monkeypatch.setattr(forecast, "measure_steps", measure_steps)
    monkeypatch.setattr(forecast, "run_cost", lambda run: forecast._measure(run, threads=1))
    for module in ("pictures", "figures"):
        monkeypatch.setattr(f"pitchlab.evaluation.report.{module}.draw_charts", lambda *_: [])
    options = ["--examples=48000", "--data.crop_seconds=0.75", "--methods.wide.trainer.accumulate_grad_batches=2"]
    assert command("study", "--config=mine.yaml", "--rehearse", *options) == 0
    said = capsys.readouterr().out
    assert shapes == [(2, 6000), (4, 6000)]
    assert "whole study: 40 days. Its 4 runs" in said  # 18 s an example
    assert re.search(r"wide +\| cpu +\| 1.50 GB +\| 2.4 min +\| 6000 +\| 10 days", said)


def test_the_real_step_has_clips_that_fill_its_crop():
    for name, seconds in (("a", 0.6), ("b", 0.7), ("c", 2.5)):
        write_tones(Path("corpus", name), [110, 150, 170], seconds=seconds)
    runs = plan_runs(read_study(["mine.yaml"], ["data.corpus=corpus", "data.crop_seconds=2"]), Path("out"))
    split = yaml.safe_load(Path(at_real_size(runs, Path("out"))[0].config["data"]["split"]).read_text())
    assert split["train"][0].startswith("c/")


def be_killed(run, threads):
    signal.raise_signal(signal.SIGKILL)


def test_a_step_that_the_system_kills_is_reported(monkeypatch, caplog):
    monkeypatch.setattr(forecast, "_measure", be_killed)
    monkeypatch.setattr(forecast, "process_pool", lambda work, count, spawn: process_pool(work, count, spawn=False))
    study = read_study(["mine.yaml"], ["methods.wide=null"])
    (section,) = forecast.forecast(study, plan_runs(study, Path("out"))[:1], {})
    assert "does not fit" in section.rows[0] and "whole study: unknown" in section.text
    assert "a step of narrow does not fit in memory" in caplog.text
