import csv

import numpy as np
import pytest

from pitchlab.cli import main
from pitchlab.contour import Labels, Track
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.evaluation.metrics import count, scores, signed_frequency
from pitchlab.tracking.formats import FORMATS, write_track
from tests.data.labels.tool_outputs import CREPE, GUESS, HZ, OUTPUTS, SECONDS, TIME, rows
from tests.evaluation.trials import read_contour
from tests.recordings import save

TRACK = Track(np.arange(3) * 0.016, np.array([220.0, 230, 0]), np.array([0.9, 0.2, 0]), np.array([True, False, False]))


@pytest.mark.parametrize("name", ["csv", "json", "npz", "mirex"])
def test_our_own_formats_keep_their_guesses(tmp_path, name):
    path = tmp_path / f"take{FORMATS[name].suffix}"
    write_track(TRACK, path, name)
    track = read_contour(path, ReadOptions(), 0.04)
    assert list(signed_frequency(track)) == [220, -230, 0] and track.time == pytest.approx(TRACK.time)
    assert list(track.confidence) == ([1, 0, 0] if name == "mirex" else [0.9, 0.2, 0])


@pytest.mark.parametrize(
    ("text", "signed_hz"),
    [
        ("timestamp,pitch_hz,confidence,voiced\n0,220,0.9,true\n0.016,230,0.2,false\n", [220, -230]),
        ("time,frequency,confidence\n0,220,0.9\n0.016,230,0.2\n", [220, -230]),
        ("0 220\n0.016 nan\n", [220, 0]),
        ("ms;midi\n0;57\n16;0\n", [220, 0]),
    ],
)
def test_other_tools_files(tmp_path, text, signed_hz):
    track = read_contour(save(tmp_path / "take.csv", text), ReadOptions(), 0.02)
    assert list(signed_frequency(track)) == signed_hz and list(track.time) == [0, 0.016]


@pytest.mark.parametrize("tool", OUTPUTS)
def test_a_perfect_contour_from_any_tool_scores_perfectly(tmp_path, tool):
    suffix, content, _ = OUTPUTS[tool]
    track = read_contour(save(tmp_path / f"take{suffix}", content), ReadOptions(), SECONDS)
    # Just after each frame, since a tool's times may be rounded either way.
    assert scores(count(track, Labels.complete(TIME + 1e-6, HZ)))["overall_accuracy"] == 1


@pytest.mark.parametrize("voiced", [range(100, 200), range(100), range(200, 300), range(150, 151)])
def test_one_voiced_stretch_is_not_held_to_the_ends(tmp_path, voiced):
    path = save(tmp_path / "take.csv", "".join(f"{frame / 100},220\n" for frame in voiced))
    labels = Labels.complete(TIME, 220.0 * np.isin(np.arange(300), voiced))
    assert scores(count(read_contour(path, ReadOptions(), SECONDS), labels))["overall_accuracy"] == 1


def test_a_contour_in_milliseconds_keeps_its_guesses_and_confidence(tmp_path):
    track = read_contour(save(tmp_path / "take.csv", rows("{ms},{guess},{p}", CREPE)), ReadOptions(), SECONDS)
    assert track.frequency == pytest.approx(GUESS) and set(track.confidence) == {0.9, 0.03}


def test_contours_have_units_of_their_own(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "corpus/a.wav", np.zeros(48000))
    bass_hz = HZ / 4
    save(tmp_path / "corpus/a.csv", "time,f0\n" + "".join(f"{t},{hz}\n" for t, hz in zip(TIME, bass_hz, strict=True)))
    voiced = [(t, hz) for t, hz in zip(TIME, bass_hz, strict=True) if hz]
    folders = {
        "ms/a.csv": "".join(f"{1000 * t:.0f},{hz}\n" for t, hz in voiced),
        "midi/a_vamp_pyin_pyin_smoothedpitchtrack.csv": "".join(
            f"{t},{69 + 12 * np.log2(hz / 440)}\n" for t, hz in voiced
        ),
        "late/a.csv": CREPE + "".join(f"{t + 1},{hz},0.9\n" for t, hz in voiced),
        "crepe_csv/a.f0.csv": CREPE
        + "".join(f"{t},{hz or 99},{hz / 100}\n" for t, hz in zip(TIME, bass_hz, strict=True)),
    }
    names = [save(tmp_path / name, content).parent.name for name, content in folders.items()]

    def compare(*options):
        fixed = "--corpus corpus --output out --no-wandb --workers 1 --worst-clips 0 --fmin 50"
        assert main(["compare", *names, *fixed.split(), *options]) == 0
        with (tmp_path / "out/results.csv").open() as file:
            return {row["model"]: float(row["value"]) for row in csv.DictReader(file) if row["metric"] == "pitch_f1"}

    assert compare() == {"ms": 0, "midi": 0, "late": 0, "crepe_csv": 1}
    said = capsys.readouterr().out
    assert "Give --contour-time-unit" in said and "Give --contour-pitch-unit" in said and "--label-" not in said
    assert "crepe_csv: 1 of 1 sampled contours have a pitch on every frame" in said.replace("\\", "")
    options = "--contour-time-unit ms --contour-pitch-unit midi=midi --contour-offset late=-1"
    assert compare(*options.split()) == dict.fromkeys(names, 1)
