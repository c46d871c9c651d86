"""`pitchlab track` on a corpus: resuming, lists, layouts, channels, and what must never be lost."""

import errno
import os
import shutil
import threading
import zlib
from pathlib import Path

import numpy as np
import pytest
import soundfile

from pitchlab.data.labels.files import read_labels
from pitchlab.files import cache_folder
from tests.cli.tracking_runs import model, parse, pitches, record, track
from tests.tracking.signals import tone

__all__ = ["model", "track"]  # fixtures


@pytest.fixture
def corpus(track):
    for name, f0_hz in {"x/a.wav": 300, "x/d/b.wav": 400, "x/d/c.wav": 500}.items():
        record(name, f0_hz)


def record_duet(name):
    soundfile.write(name, np.stack([tone(300, 0.3), tone(700, 0.3)], axis=1), 16000)


def test_a_second_run_does_only_what_is_missing_or_stale(track, corpus, capsys):
    def summary(*arguments):
        assert track("x", "-o", "out", *arguments) == 0
        return capsys.readouterr().err.strip()

    assert summary() == "Tracked 3 of 3 files."
    assert summary("--threads", "1") == "Tracked 0 of 3 files. Skipped 3 as up to date."
    Path("out/a.f0.csv").unlink()
    before = Path("x/d/b.wav").stat()
    record("x/d/b.wav", 800)
    os.utime("x/d/b.wav", ns=(before.st_atime_ns, before.st_mtime_ns))  # of the same size and age
    assert summary() == "Tracked 2 of 3 files. Skipped 1 as up to date."
    assert pitches("out") == {"out/a.f0.csv": 300, "out/d/b.f0.csv": 800, "out/d/c.f0.csv": 500}
    for options in (["--fmax", "900"], ["--threshold", "0.9"], ["--gate", "inf"], ["--hop-samples", "100"]):
        assert summary(*options) == "Tracked 3 of 3 files."
        assert "Skipped 3" in summary(*options)


def test_other_weights_under_the_same_name_make_a_result_stale(track, corpus, capsys):
    from pitchlab.pretrained import bundled_path

    for name in ("comb", "fcn"):
        shutil.copy(bundled_path(name), "mine.onnx")
        assert track("x/d", "--model", "mine.onnx") == 0
        assert capsys.readouterr().err == "Tracked 2 of 2 files.\n"


def test_a_job_resumes_on_another_machine_without_a_cache(track, corpus, capsys, monkeypatch):
    assert track("x", "-o", "out") == 0
    shutil.copytree("x", "there/audio", copy_function=shutil.copyfile)
    shutil.copytree("out", "there/deep/out", copy_function=shutil.copyfile)
    monkeypatch.setenv("PITCHLAB_CACHE", "x/a.wav/cache")  # cannot be written
    assert track("there/audio", "-o", "there/deep/out") == 0 and "Skipped 3" in capsys.readouterr().err
    with monkeypatch.context() as patch:
        patch.setattr("pitchlab.jobs.records.file_checksum", None)  # Unchanged audio is not read again.
        assert track("there/audio", "-o", "there/deep/out") == 0
    assert track("there/audio", "-o", "there/deep/out", "--hop", "0.1") == 0
    assert len(parse(Path("there/deep/out/a.f0.csv").read_text())) == 4


@pytest.mark.parametrize("damage", [b"", b"[]", b'{"new": 1}', b"\xff"])
def test_a_damaged_record_is_written_again(track, capsys, damage):
    record("a.wav")
    assert track("a.wav") == 0
    Path(".pitchlab/a.f0.csv.record").write_bytes(damage)
    assert track("a.wav") == track("a.wav") == 0 and capsys.readouterr().err.count("Skipped 1") == 1


