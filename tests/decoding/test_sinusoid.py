import numpy as np
import pytest

from pitchlab.decoding import sinusoid
from pitchlab.decoding.spec import ModelSpec, PitchBins

SPEC = ModelSpec("wav2sin", 16000, 80, PitchBins(50, 500, 2), 0.03, 0.03, decoder="sinusoid")


def cosines(f0_hz, noise=0.0):
    rng = np.random.default_rng(0)
    phase = rng.uniform(0, 2 * np.pi, (len(f0_hz), 1))
    clean = np.cos(2 * np.pi * np.asarray(f0_hz)[:, None] * np.arange(400) / 16000 + phase)
    return (clean + noise * rng.standard_normal(clean.shape)).astype(np.float32)


def reduced(frames):
    return sinusoid.reduce_frames({"sinusoid": frames}, SPEC)


def decoded(frames):
    return sinusoid.finish(reduced(frames), SPEC)


@pytest.mark.parametrize("amplitude", [1.0, 0.05])
def test_clean_cosines_decode_exactly_at_any_scale(amplitude):
    f0_hz = np.linspace(55, 480, 2500)
    frames = reduced(amplitude * cosines(f0_hz))
    assert np.abs(frames["f0_hz"] - f0_hz).max() < 0.05
    assert frames["correlation"].min() > 0.98
    assert np.median(frames["variance"]) == pytest.approx(amplitude**2 / 2, rel=0.01)


def test_noise_causes_no_gross_error():
    f0_hz = np.linspace(55, 480, 500)
    error_hz = np.abs(decoded(cosines(f0_hz, noise=0.2)).frequency - f0_hz)
    assert error_hz.mean() < 1.2
    assert (error_hz / f0_hz).max() < 0.1


def test_weak_irregular_frames_are_unvoiced():
    hiss = np.random.default_rng(1).normal(0, 0.1, (150, 400))
    track = decoded(np.concatenate([hiss, cosines(np.linspace(90, 300, 100), noise=0.05)]))
    assert track.voiced.tolist() == [False] * 150 + [True] * 100


@pytest.mark.parametrize(
    ("frames", "voiced"),
    [
        (cosines(np.full(200, 140.0), noise=0.05) * np.linspace(0.7, 1, 200)[:, None], True),
        (np.random.default_rng(2).normal(0, 0.1, (200, 400)), False),
        (np.zeros((200, 400)), False),
        (np.ones((200, 400)), False),
        (cosines([200.0]), True),
    ],
    ids=["held vowel", "hiss", "silence", "constant", "one frame"],
)
def test_a_recording_of_one_class_is_not_cut_in_half(frames, voiced):
    track = decoded(frames)
    assert (track.voiced == voiced).all()
    assert ((track.frequency >= 50) & (track.frequency <= 500)).all()
