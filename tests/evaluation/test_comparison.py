import shutil

import mir_eval
import numpy as np
import pytest
import soundfile

from pitchlab.errors import PitchlabError
from pitchlab.evaluation import scoring
from pitchlab.evaluation.comparison import save_mixtures
from pitchlab.evaluation.conditions import grid
from pitchlab.evaluation.metrics import LOWER_IS_BETTER, METRICS
from pitchlab.evaluation.peers import Peer, classic
from pitchlab.evaluation.scoring.contour_cache import CachedContours
from pitchlab.names import name_models
from pitchlab.tracking.formats import write_track
from pitchlab.tracking.tracker import Tracker
from tests.evaluation.trials import CLIPS, LABEL_TIME, read_rows, run, save_contours, save_corpus, save_rows, true_hz
from tests.recordings import save
from tests.tracking.toy import write_toy

NOISY = grid(["white"], [0])
pytestmark = pytest.mark.usefixtures("no_page")


def signed_contour(path):
    time, frequency, _, voiced = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
    return time, np.where(voiced, frequency, -frequency)


def test_figures_equal_mir_evals_on_the_saved_contours(takes, tmp_path):
    toy, out = write_toy(tmp_path / "toy.onnx"), tmp_path / "out"
    run({"dio": "dio", "toy": toy}, takes, out, NOISY, save_contours=True)

    aligned = {}
    for row in read_rows(out / "clips.csv"):
        path = out / "contours" / row["model"] / "takes" / row["condition"] / f"{row['clip']}.f0.csv"
        contours = (LABEL_TIME, true_hz(row["clip"]), *signed_contour(path))
        assert float(row["overall_accuracy"]) == pytest.approx(mir_eval.melody.evaluate(*contours)["Overall Accuracy"])
        aligned.setdefault((row["model"], row["condition"]), []).append(mir_eval.melody.to_cent_voicing(*contours))
    rows = read_rows(out / "results.csv")
    assert list(rows[0]) == ["model", "corpus", "condition", "metric", "value", "low", "high"]
    assert len(rows) == 2 * 2 * len(METRICS)
    for row in (row for row in rows if row["metric"] == "rpa"):
        pooled = mir_eval.melody.raw_pitch_accuracy(*np.hstack(aligned[row["model"], row["condition"]]))
        assert float(row["low"]) <= float(row["value"]) == pytest.approx(pooled) and pooled > 0.3

    write_track(Tracker(toy).track(takes / "ada_0.wav", fmin=65, fmax=1100), tmp_path / "tracked.csv")
    assert (tmp_path / "tracked.csv").read_text() == (out / "contours/toy/takes/clean/ada_0.f0.csv").read_text()


def test_labels_are_perfect_silence_earns_nothing_and_a_twin_is_no_different(takes, tmp_path):
    silent = save_contours(tmp_path / "silent", lambda hz: 0 * hz)
    results = run({"labels": takes, "silent": silent, "dio": "dio", "twin": "dio"}, takes, tmp_path / "out")

    perfect = {metric: 0 if metric in LOWER_IS_BETTER else 1 for metric in METRICS}
    assert {metric: results.score("labels", metric) for metric in METRICS} == perfect
    assert [results.score("silent", metric) for metric in ("rpa", "rca", "pitch_f1", "detection_rate")] == [0] * 4
    pairs = {(row["model"], row["other"]): row for row in read_rows(tmp_path / "out/pairs.csv")}
    assert [pairs["dio", "twin"][column] for column in ("gap", "p_value", "real")] == ["0", "1", "no"]
    assert pairs["labels", "silent"]["real"] == "yes"
    assert results.ranking.rank(2) == results.ranking.rank(3) < results.ranking.rank(1) == 4


def test_only_what_is_missing_is_computed(takes, tmp_path, monkeypatch):
    computed, compute = [], CachedContours.compute

    def noting(part, *arguments):
        computed.append((part.tracker.name, part.mixtures.condition.name, part.clips.start))
        compute(part, *arguments)

    monkeypatch.setattr(CachedContours, "compute", noting)
    monkeypatch.setattr(scoring, "_TASK_SECONDS", 3)
    out, copy = tmp_path / "out", shutil.copytree(takes, tmp_path / "moved/takes")
    first = run({"dio": "dio"}, takes, out, NOISY)
    table = (out / "results.csv").read_text()
    assert len(computed) == 4

    computed.clear()
    run({"dio": "dio"}, copy, out, NOISY)
    assert not computed and (out / "results.csv").read_text() == table

    first.tasks[0][0][1][1].contours.path.write_bytes(b"cut short")
    run({"dio": "dio", "toy": write_toy(tmp_path / "toy.onnx")}, takes, out, NOISY)
    assert [each for each in computed if each[0] == "dio"] == [("dio", "white_0dB", 4)] and len(computed) == 5
    assert (out / "results.csv").read_text().startswith(table)

    computed.clear()
    save_contours(copy, lambda hz: 2 * hz)
    assert run({"dio": "dio"}, copy, out).score("dio", "rpa") == 0
    run({"dio": "dio"}, takes, out, fmax=900)
    assert len(computed) == 4


