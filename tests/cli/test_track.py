import io
import json
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import soundfile

from pitchlab import Tracker
from pitchlab.audio.pcm import ENCODINGS
from pitchlab.cli.track import ENCODING_NAMES, FORMAT_NAMES
from pitchlab.data.corpus.opening import open_corpus
from pitchlab.tracking.formats import FORMATS
from tests.cli.tracking_runs import model, parse, pitches, record, track
from tests.tracking.signals import assert_same_track, tone, vibrato

__all__ = ["model", "track"]  # fixtures


def test_a_result_goes_beside_the_audio_or_to_stdout(track, model, capsys):
    record("a.b.wav", vibrato)
    options = ("--hop", "0.005", "--fmin", "300", "--fmax", "900", "--viterbi", "--threads", "1")
    assert track("a.b.wav", *options) == track("a.b.wav", "--output", "-", *options) == 0
    assert capsys.readouterr() == (Path("a.b.f0.csv").read_text(), "")
    expected = Tracker(model).track("a.b.wav", hop=0.005, fmin=300, fmax=900, viterbi=True)
    assert_same_track(parse(Path("a.b.f0.csv").read_text()), expected)


def test_each_format_and_the_plot_has_a_name_of_its_own(track):
    record("a.wav")
    assert (tuple(FORMATS), tuple(ENCODINGS)) == (FORMAT_NAMES, ENCODING_NAMES)
    assert [track("a.wav", "--format", name, "-o", "out") for name in FORMATS] == [0] * 7
    assert track("a.wav", "--plot", "-o", "out") == 0
    names = {path.name for path in Path("out").glob("a.*")}
    assert names == {"a.f0.csv", "a.f0.json", "a.f0.npz", "a.f0.npy", "a.Pitch", "a.PitchTier", "a.f0.txt", "a.f0.png"}
    assert "xmax = 0.300000" in Path("out/a.PitchTier").read_text()


def test_folders_are_mirrored_and_no_two_inputs_share_an_output(track):
    for name, f0_hz in {"x/a.wav": 300, "x/a.flac": 400, "x/a.wav.ogg": 500, "x/d/a.WAV": 600, "y/a.wav": 700}.items():
        record(name, f0_hz)
    Path("x/._a.wav").write_text("not audio")
    in_x = {"a.flac": 400, "a.wav": 300, "a.wav_": 500, "d/a": 600}
    assert track("x", "x/a.wav", "-o", "one") == track("x", "y/a.wav", "-o", "two") == 0
    assert pitches("one") == {f"one/{stem}.f0.csv": hz for stem, hz in in_x.items()}
    assert pitches("two") == {f"two/x/{stem}.f0.csv": hz for stem, hz in in_x.items()} | {"two/y/a.f0.csv": 700}


def test_a_later_run_does_not_overwrite_the_result_for_other_audio(track, capsys):
    record("x/a.wav", 300)
    record("y/a.wav", 700)
    assert (track("x/a.wav", "-o", "out"), track("y/a.wav", "-o", "out")) == (0, 1)
    assert "result for other audio" in capsys.readouterr().err and pitches("out") == {"out/a.f0.csv": 300}


def test_a_rerun_replaces_its_own_result_also_in_a_copied_folder(track):
    record("x/a.wav")
    assert track("x") == track("x") == 0
    shutil.copytree("x", "y")
    assert track("x", "--hop", "0.1") == track("y", "--hop", "0.05") == 0
    assert [len(parse(Path(f"{folder}/a.f0.csv").read_text())) for folder in "xy"] == [4, 7]


@pytest.mark.parametrize(
    "edit", [lambda text: "time,frequency\n0.0,440\n", lambda text: text.replace(",1\n", ",0\n", 1)]
)
def test_labels_are_never_overwritten_even_if_they_began_as_a_result(track, capsys, edit):
    record("a.wav")
    assert track("a.wav") == 0
    labels = edit(Path("a.f0.csv").read_text())
    Path("a.f0.csv").write_text(labels)
    assert track("a.wav") == 1
    assert "a.f0.csv: may be labels" in capsys.readouterr().err and Path("a.f0.csv").read_text() == labels


def test_a_corpus_says_when_its_labels_are_results(track):
    record("x/a.wav")
    assert track("x") == 0
    assert any("pitchlab track" in warning for warning in open_corpus(Path("x")).warnings)


def test_bad_files_are_named_and_the_rest_are_done_with_one_model(track, capsys, monkeypatch):
    for name in ("x/a.wav", "x/c.wav", "x/e.wav"):
        record(name)
    Path("x/b.wav").touch()
    soundfile.write("x/d.wav", [np.nan], 16000, "FLOAT")
    Path("x/e.f0.csv").mkdir()
    soundfile.write("x/f.wav", np.stack([tone(440), -tone(440)], axis=1), 16000, "FLOAT")
    Path("none").mkdir()
    loaded = []
    monkeypatch.setattr(
        "pitchlab.cli.recordings.file_tracker.Tracker", lambda *given: loaded.append(given) or Tracker(*given)
    )
    assert track("x", "missing.wav", "none") == 1
    messages = capsys.readouterr().err
    causes = (
        "b.wav: is empty",
        "d.wav: holds NaN",
        "e.f0.csv: cannot be written",
        "missing.wav: no such",
        "none: holds",
    )
    assert all(cause in messages for cause in (*causes, "warning: x/f.wav: its channels cancel", "Tracked 3 of 6"))
    assert len(messages.splitlines()) == 7 and len(loaded) == 1
    assert all(Path(f"x/{stem}.f0.csv").is_file() for stem in "acf")


