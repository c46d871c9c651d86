import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np
import onnx
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

import pitchlab
from pitchlab import PitchlabError, Tracker
from pitchlab.audio.samples import resample
from pitchlab.decoding.decode import decode
from pitchlab.tracking.networks import load_network
from tests.tracking.signals import assert_same_track, cents, inner, lag_seconds, tone, vibrato
from tests.tracking.toy import write_toy

RATES = [4000, 8000, 11025, 22050, 44100, 44101, 384000]


@given(st.integers(1, 5000), st.sampled_from(RATES), st.sampled_from(["0.01", "0.0029", "0.016", "1/300", "1"]))
def test_frames_follow_from_length_rate_and_hop_alone(tracker, sample_count, sample_rate, hop):
    track = tracker.track(np.sin(np.arange(sample_count) + 1.0), sample_rate, hop=float(Fraction(hop)))
    count = Fraction(sample_count, sample_rate) // Fraction(hop) + 1
    np.testing.assert_allclose(track.time, np.arange(count) * float(Fraction(hop)))
    assert len(track.frequency) == len(track.confidence) == len(track.voiced) == count
    assert np.isfinite(track.frequency).all() and track.voiced.dtype == bool


@pytest.mark.parametrize("sample_rate", RATES)
def test_times_are_frame_centres_at_any_rate(tracker, sample_rate):
    track = tracker.track(tone(vibrato, 1.5, sample_rate), sample_rate)
    assert abs(lag_seconds(track, vibrato)) < 0.0005
    assert np.abs(cents(track.frequency, vibrato(track.time))[inner(track)]).max() < 15


def test_a_hop_of_no_whole_number_of_samples_does_not_drift(tracker):
    track = tracker.track(tone(vibrato, 100, 11025), 11025, hop=0.01)  # 110.25 samples: rounding would drift 0.2 s
    assert track.time[-1] == 100
    ending = pitchlab.Track(*(array[-400:] for array in vars(track).values()))
    assert abs(lag_seconds(ending, vibrato)) < 0.0005


@pytest.mark.parametrize("sample_rate", [8000, 22050, 44101])
def test_chunks_give_what_one_run_would(tmp_path, sample_rate):
    path, samples = write_toy(tmp_path / "toy.onnx"), tone(vibrato, 41, sample_rate)
    network = load_network(path, 1)
    at_once = decode(network.run(resample(samples, sample_rate, 8000)), network.spec)
    chunked = Tracker(path, threads=1).track(samples, sample_rate)
    assert_same_track(chunked, at_once.at(chunked.time), tolerance_cents=0.01, tolerance_confidence=1e-5)


def test_a_model_that_asks_for_a_level_gets_it_from_the_whole_recording(tmp_path):
    tracker, samples = Tracker(write_toy(tmp_path / "toy.onnx", input_rms=0.1, streams=False)), tone(vibrato)
    assert_same_track(tracker.track(samples * 1e-12, 16000), tracker.track(samples, 16000))
    assert not tracker.track(np.zeros(800), 16000).voiced.any()


@pytest.mark.parametrize("as_path", [False, True])
def test_such_a_model_also_takes_audio_that_can_be_read_only_once(tmp_path, as_path):
    tracker = Tracker(write_toy(tmp_path / "toy.onnx", input_rms=0.1, streams=False))
    soundfile.write(tmp_path / "take.wav", tone(vibrato, 0.1), 16000)
    reading, writing = os.pipe()
    os.write(writing, (tmp_path / "take.wav").read_bytes())
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        piped = tracker.track(f"/dev/fd/{reading}" if as_path else pipe)
    assert_same_track(piped, tracker.track(tmp_path / "take.wav"))


@pytest.mark.parametrize("level", [0.0, -0.3])
def test_still_stretches_are_unvoiced_even_if_the_model_says_otherwise(tmp_path, level):
    tracker = Tracker(write_toy(tmp_path / "toy.onnx", voicing_threshold=0.0))
    still = np.full(22050, level)
    track = tracker.track(np.concatenate([still, tone(440, 0.5, 44100) + level, still]), 44100)
    assert not track.voiced[np.abs(track.time - 0.75) > 0.285].any()
    assert track.voiced[np.abs(track.time - 0.75) <= 0.25].all()


def test_the_gaps_of_a_slow_pulse_train_are_not_silence(tmp_path):
    tracker = Tracker(write_toy(tmp_path / "toy.onnx", voicing_threshold=0.0))
    assert tracker.track((np.arange(16001) % 500 == 0) * 0.5, 16000).voiced.all()


def test_limits_restrict_the_search(tracker):
    samples = tone(400) + 0.9 * tone(1000)
    for limits, expected_hz in [({}, 400), ({"fmin": 600}, 1000), ({"fmin": 300, "fmax": 500}, 400)]:
        track = tracker.track(samples, 16000, **limits)
        assert np.abs(cents(track.frequency, expected_hz)[inner(track)]).max() < 10
    outside = tracker.track(tone(400), 16000, fmin=410)
    assert not outside.voiced[inner(outside)].any() and outside.frequency.min() >= 410 - 1e-9