def test_a_failed_clip_is_reported_and_scored_as_wrong(takes, tmp_path, monkeypatch, caplog):
    dio = classic.dio

    def fragile(*arguments):
        track = dio(*arguments)
        if np.median(track.frequency[track.voiced]) > 380:
            raise RuntimeError("too high for me")
        return track

    monkeypatch.setattr(classic, "dio", fragile)
    results = run(
        {"fragile": "dio", "partial": save_contours(tmp_path / "few", clips=CLIPS[:6])}, takes, tmp_path / "out"
    )

    assert results.score("partial", "rpa") == results.score("partial", "overall_accuracy") == 6 / 8
    failed = [row for row in read_rows(tmp_path / "out/clips.csv") if row["failure"] == "too high for me"]
    assert [(row["clip"], row["rpa"], row["voicing_error"]) for row in failed] == [("bob_3", "0", "1")]
    complaints = caplog.text
    assert "fragile failed on 1 of 8 clips" in complaints and "partial failed on 2 of 8 clips" in complaints


def test_an_outside_tool_on_the_saved_mixtures_scores_as_it_does_inside(takes, tmp_path):
    conditions = grid(["pink"], [5], "simulated")
    save_mixtures([takes], conditions, tmp_path / "mixtures")
    for path in (tmp_path / "mixtures").rglob("*.wav"):
        place = tmp_path / "outside" / path.relative_to(tmp_path / "mixtures").with_suffix(".f0.csv")
        write_track(Peer("dio").track(*soundfile.read(path, dtype="float32")), place)

    results = run({"inside": "dio", "outside": tmp_path / "outside"}, takes, tmp_path / "out", conditions)
    inside, outside = results.estimates.cells["mean_cents_error"][:, 0, :, 0]
    assert list(inside) == list(outside) and len(set(inside)) == 4


def test_thresholds_are_calibrated_on_separate_clips(tmp_path):
    scored, apart = save_corpus(tmp_path / "scored", CLIPS[:4]), save_corpus(tmp_path / "apart", CLIPS[4:])
    for clip in CLIPS:  # Always voiced, though its confidence tells voice from silence.
        hz, header = true_hz(clip), "time,frequency,confidence\n"
        save_rows(tmp_path / f"eager/{clip}.csv", header, LABEL_TIME, np.where(hz, hz, 99), np.where(hz, 0.83, 0.71))
    models = {"eager": tmp_path / "eager", "labels": save_contours(tmp_path / "labels")}

    assert run(models, scored, tmp_path / "out").score("eager", "voicing_false_alarm") == 1
    results = run(models, scored, tmp_path / "out", calibrate=(str(apart),))
    assert results.score("eager", "pitch_f1") == 1
    assert 0.71 < results.voicing[0].threshold <= 0.83 and results.voicing[1].threshold is None
    with pytest.raises(PitchlabError, match="4 of its clips are also scored"):
        run(models, scored, tmp_path / "out", calibrate=(str(shutil.copytree(scored, tmp_path / "copy")),))


def test_built_in_voices_need_no_folder_and_differ_from_those_for_calibration(tmp_path):
    results = run({"dio": "dio"}, "voices", tmp_path, max_clips=2, calibrate=("voices",))
    assert results.score("dio", "rpa", "voices", "clean") > 0.5
    assert len(list(tmp_path.glob("cells/*.scores.npz"))) == 2


def test_models_are_named_after_their_runs(tmp_path):
    odd = save(tmp_path / "rate=3.onnx", "")
    words = ["dio", "dio", "runs/a/checkpoints/best.ckpt", "runs/a/checkpoints/last.ckpt", "mine=x.onnx", str(odd)]
    assert name_models(words) == dict(
        zip(["dio", "dio-2", "a", "a-last", "mine", "rate=3"], [*words[:4], "x.onnx", str(odd)], strict=True)
    )
