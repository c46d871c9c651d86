"""What a comparison does by default so that its scores can be believed."""

import json
import shutil

import numpy as np
import onnx
import pytest

from pitchlab.data.corpus.opening import open_corpus
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.errors import PitchlabError
from pitchlab.evaluation.comparison import compare, save_mixtures
from pitchlab.evaluation.conditions import grid
from pitchlab.evaluation.settings import ComparisonSettings
from tests.evaluation.trials import CLIPS, LABEL_TIME, read_rows, run, save_contours, save_rows, true_hz
from tests.recordings import save, save_take, vowel
from tests.tracking.toy import write_toy

pytestmark = pytest.mark.usefixtures("no_page")
QUIET = ComparisonSettings(workers=1, wandb=False, worst_clips=0)


def toy_with(path, **provenance):
    model = onnx.load(write_toy(path))
    (entry,) = (entry for entry in model.metadata_props if entry.key == "pitchlab.provenance")
    entry.value = json.dumps({"fingerprint": "0123", "training_speakers": [], "training_clips": ""} | provenance)
    onnx.save(model, path)
    return path


def trained_toy(path, corpus, names):
    from pitchlab.data.training_record import record_of

    return toy_with(path, **record_of(clip for clip in open_corpus(corpus).clips if clip.name in names))


def save_mir1k(folder, singers):
    for number, singer in enumerate(singers):
        save(folder / f"Wavfile/{singer}_1_01.wav", np.column_stack([vowel(310 + number, 0.5), vowel(220, 0.5)]))
        save(folder / f"PitchLabel/{singer}_1_01.pv", "57\n" * 24)
    return folder


def scored(output):
    return [(row["model"], row["clip"]) for row in read_rows(output / "clips.csv")]


def test_clips_that_one_model_trained_on_are_left_out_for_all(takes, tmp_path):
    models = {"toy": trained_toy(tmp_path / "toy.onnx", takes, CLIPS[:3]), "dio": "dio"}
    renamed = shutil.copytree(takes, tmp_path / "renamed")
    for path in renamed.glob("ada_0.*"):
        path.rename(renamed / path.name.replace("ada", "zoe"))

    run(models, renamed, tmp_path / "out")
    assert scored(tmp_path / "out") == [(model, clip) for model in models for clip in CLIPS[3:]]
    assert "3 of the 8 clips of renamed" in (tmp_path / "out/results.md").read_text(encoding="utf-8")

    run(models, renamed, tmp_path / "out", include_trained=True)
    assert len(scored(tmp_path / "out")) == 16 and "flatters" in (tmp_path / "out/results.md").read_text("utf-8")

    run(models, renamed, tmp_path / "out", max_clips=2)
    save_mixtures([renamed], [], tmp_path / "out/mixtures", ComparisonSettings(max_clips=2), models)
    saved = sorted(path.stem for path in tmp_path.glob("out/mixtures/renamed/clean/*.wav"))
    assert saved == [clip for model, clip in scored(tmp_path / "out") if model == "dio"] == ["ada_3", "bob_1"]


def test_a_corpus_that_was_all_trained_on_is_dropped(takes, tmp_path):
    models, other = {"toy": trained_toy(tmp_path / "toy.onnx", takes, CLIPS)}, tmp_path / "other"
    save_take(other, "eve_0", 300)
    with pytest.raises(PitchlabError, match=r"no clip is left to score\. 8 of the 8 .* --include-trained"):
        run(models, takes, tmp_path / "out")
    compare(models, [takes, other], [], tmp_path / "out", QUIET)
    assert scored(tmp_path / "out") == [("toy", "eve_0")]
    assert "8 of the 8 clips of takes" in (tmp_path / "out/results.md").read_text(encoding="utf-8")


def test_a_speaker_is_known_within_a_public_corpus_and_never_by_a_bare_name(tmp_path):
    for name in ("bassoon_1", "amy_1"):
        save_take(tmp_path / "plain", name, 200)
    corpora = [save_mir1k(tmp_path / "mir", ["amy", "stool"]), tmp_path / "plain"]
    compare({"fcn": "fcn"}, corpora, [], tmp_path / "out", QUIET)
    assert [clip for _, clip in scored(tmp_path / "out")] == ["stool_1_01", "amy_1", "bassoon_1"]
    assert "bassoon" not in (tmp_path / "out/results.md").read_text(encoding="utf-8")