def test_a_result_of_an_earlier_version_is_replaced_only_with_its_receipt(track):
    record("a.wav")
    Path("a.f0.csv").write_bytes(old := b"time,frequency,confidence,voiced\n0.000000,123.000,0.9000,1\n")
    assert track("a.wav") == 1
    digest = f"{zlib.crc32(old):08x}{zlib.adler32(old):08x}-{len(old)}"
    (receipt := cache_folder() / "tracked" / digest[:2] / digest[2:]).parent.mkdir(parents=True, exist_ok=True)
    receipt.write_text(f"{Path('a.f0.csv').resolve()}\0{Path('a.wav').resolve()}")
    assert track("a.wav") == 0 and pitches(".") == {"a.f0.csv": 440}


@pytest.mark.parametrize(("first", "then"), [("--channel 0", "--channel 1"), ("--channel 1", ""), ("", "--channel 0")])
def test_one_channels_result_never_replaces_anothers(track, capsys, first, then):
    record_duet("a.wav")
    assert track("a.wav", *first.split()) == 0
    kept = Path("a.f0.csv").read_bytes()
    assert track("a.wav", *then.split()) == 1 and "--channel each" in capsys.readouterr().err
    assert Path("a.f0.csv").read_bytes() == kept
    assert track("a.wav", *first.split(), "--hop", "0.1") == 0


def test_the_result_for_a_named_pipe_is_never_replaced(track):
    os.mkfifo("pipe")
    statuses = []
    for f0_hz in (300, 700):
        record("a.wav", f0_hz)
        threading.Thread(target=Path("pipe").write_bytes, args=[Path("a.wav").read_bytes()], daemon=True).start()
        statuses.append(track("pipe"))
    assert statuses == [0, 1] and pitches(".") == {"pipe.f0.csv": 300}


def test_each_channel_gets_a_result(track, capsys):
    record("x/solo.wav")
    record_duet("x/duet.wav")
    assert track("x", "--channel", "each") == track("x", "--channel", "each") == 0
    assert pitches("x") == {"x/duet.ch0.f0.csv": 300, "x/duet.ch1.f0.csv": 700, "x/solo.ch0.f0.csv": 440}
    assert "Tracked 0 of 3 channels. Skipped 3" in capsys.readouterr().err


def test_linked_subfolders_are_tracked(track, corpus):
    record("elsewhere/e.wav", 600)
    Path("x/link").symlink_to("../elsewhere")
    Path("x/d/loop").symlink_to("..")
    assert track("x", "-o", "out") == 0
    assert len(pitches("out")) == 4 and pitches("out")["out/link/e.f0.csv"] == 600


def test_an_unreadable_subfolder_fails_the_job(track, corpus, capsys, monkeypatch):
    def scandir(path=".", real=os.scandir):
        if Path(path).absolute() == Path("x/d").absolute():  # Permissions would not hold for root.
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return real(path)

    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", scandir)
        assert track("x", "-o", "out") == 1
    assert "Permission denied" in capsys.readouterr().err and pitches("out") == {"out/a.f0.csv": 300}


def test_failures_are_listed_so_that_they_can_be_tried_again(track, corpus, capsys):
    Path("x/d/b.wav").write_text("not audio")
    assert track("x", "-o", "out") == 1
    (listed,) = Path("out").glob("failures-*.txt")
    cause, path = listed.read_text().splitlines()
    assert str(listed) in capsys.readouterr().err and cause.startswith("# ") and Path(path).samefile("x/d/b.wav")
    record("x/d/b.wav", 400)
    assert track("--files", str(listed), "--root", "x", "-o", "out") == 0 and len(pitches("out")) == 3
    assert listed.exists() and track("x", "-o", "out") == 0 and not listed.exists()


