import csv
import subprocess
import sys

import numpy as np
import pytest

import pitchlab
from pitchlab.cli import main
from tests.recordings import save, vowel
from tests.tracking.measures.praat import call, parselmouth, praat_queries

HEADER = "file,speaker,label,start,end,voiced_share,median_hz,mean_hz,p05_hz,p95_hz,deviation_semitones"
INTERVALS = [(0.05, 0.25, "sil"), (0.3, 0.55, "ʃaː"), (0.55, 0.7, " "), (0.7, 0.95, '=SUM(1,"2")')]


def save_grid(path, intervals, start=0, end=1):
    grid = call("Create TextGrid", start, end, "phones", "")
    for time in sorted({time for interval in intervals for time in interval[:2]}):
        call(grid, "Insert boundary", 1, time)
    for first, last, label in intervals:
        call(grid, "Set interval text", 1, call(grid, "Get interval at time", 1, (first + last) / 2), label)
    grid.save(str(path))


@pytest.fixture
def takes(tmp_path):
    """Each is 0.3 s of silence and 0.7 s that rise by half an octave."""
    for name, hz in (("anna/1", 200), ("anna/2", 300), ("ben/1", 100)):
        rising = vowel(lambda time, hz=hz: hz * 2 ** (time / 1.4), 0.7)
        save(tmp_path / f"takes/{name}.wav", np.pad(rising, (4800, 0)))
        save_grid(tmp_path / f"takes/{name}.TextGrid", INTERVALS)
    return tmp_path / "takes"


@pytest.fixture
def measured(tmp_path):
    def rows(*arguments, status=0):
        assert main(["measure", *map(str, arguments), "--output", str(tmp_path / "table.csv")]) == status
        with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    return rows


def test_the_table_holds_what_praat_finds_in_the_same_contour(takes, measured):
    audio = takes / "anna/1.wav"
    rows = measured(audio, "--tier", "phones", "--points", 2)
    assert ",".join(rows[0]) == HEADER + ",point1_hz,point2_hz"
    assert [row["label"] for row in rows] == ["sil", "ʃaː", '\'=SUM(1,"2")']
    assert main(["track", str(audio), "--format", "pitch"]) == 0
    pitch = parselmouth.read(str(audio.with_suffix(".Pitch")))
    for row in rows:
        for column, expected in praat_queries(pitch, float(row["start"]), float(row["end"]), 2).items():
            assert row[column] == "" if expected is None else float(row[column]) == pytest.approx(expected, abs=0.002)
    assert list(rows[0].values())[5:] == ["0.000", *[""] * 7]
    assert float(rows[2]["median_hz"]) == pytest.approx(200 * 2 ** (0.525 / 1.4), rel=0.005)


def test_rows_by_file_and_by_speaker_and_the_same_in_python(takes, measured):
    rows = measured(takes)
    assert [list(row.values())[:5] for row in rows] == [
        [name, name[:-6], "", "0.000000", "1.000000"] for name in ("anna/1.wav", "anna/2.wav", "ben/1.wav")
    ]
    medians = [float(row["median_hz"]) for row in rows]
    assert medians == pytest.approx(np.array([200, 300, 100]) * 2**0.25, rel=0.01)
    assert [row["median_hz"] for row in pitchlab.measure(takes)] == pytest.approx(medians, abs=0.001)
    anna, ben = measured(takes, "--by", "speaker")
    assert float(anna["mean_hz"]) == pytest.approx(2.5 * float(ben["mean_hz"]), rel=0.02)
    assert (anna["file"], anna["speaker"], ben["median_hz"]) == ("", "anna", rows[2]["median_hz"])
    pooled = pitchlab.measure([takes / "anna", takes / "ben"], tier="phones", by="speaker")
    assert [(row["speaker"], row["label"]) for row in pooled[1:4]] == [
        ("anna", "sil"),
        ("anna", "ʃaː"),
        ("ben", '=SUM(1,"2")'),
    ]


def test_a_manifest_gives_speakers_channels_and_stretches(tmp_path, measured):
    audio = save(tmp_path / "talk.wav", np.stack([np.r_[vowel(200), vowel(300)], vowel(120, 1)], axis=1))
    text = "audio;speaker;channel;start;end\ntalk.wav;anna;0;0;0,4\ntalk.wav;cleo;0;0,6;\ntalk.wav;ben;1;;\n"
    manifest = save(tmp_path / "clips.csv", text)
    for rows in (measured("--files", manifest), pitchlab.measure(manifest)):
        found = {row["speaker"]: float(row["median_hz"]) for row in rows}
        assert found == pytest.approx({"anna": 200, "cleo": 300, "ben": 120}, rel=0.01)
    assert [row["channel"] for row in measured(audio, "--channel", "each")] == ["0", "1"]


def test_a_textgrid_that_kept_its_times_when_extracted_starts_with_the_audio(takes):
    [*_, expected] = pitchlab.measure(takes / "ben", tier="phones")
    save_grid(takes / "ben/1.TextGrid", [(12.7, 12.95, "a")], 12, 13)
    [row] = pitchlab.measure(takes / "ben", tier="phones")
    assert (row["start"], row["mean_hz"]) == pytest.approx((12.7, expected["mean_hz"]))
    save_grid(takes / "ben/1.TextGrid", [(2, 3, "a")], 0, 5)
    with pytest.warns(pitchlab.PitchlabWarning, match="runs to 5 s"):
        assert pitchlab.measure(takes / "ben", tier="phones")[0]["voiced_share"] is None


def test_a_missing_textgrid_is_named_and_the_rest_are_measured(takes, measured, capsys):
    (takes / "anna/2.TextGrid").unlink()
    assert {row["file"] for row in measured(takes, "--tier", "phones", status=1)} == {"anna/1.wav", "ben/1.wav"}
    assert "2.TextGrid: does not exist" in capsys.readouterr().err
    assert len(measured(takes / "ben", "--tier", "words", status=1)) == 6  # The earlier table stays.
    assert "Its tiers are: 'phones'" in capsys.readouterr().err


@pytest.mark.parametrize("content", ["time,frequency\n0,200\n", HEADER + ",my notes\n"])
def test_a_users_own_file_is_not_replaced(takes, capsys, content):
    own = save(takes / "own.csv", content)
    assert main(["measure", str(takes), "-o", str(own)]) == 1
    assert "own.csv: exists" in capsys.readouterr().err and own.read_text() == content


def test_it_prints_its_table_with_only_the_slim_packages(takes):
    block = "import sys; sys.modules.update(dict.fromkeys(['torch', 'scipy', 'filelock', 'yaml', 'matplotlib']))"
    code = f"{block}; from pitchlab.cli import main; sys.exit(main(sys.argv[1:]))"
    command = [sys.executable, "-c", code, "measure", takes / "ben", "--tier", "phones"]
    lines = subprocess.run(command, capture_output=True, check=True).stdout.decode().splitlines()
    assert lines[0] == HEADER and ",ʃaː," in lines[2]