def test_the_range_follows_each_corpus_labels_unless_it_is_given(takes, tmp_path):
    for name, hz in {"bass": 50, "piccolo": 1500}.items():
        save_take(tmp_path / name, name, hz)
    results = compare({"comb": "comb"}, [tmp_path / "bass", tmp_path / "piccolo", takes], [], tmp_path / "out", QUIET)
    assert min(results.score("comb", "rpa", name) for name in ("bass", "piccolo")) > 0.9
    assert [each.range_hz for each in results.clip_sets] == [(47, 1100), (65, 1590), (65, 1100)]
    assert run({"comb": "comb"}, tmp_path / "bass", tmp_path / "out", fmin=65).score("comb", "rpa") == 0
    assert "outside 65–1100 Hz" in (tmp_path / "out/results.md").read_text(encoding="utf-8")


def test_a_voice_over_its_accompaniment_is_not_called_clean(takes, tmp_path):
    settings = ComparisonSettings(reading=ReadOptions(mir1k="mixture"), workers=1, wandb=False, worst_clips=0)
    corpora = [save_mir1k(tmp_path / "mir", ["stool"]), takes]
    results = compare({"dio": "dio"}, corpora, grid(["white"], [0]), tmp_path / "out", settings)
    for name in ("results.csv", "clips.csv", "clip_means.csv"):
        cells = {(row["corpus"], row["condition"]) for row in read_rows(tmp_path / "out" / name)}
        assert cells == {("mir", "mixture"), ("mir", "white_0dB"), ("takes", "clean"), ("takes", "white_0dB")}
    assert results.score("dio", "rpa", condition="mixture") != results.score("dio", "rpa", "takes", "clean")


def test_cross_validation_takes_each_speakers_threshold_from_the_others(takes, tmp_path):
    for clip in CLIPS:  # Always voiced. What separates voice from silence for ada calls all of bob silent.
        hz, (silence, voice) = true_hz(clip), (0.7, 0.9) if clip < "bob" else (0.1, 0.3)
        columns = LABEL_TIME, np.where(hz, hz, 99), np.where(hz, voice, silence)
        save_rows(tmp_path / f"shifty/{clip}.csv", "time,frequency,confidence\n", *columns)
    models = {"shifty": tmp_path / "shifty", "labels": save_contours(tmp_path / "labels"), "ours": "comb"}
    results = run(models, takes, tmp_path / "out", cross_validate=True)

    assert None not in results.voicing[2].by_speaker.values()
    thresholds = results.voicing[0].by_speaker
    assert 0.1 < thresholds["ada"] <= 0.3 and 0.7 < thresholds["bob"] <= 0.9
    rows = [row for row in read_rows(tmp_path / "out/clips.csv") if row["model"] == "shifty"]
    outcomes = {(row["speaker"], row["voicing_recall"], row["voicing_false_alarm"]) for row in rows}
    assert outcomes == {("ada", "1", "1"), ("bob", "0", "0")} and results.score("labels", "pitch_f1") == 1
    with pytest.raises(PitchlabError, match="needs two speakers"):
        run(models, takes, tmp_path / "out", cross_validate=True, max_clips=1)


@pytest.mark.parametrize(
    ("others", "verdict"),
    [
        ({"received_examples": {"count": 8, "hash": "aa"}}, "0123, the same as all others"),
        ({"received_examples": {"count": 8, "hash": "bb"}}, "0123, but received other examples than two"),
        ({"received_examples": {"count": 4, "hash": "bb"}}, "0123, the same data settings as all others"),
        ({}, "0123, the same data settings as all others"),
        ({"fingerprint": "4567"}, "0123, shared with no other"),
    ],
)
def test_the_same_data_is_claimed_only_where_it_was_measured(takes, tmp_path, others, verdict):
    one = toy_with(tmp_path / "one.onnx", received_examples={"count": 8, "hash": "aa"})
    run({"one": one, "two": toy_with(tmp_path / "two.onnx", **others)}, takes, tmp_path / "out", max_clips=1)
    text = (tmp_path / "out/results.md").read_text(encoding="utf-8")
    assert verdict in text
    assert ("a gap may come from the data" in text) == ("other examples" in verdict or "fingerprint" in others)
