import numpy as np
import pytest

from pitchlab.decoding import regression
from pitchlab.decoding.spec import ModelSpec, PitchBins

SPEC = ModelSpec("sp2f0", 16000, 80, PitchBins(50, 500, 2), 0.03, 0.03, decoder="regression")


def decoded(f0_hz):
    return regression.finish(regression.reduce_frames({"f0_hz": np.asarray(f0_hz, np.float32)}, SPEC), SPEC)


def test_the_threshold_is_midway_between_the_means_whatever_their_weights():
    rng = np.random.default_rng(0)
    track = decoded([*rng.normal(20, 10, 5000), *rng.normal(220, 10, 1000), 117, 123])
    assert track.voiced.tolist() == [False] * 5000 + [True] * 1000 + [False, True]


@pytest.mark.parametrize(
    ("f0_hz", "voiced"),
    [
        (220 + 10 * np.sin(np.arange(400) / 5), True),
        (np.repeat([110.0, 440.0], 200), True),
        (np.full(100, 150.0), True),
        (3 * np.sin(np.arange(400)), False),
        (np.zeros(100), False),
        ([200.0], True),
    ],
    ids=["vibrato", "two notes", "constant", "faint noise", "silence", "one frame"],
)
def test_a_recording_of_one_class_is_not_cut_in_half(f0_hz, voiced):
    assert (decoded(f0_hz).voiced == voiced).all()


def test_frequencies_stay_in_range():
    track = decoded([-20, 0, 180, 900])
    assert track.frequency.tolist() == [50, 50, 180, 500]
    assert track.time == pytest.approx([0, 0.005, 0.01, 0.015])