def test_a_terminal_shows_progress(track, capsys, monkeypatch):
    record("x/a.wav")
    record("x/b.wav")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert track("x") == 0
    assert "0/2" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_name_that_is_not_utf8_is_tracked(track):
    record("a.wav")
    Path("a.wav").rename(os.fsdecode(b"caf\xe9.wav"))
    assert track(".") == track(".", "--hop", "0.02") == 0
    assert Path(os.fsdecode(b"caf\xe9.f0.csv")).exists()


@pytest.mark.parametrize(
    ("arguments", "stdin", "message"),
    [
        ("x --fmin 500 --fmax 300", None, "must be below fmax"),
        ("x --hop 10", None, "hop must be"),
        ("x --threads 0", None, "threads must be"),
        ("x --format xls", None, "invalid choice"),
        ("x --model gone.onnx", None, "gone.onnx: no such file"),
        ("x --output -", None, "there are 2 files"),
        ("x --output all.csv", None, "must be a folder"),
        ("x --sample-rate 8000", None, "describes standard input"),
        ("x/a.wav --channel 1", None, "has no channel 1"),
        ("x/a.wav --plot --output -", None, "cannot be printed"),
        ("", None, "no audio was given"),
        ("x --fill nan", None, "is for --format npy"),
        ("x --hop 0.01 --hop-samples 160", None, "not allowed with"),
        ("x --hop-samples 0", None, "from 1 up"),
        ("x/a.wav --hop-samples 2", None, "a.wav: --hop-samples must be from 8 to 16000"),
        ("x --channel left", None, "or 'each'"),
        ("x --threshold 2", None, "threshold"),
        ("x --root nowhere", None, "is not a folder"),
        ("--files gone.txt", None, "cannot be read"),
        ("--files x/a.wav", None, "is not text"),
        ("- --channel each", b"", "needs a whole recording"),
        ("x -", b"", "together with files"),
        ("- --viterbi", b"", "needs a whole recording"),
        ("-", b"", "is empty"),
        ("-", bytes(100), "give --sample-rate"),
        ("- --rate 100", bytes(100), "from 4000 to 384000"),
        ("- --rate 8000 --channels 0", bytes(100), "1 to 256"),
        ("- --rate 8000", b"\0", "holds no samples"),
        ("- --rate 8000", b"fLaC" + bytes(100), "cannot be read as audio"),
        ("-", b"RIFF\0\0\0\0WAVEfmt ", "header is damaged"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(track, capsys, arguments, stdin, message):
    record("x/a.wav")
    record("x/b.wav")
    assert track(*arguments.split(), stdin=stdin) == 1
    output, errors = capsys.readouterr()
    assert message in errors and len(errors.splitlines()) == 1 and not output and not pitches(".")


@pytest.mark.parametrize(
    ("container", "subtype", "options"),
    [
        *(("WAV", subtype, "") for subtype in ("PCM_U8", "PCM_16", "PCM_24", "FLOAT", "DOUBLE")),
        ("WAVEX", "PCM_32", ""),
        ("RF64", "PCM_16", ""),
        ("RAW", "PCM_16", "--sample-rate 22050 --channels 2"),
        ("RAW", "PCM_24", "--sample-rate 22050 --channels 2 --encoding s24le"),
    ],
)
def test_standard_input_gives_the_frames_of_the_file(track, model, capsys, monkeypatch, container, subtype, options):
    monkeypatch.setattr("pitchlab.audio.pcm.BLOCK_VALUES", 1001)  # so that reads end within a frame
    samples, content = np.stack([tone(300, 1, 22050), tone(vibrato, 1, 22050)], axis=1), io.BytesIO()
    soundfile.write(content, samples, 22050, subtype, format=container)
    trailer = b"LIST" + bytes(2000) if container == "WAV" else b""
    assert track("-", "--channel", "1", *options.split(), stdin=content.getvalue() + trailer) == 0
    assert_same_track(parse(capsys.readouterr().out), Tracker(model).track(samples, 22050, channel=1), 2, 0.01)


def test_a_named_pipe_is_refused_for_a_plot_before_it_is_read(track, capsys):
    os.mkfifo("pipe")
    assert track("pipe", "--plot") == 1
    assert "pipe: a pipe cannot be plotted" in capsys.readouterr().err


def test_piped_recordings_never_replace_each_other(track):
    for f0_hz in (300, 700):
        piped = tone(f0_hz).tobytes()
        assert track("-", "--rate", "16000", "--encoding", "f32le", "-o", "out", "-f", "json", stdin=piped) == 0
    results = [json.loads(Path(f"out/{stem}.f0.json").read_text()) for stem in ("stdin", "stdin-2")]
    assert [round(result["frequency"][50], -1) for result in results] == [300, 700]


def test_rows_appear_while_the_pipe_is_still_open(model):
    command = [sys.executable, "-m", "pitchlab", "track", "-", "--rate", "16000", "--encoding", "f32le", "-m", model]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        watchdog = threading.Timer(60, process.kill)
        watchdog.start()
        process.stdin.write(tone(440, 0.5).tobytes())
        process.stdin.flush()
        early = [process.stdout.readline() for _ in range(32)]
        watchdog.cancel()
        process.stdin.close()
        assert early[-1].startswith(b"0.300000,4") and len(process.stdout.readlines()) == 20
    assert process.returncode == 0
