"""What a study takes from its recipes and paths, and what it refuses, without any training."""

from pathlib import Path

import pytest
import yaml

from pitchlab.errors import PitchlabError
from pitchlab.study.comparisons import plan_comparisons
from pitchlab.study.config import read_study
from pitchlab.study.noises import check_unknown_noises
from pitchlab.study.paper import cells_not_run
from pitchlab.study.plan import plan_runs
from pitchlab.study.rehearsal import MARKER, check_folder, rehearse
from pitchlab.training.config.recipes import layer_recipes, read_recipe
from tests.recordings import save
from tests.study import corpora

OUT = Path("out")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def study_of(*overrides, **keys):
    save(Path("mine.yaml"), yaml.safe_dump({"methods": ["paper/fcn"], "examples": 3200} | keys, sort_keys=False))
    return read_study(["mine.yaml"], overrides)


def test_a_paper_recipe_brings_its_data_under_the_studys_and_never_stops_early():
    fcn, short = plan_runs(study_of(methods=["paper/fcn", "wav2sin"], data={"val_clips": 7}), OUT)
    assert fcn.example_settings == short.example_settings
    assert {"resynthesis": "pan", "crop_seconds": 0.26, "val_clips": 7}.items() <= fcn.config["data"].items()
    assert fcn.config["trainer"]["callbacks"] == []


def test_where_paper_recipes_differ_the_study_says_so(caplog):
    fcn, dccrn = plan_runs(study_of(methods=["paper/fcn", "paper/dccrn"], data={"resynthesis": "world"}), OUT)
    assert fcn.example_settings == dccrn.example_settings and "crop_seconds" not in fcn.config["data"]
    warning = caplog.text
    assert "data.crop_seconds" in warning and "data.resynthesis" not in warning


def test_a_launcher_shares_the_budget_among_its_processes(monkeypatch):
    for name, value in {"TORCHELASTIC_RUN_ID": "a", "WORLD_SIZE": "4", "LOCAL_WORLD_SIZE": "2"}.items():
        monkeypatch.setenv(name, value)
    for micro_batches, steps in (("null", 3200 / 32 / 4), (2, 3200 / 32)):
        (run,) = plan_runs(study_of(f"data.micro_batches={micro_batches}"), OUT)
        assert run.config["trainer"]["max_steps"] == steps


@pytest.mark.parametrize("name", ["slash-no-absolute-pitch", "slash-no-ged", "slash-no-pseudo"])
def test_an_ablation_keeps_the_size_of_the_recipe_below_it(name):
    def arguments(recipe):
        return recipe.config["model"]["init_args"]

    changes = yaml.safe_load(read_recipe(f"ablations/{name}").files[-1].read_text())["model"]["init_args"]
    (in_study,) = plan_runs(study_of(methods={"a": ["paper/slash", f"ablations/{name}"]}), OUT)
    for full in (layer_recipes(["paper/slash", f"ablations/{name}"]), read_recipe(f"paper/ablations/{name}"), in_study):
        assert arguments(full) == arguments(read_recipe("paper/slash")) | changes
    for below in ([], ["fcn"]):
        assert arguments(layer_recipes([*below, f"ablations/{name}"])) == arguments(read_recipe("slash")) | changes


def test_an_unknown_noise_is_refused_in_training_under_any_name():
    noisex = corpora.noises(Path("NOISEX-92"), ["babble", "volvo"])
    copy = save(Path("mine/car.wav"), (noisex / "volvo.wav").read_bytes())
    unknown = ["pink", str(noisex / "volvo.wav")]
    check_unknown_noises(unknown, plan_runs(study_of(data={"noise": ["white", str(noisex / "babble.wav")]}), OUT))
    for noise in ("pink", str(noisex), str(copy)):
        with pytest.raises(PitchlabError, match="scored as an unknown noise"):
            check_unknown_noises(unknown, plan_runs(study_of(data={"noise": [noise]}), OUT))


def test_with_every_path_given_only_the_contours_are_missing_from_the_rnn_tables():
    paths = [f"data.corpus={corpora.ptdb(Path('PTDB'))}", f"paths.noisex={corpora.noises(Path('NOISEX'))}"]
    others = ["evaluation.trim_seconds=[0, 0]", "evaluation.baselines=[pyin=dio, 'rapt=${paths.rapt}', pefac=dio]"]
    others.append("evaluation.contour_reading={rapt: {label_time_unit: ms}}")
    study = read_study(["studies/paper/rnn-regression.yaml"], paths + others)
    comparisons = plan_comparisons(study, plan_runs(study, OUT), OUT)
    assert cells_not_run(study, comparisons) == ["11 cells of Figure 12 (GPE) are not run: needs --paths.contours."]
    assert comparisons["main"].settings.contour_reading is None  # It is of a baseline that is left out.
    assert len(comparisons["main"].evaluation.all_conditions) == 12 * 5 + 1  # as the paper counts them


def test_a_rehearsal_of_a_partial_corpus_warns_and_keeps_its_parts_apart(caplog):
    mir1k = corpora.mir1k(Path("MIR-1K"))
    split = save(Path("split.yaml"), "train: ['amy_*']\ntest: ['nobody_*']")
    study = study_of(data={"corpus": str(mir1k), "split": str(split)}, evaluation={"corpora": [f"./{mir1k}"]})
    study, (run,) = rehearse(study, plan_runs(study, OUT), OUT)
    assert "the real study would stop here" in caplog.text
    assert study.evaluation.split == {f"./{mir1k}": run.config["data"]["split"]}
    clips = [clip for part in yaml.safe_load(Path(run.config["data"]["split"]).read_text()).values() for clip in part]
    assert len(set(clips)) == len(clips) > 3


def test_a_rehearsal_and_a_real_study_never_share_a_folder():
    save(Path("rehearsed") / MARKER, "")
    save(Path("real/runs/a-seed0/study.json"), "")
    for folder, is_rehearsal in (("rehearsed", False), ("real", True)):
        check_folder(Path(folder), not is_rehearsal)
        with pytest.raises(PitchlabError, match="holds"):
            check_folder(Path(folder), is_rehearsal)


def table(**row):
    return {"T": {"metric": "rpa", "columns": {"a": {}, "b": {}}, "rows": {"r": {"model": "dio"} | row}}}


@pytest.mark.parametrize(
    ("overrides", "keys", "words"),
    [
        (["paths.fad=."], {"paths": {"fda": None}}, "Did you mean 'fda'"),
        (["paths.fda=nowhere"], {"paths": {"fda": None}}, "--paths.fda nowhere: does not exist"),
        ([], {"data": {"corpus": "???"}, "evaluation": {"corpora": ["${data.corpus}"]}}, "Give --data.corpus"),
        ([], {"more_training": {"again": {"methods": ["paper/fcn"]}}}, "two method names are equal"),
        ([], {"more_evaluations": {"../up": {}}}, "cannot name a folder"),
        ([], {"tables": table(published="0.9")}, "1 published figures for 2 columns"),
        ([], {"tables": table(published="0.9 high")}, "the published 'high'"),
        ([], {"tables": table(metric="rap")}, "Did you mean 'rpa'"),
        ([], {"tables": table(evaluation="mian")}, "Did you mean 'main'"),
        ([], {"tables": table(noise="white")}, "a noise with its snr_db"),
    ],
)
def test_a_mistake_in_the_file_is_named(overrides, keys, words):
    with pytest.raises(PitchlabError, match=words):
        study_of(*overrides, **keys)
