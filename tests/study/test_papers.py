"""The five papers' studies: their plans at full size, and their rehearsals on narrow networks."""

import csv
import statistics
from pathlib import Path

import pytest
import yaml

from pitchlab.study.config import read_study
from pitchlab.study.plan import plan_runs
from tests.recordings import label_text, save
from tests.study import corpora
from tests.training.tiny import command

NARROW = {
    "Slash": {"channels": 2, "gru_size": 4, "pitch_bins": 64},
    "FCN": {"channels": [2] * 6},
    "DCCRN": {"channels": [4, 4], "dense_layers": 1, "groups": 2, "max_hz": 300},
    "RMVPE": {"channels": [2, 2], "blocks": 1, "middle_stacks": 1, "gru_units": 4},
    "Crepe": {"channels": [2] * 6},
    **{name: {"units": 4, "layers": 1} for name in ("Sp2F0", "Wav2Sin", "FrameClassifier")},
}
NARROW["DCCRNCascade"] = NARROW["DCCRN"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def planned(paper, *overrides):
    runs = plan_runs(read_study([f"studies/paper/{paper}.yaml"], ["data.corpus=corpus", *overrides]), Path("out"))
    return {run.method: run.config for run in runs}


@pytest.fixture
def rehearse(monkeypatch):
    """Runs a paper's rehearsal, and returns paper.csv as {(table, row, column): (published, ours)}."""

    def narrow_runs(study, output):
        runs = plan_runs(study, output)
        for model in (run.config["model"] for run in runs):
            model["init_args"] = model["init_args"] | NARROW[model["class_path"].rpartition(".")[2]]
            if model["init_args"].get("window_samples") == 929:
                model["init_args"]["channels"] = [2] * 5
        return runs

    monkeypatch.setattr("pitchlab.study.plan.plan_runs", narrow_runs)
    monkeypatch.setattr("pitchlab.study.runner.forecast", lambda *_: [])  # a process for each method
    monkeypatch.setattr("pitchlab.evaluation.statistics._FEWEST_SWAPS", 1000)
    for module in ("pictures", "figures"):
        monkeypatch.setattr(f"pitchlab.evaluation.report.{module}.draw_charts", lambda *_: [])  # a second each

    def run(paper, corpus, *options):
        quick = ["--data.num_workers=0", "--evaluation.workers=1", "--evaluation.worst_clips=0"]
        words = ["--config", f"studies/paper/{paper}.yaml", "--data.corpus", corpus, "--output", "out", "--rehearse"]
        assert command("study", *words, *quick, "--trainer.accelerator=cpu", "--trainer.precision=32", *options) == 0
        cells = rows("out/paper.csv")
        assert list(cells[0]) == ["table", "row", "column", "published", "ours"]
        assert all(cell["table"].endswith(" (rehearsal)") and cell["ours"] for cell in cells)
        assert not [cell for cell in cells if "failed" in cell["ours"]]
        assert all(
            "A rehearsal" in Path("out", name).read_text(encoding="utf-8") for name in ("results.md", "report.html")
        )
        return {
            (cell["table"].removesuffix(" (rehearsal)"), cell["row"], cell["column"]): (cell["published"], cell["ours"])
            for cell in cells
        }

    return run


def figures(path, column, **wanted):
    return [float(row[column]) for row in rows(path) if wanted.items() <= row.items()]


def test_slash(rehearse):
    libritts = corpora.libritts(Path("LibriTTS_R"))
    table = rehearse(
        "slash", corpora.mir1k(Path("MIR-1K")), f"--paths.libritts={libritts}", "--evaluation.baselines=[dio]"
    )
    assert table["Table 1", "DIO", "RCA 100c"][0] == "0.976"
    assert float(table["Table 1", "DIO", "RCA 100c"][1]) > 0.95
    published, ours = table["Table 2", "w/o GED, L_ap", "log-F0 RMSE"]
    wanted = {"model": "no-ged-seed0", "condition": "clean", "metric": "raw_log_f0_rmse"}
    assert (published, [float(ours)]) == ("0.187", figures("out/results.csv", "value", **wanted))
    assert table["Table 2", "SLASH", "RPA"] == table["Table 1", "SLASH (LibriTTS-R)", "RPA 50c"]
    assert table["Figure 4 (RPA)", "DIO", "0 dB"][0] == ""
    (split,) = (path for path in Path("out/rehearsal").iterdir() if "amy" in path.read_text())
    parts, scored = yaml.safe_load(split.read_text()), {row["clip"] for row in rows("out/clips.csv")}
    assert scored == set(parts["test"]) < {"amy_1_02", "amy_3_03", "leon_7_04"}
    assert not scored & {*parts["train"], *parts["val"]}


def test_dccrn(rehearse):
    noisex = corpora.noises(Path("NOISEX-92"), ["Babble", "factory1"])
    paths = {
        "fda": corpora.fda(Path("FDA")),
        "noisex": noisex,
        "sound_effects": corpora.noises(Path("effects"), ["rain"]),
    }
    table = rehearse("dccrn", corpora.librispeech(Path("LibriSpeech")), *(f"--paths.{k}={v}" for k, v in paths.items()))
    published, ours = table["Table 2", "Cascade Architecture", "Factory -5 dB"]
    wanted = {"model": "dccrn-cascade-seed0", "condition": "factory1_-5dB", "metric": "detection_rate"}
    assert (published, [float(ours) / 100]) == ("96.41", pytest.approx(figures("out/results.csv", "value", **wanted)))
    assert 0 <= float(table["Table 1", "FCN-noisy", "Babble 5 dB"][1]) <= 100
    assert table["Table 1", "PEFAC", "Babble -5 dB"] == ("55.00", "not run: needs --paths.contours")
    assert table["Table 1", "FCN-noisy", "Cafeteria 0 dB"] == ("90.69", "not run: needs --paths.cafeteria")


def test_fcn(rehearse):
    bref = corpora.librispeech(Path("BREF"))
    table = rehearse("fcn", corpora.timit(Path("TIMIT")), f"--paths.bref={bref}", "--evaluation.baselines=[]")
    assert {row["clip"] for row in rows("out/clips.csv")} == {
        f"TEST/DR1/MDAB0/SA1{shift}" for shift in ("", "_shift-12", "_shift+12")
    }
    by_clip = figures("out/clips.csv", "rpa_200", model="fcn-929-seed0")
    assert table["Table 1", "PaN-synth (200 cents)", "FCN-929"][0] == "99.77"
    assert float(table["Table 1", "PaN-synth (200 cents)", "FCN-929"][1]) == pytest.approx(
        100 * statistics.mean(by_clip)
    )
    assert table["Table 1", "manual (50 cents)", "CREPE-speech (deviation)"] == (
        "5.70",
        "not run: needs --paths.manual",
    )
    assert table["Table 2", "Latency (s)", "CREPE"] == ("", str(512 / 16000))
    assert table["Table 2", "GPU time (s)", "FCN-993"] == ("", "not run: needs --device cuda")
    assert float(table["Table 2", "CPU time (s)", "FCN-993"][1]) > 0


def test_rnn_regression(rehearse):
    for clip, hz in (("mic_F09_sa1", 189), ("mic_M10_sa1", 202)):
        save(Path(f"theirs/rapt/clean/{clip}.csv"), label_text(hz + 1.5))
    fewer = [f"--methods.{method}-q{q}=null" for method in ("sp2f0", "wav2sin") for q in (4, 5, 6)]
    table = rehearse(
        "rnn-regression",
        corpora.ptdb(Path("PTDB-TUG")),
        f"--paths.noisex={corpora.noises(Path('NOISEX-92'))}",
        "--paths.contours=theirs",
        "--evaluation.baselines=['rapt=${paths.rapt}', 'pefac=${paths.pefac}']",
        "--evaluation.trim_seconds=[0.1, 0.1]",
        "--evaluation.snr_db=[0]",
        *fewer,
    )
    for kind, noises in (("Known", corpora.NOISEX[:8]), ("Unknown", corpora.NOISEX[8:])):
        wanted = {"model": "wav2sin-seed0", "metric": "voicing_error"}
        each = [figures("out/results.csv", "value", condition=f"{noise}_0dB", **wanted)[0] for noise in noises]
        assert float(table["Figure 13", "REG(wav2sin)", f"{kind} 0 dB"][1]) == pytest.approx(
            100 * statistics.mean(each)
        )
    assert table["Figure 12 (GPE)", "RAPT", "Clean"] == ("", "0")
    assert table["Figure 12 (GPE)", "RAPT", "Known 0 dB"][1] == "not run: 2 of its 2 contours are missing or unreadable"
    assert table["Figure 12 (GPE)", "PEFAC", "Clean"][1] == f"not run: needs {Path('theirs/pefac')}"
    published, ours = table["Table VII", "GPE rate (%), wav2sin, noisy", "q = 2"]
    assert published == "19.26" and 0 <= float(ours) <= 100
    assert "Known and unknown noises" in Path("out/results.md").read_text(encoding="utf-8")


def test_rmvpe(rehearse):
    mdb = corpora.mdb(Path("MDB-stem-synth"))
    quicker = ["--evaluation.baselines=[]", "--more_evaluations.mdb.baselines=[]", "--evaluation.snr_db=[0]"]
    table = rehearse("rmvpe", corpora.mir1k(Path("MIR-1K")), f"--paths.mdb={mdb}", *quicker)
    by_clip = figures("out/evaluations/mir-1k-mixtures/clips.csv", "rca", condition="accompaniment_0dB")
    published, ours = table["Table 1", "RMVPE-Poly RCA", "MIR-1K (deviation)"]
    assert (published, float(ours)) == ("3.51", pytest.approx(100 * statistics.pstdev(by_clip)))
    assert table["Table 1", "RMVPE-Poly RCA", "Cmedia"] == ("84.04", "not run: needs --paths.cmedia_test")
    assert table["Table 2", "RMVPE-Vocal RPA", "Avg."] == ("92.51", "not run: needs --paths.pub")
    assert 0 <= float(table["Table 3 (MDB-stem-synth)", "CREPE", "OA"][1]) <= 100
    assert {row["clip"] for row in rows("out/evaluations/mdb/clips.csv")} == {"Band_Rain_STEM_01.RESYN"}


@pytest.mark.parametrize(
    ("paper", "method_count", "steps", "data"),
    [
        ("slash", 4, 100_000, {"sample_rate": 24_000, "crop_seconds": 12}),
        ("dccrn", 5, 120_000, {"resynthesis": "world", "snr_db": [-5, -4, -3, -2, -1, 0], "crop_seconds": 6}),
        ("fcn", 4, 250_000, {"resynthesis": "pan", "batch_size": 32}),
        ("rnn-regression", 13, 200_000, {"resynthesis": "none", "snr_over": "utterance"}),
        ("rmvpe", 3, 15_000, {"crop_seconds": 2.55, "batch_size": 16}),
    ],
)
def test_every_run_has_the_papers_size_data_and_length(paper, method_count, steps, data, capsys):
    configs = planned(paper)
    assert len(configs) == method_count
    for config in configs.values():
        assert "the published size" in config["recipe"]
        assert not {"channels", "units"} & set(config["model"]["init_args"])
        assert config["trainer"]["max_steps"] == steps and not config["trainer"].get("callbacks")
        assert data.items() <= config["data"].items()
    assert not capsys.readouterr().err


def test_the_rnns_train_on_the_known_noises_only(capsys):
    noisex = corpora.noises(Path("NOISEX-92"))
    trained = planned("rnn-regression", f"paths.noisex={noisex}")["wav2sin"]["data"]["noise"]
    assert [Path(noise).stem for noise in trained] == list(corpora.NOISEX[:8])
    study = ["study", "--config=studies/paper/rnn-regression.yaml", "--data.corpus=anywhere"]
    assert command(*study) == 1
    assert "the study's training needs --paths.noisex" in capsys.readouterr().err