def test_viterbi_removes_a_blip_and_is_the_same_across_chunks(tracker):
    samples = tone(400, 40)
    for start in range(16000, len(samples), 16000):
        samples[start - 120 : start + 120] += 3 * tone(800, 0.015)
    plain, smooth = (tracker.track(samples, 16000, viterbi=viterbi) for viterbi in (False, True))
    assert (plain.frequency > 700).sum() >= 39
    assert len(smooth) == len(plain) and np.abs(cents(smooth.frequency, 400)).max() < 30


def test_runs_and_threads_give_identical_results(tracker, tmp_path):
    samples = tone(vibrato, 3) + 0.1 * np.random.default_rng(0).standard_normal(48000)
    kept, first = samples.copy(), tracker.track(samples, 16000)
    with ThreadPoolExecutor(3) as pool:
        later = list(pool.map(lambda _: tracker.track(samples, 16000), range(3)))
    for track in [*later, pitchlab.track(samples, 16000, model=write_toy(tmp_path / "toy.onnx"))]:
        assert_same_track(track, first, tolerance_cents=0, tolerance_confidence=0)
    np.testing.assert_array_equal(samples, kept)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fmin": 500, "fmax": 300}, r"fmin \(500 Hz\) must be below fmax"),
        ({"fmin": float("nan")}, "fmin must be a frequency"),
        ({"fmax": -1}, "fmax must be a frequency"),
        ({"fmin": 3000}, "200 to 1600 Hz"),
        ({"fmax": 100}, "200 to 1600 Hz"),
        *(({"hop": hop}, "hop must be from 0.0005 to 1 seconds") for hop in (0, 1e-9, 10, float("nan"), "0.01")),
        *(({"sample_rate": rate}, "from 4000 to 384000 Hz") for rate in (0, 3999, 384001, 44.1, float("inf"), "8000")),
        ({"sample_rate": None}, "need their rate"),
        *(({"channel": channel}, "has no channel") for channel in (1, -1, 0.5)),
    ],
)
def test_bad_options_are_refused(tracker, options, message):
    with pytest.raises(PitchlabError, match=message):
        tracker.track(tone(440, 0.1), **{"sample_rate": 16000, **options})


def _rewritten(path, metadata):
    model = onnx.load(write_toy(path))
    entries = {entry.key: entry.value for entry in model.metadata_props} | metadata
    onnx.helper.set_model_props(model, {key: value for key, value in entries.items() if value is not None})
    onnx.save(model, path)


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda path: None, "no such file"),
        (Path.touch, "damaged, or is not a model"),
        (lambda path: path.write_text("<html>404</html>"), "damaged, or is not a model"),
        (lambda path: path.write_bytes(write_toy(path).read_bytes()[:9000]), "damaged, or is not a model"),
        (lambda path: path.write_bytes(b"PK\x03\x04 cut short"), "is damaged"),
        (lambda path: path.write_bytes(pickle.dumps(print, protocol=2)), "is not a model"),
        (lambda path: _rewritten(path, {"pitchlab.format": None}), "not one of pitchlab's"),
        (lambda path: _rewritten(path, {"pitchlab.format": "2"}), "has format 2"),
        (lambda path: _rewritten(path, {"pitchlab.spec": "{"}), "description is damaged"),
        (lambda path: write_toy(path, hop_samples=0), "description is damaged"),
        (lambda path: write_toy(path, decoder="other"), "description is damaged"),
        (lambda path: write_toy(path, hop_samples=80), "does not match its spec"),
    ],
)
def test_a_bad_model_file_is_named(tmp_path, write, message):
    write(tmp_path / "model.onnx")
    with pytest.raises(PitchlabError, match=rf"model\.onnx: .*{message}"):
        Tracker(tmp_path / "model.onnx").track(tone(440, 0.2), 16000)


def test_bad_names_and_thread_counts_are_refused():
    with pytest.raises(PitchlabError, match="no bundled model is named 'kombe'"):
        Tracker("kombe")
    with pytest.raises(PitchlabError, match="threads must be"):
        Tracker(__file__, threads=0)


def test_a_file_carries_its_provenance(tracker):
    assert tracker.provenance == {
        "fingerprint": "0123",
        "training_speakers": ["0a1b"],
        "training_clips": "2c3d",
        "training_data": [],
    }


def test_tracking_imports_no_heavy_library(tmp_path):
    script = """if True:
        import sys, pitchlab.cli
        pitchlab.cli.main(["--help"])
        assert "numpy" not in sys.modules
        import soundfile
        soundfile.write("take.wav", [0.1, 0.2] * 800, 16000)
        assert pitchlab.cli.main(["track", "take.wav", "--model", "toy.onnx"]) == 0
        heavy = {"torch", "lightning", "scipy", "matplotlib", "tqdm", "multiprocessing", "onnx"}
        assert not heavy & set(sys.modules), heavy & set(sys.modules)
    """
    write_toy(tmp_path / "toy.onnx")
    result = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