def test_a_full_disk_ends_the_job_in_one_line(track, corpus, capsys, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert track("x") == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "No space left" in line


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("list.txt", "x/a.wav\n\n# a comment\nx/d/é b.wav\nx/a.wav", "utf-8"),
        ("list.txt", '"x\\a.wav"\r\nx\\d\\é b.wav \r\n', "utf-16"),
        ("list.txt", "x/a.wav\r\nx/d/é b.wav\r\n", "cp1252"),
        ("x/list", "a.wav\nd/é b.wav\n", "utf-8-sig"),
        ("x/clips.csv", "Speaker;Audio;start\r\nann;a.wav;0\r\nann;a.wav;0,1\r\nbob;d/é b.wav;0\r\n", "cp1252"),
    ],
)
def test_a_list_or_a_manifest_names_the_files(track, corpus, name, text, encoding):
    record("x/d/é b.wav", 600)
    Path(name).write_bytes(text.encode(encoding))
    assert track("--files", name, "-o", "out") == 0
    assert pitches("out") == {"out/a.f0.csv": 300, "out/d/é b.f0.csv": 600}


def test_a_manifest_chooses_channels(track):
    record_duet("a.wav")
    Path("clips.csv").write_text("audio,channel\na.wav,0\na.wav,1\n")
    assert track("--files", "clips.csv") == 0 and pitches(".") == {"a.ch0.f0.csv": 300, "a.ch1.f0.csv": 700}


def test_a_root_gives_a_split_job_the_layout_of_the_whole(track, corpus, capsys):
    record("x/d/b.flac", 600)
    record("y/a.wav")
    Path("link").symlink_to("x")
    assert track("x", "-o", "whole") == 0
    for part in ("x/d/b.flac", "link/d/c.wav", "x/d/b.wav", "x/a.wav"):
        assert track(part, "--root", "x", "-o", "split") == 0
    assert pitches("split") == {name.replace("whole", "split"): hz for name, hz in pitches("whole").items()}
    assert track("y", "--root", "x", "-o", "split") == 1 and "lies outside --root" in capsys.readouterr().err


@pytest.mark.parametrize(("rate", "hop"), [(22050, 256), (44100, 441), (48000, 275), (16000, 100)])
def test_a_hop_in_samples_gives_the_frames_of_a_centred_spectrogram(track, rate, hop):
    lengths = (20 * hop - 1, 20 * hop, 29 * hop)
    for length in lengths:
        soundfile.write(f"{length}.wav", tone(440, 1, rate)[:length], rate)
    assert track(".", "--hop-samples", str(hop), "--format", "npy", "--fill", "interpolate") == 0
    assert [np.load(f"{length}.f0.npy").shape for length in lengths] == [(20,), (21,), (30,)]


@pytest.mark.parametrize(("length", "frames"), [(11143, 20), (11145, 21), (11146, 21)])
def test_a_hop_may_count_the_samples_of_resampled_audio(track, length, frames):
    """At 22050 Hz these are 5119, 5120 and 5121 samples, as librosa and torchaudio round up."""
    soundfile.write("a.wav", tone(440, 1, 48000)[:length], 48000)
    assert track("a.wav", "--hop-samples", "256", "--sample-rate", "22050") == 0
    np.testing.assert_allclose(parse(Path("a.f0.csv").read_text()).time, np.arange(frames) * 256 / 22050, atol=1e-6)


def test_a_pitch_object_comes_back_as_labels(track):
    soundfile.write("a.wav", np.concatenate([tone(440, 0.3), np.zeros(4800)]), 16000)
    assert track("a.wav") == track("a.wav", "--format", "pitch") == 0
    expected, labels = parse(Path("a.f0.csv").read_text()), read_labels(Path("a.Pitch"))
    np.testing.assert_allclose(labels.at(expected.time).f0_hz, expected.filled(), atol=0.01)
    assert 0.3 < expected.voiced.mean() < 0.7


def test_the_threshold_and_the_gate_decide_voicing(track):
    soundfile.write("a.wav", np.concatenate([tone(440, 2), tone(440, 1) / 30]), 16000)

    def voiced_share(*options):
        assert track("a.wav", *options) == 0
        return parse(Path("a.f0.csv").read_text()).voiced.mean()

    assert voiced_share("--gate", "40") > 0.95
    assert voiced_share("--gate", "20") == pytest.approx(2 / 3, abs=0.05)
    assert voiced_share("--model", "comb", "--threshold", "1") < voiced_share("--model", "comb", "--threshold", "0")
