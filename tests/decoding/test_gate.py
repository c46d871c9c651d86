"""The gate and the threshold, through every way of tracking."""

import math

import numpy as np
import pytest
import torch

import pitchlab
from pitchlab import PitchlabError, Tracker
from pitchlab.decoding.pipeline import join
from pitchlab.nn import PitchExtractor
from tests.tracking.signals import assert_same_track, tone
from tests.tracking.toy import write_toy

RATE = 16000
SAW = [1 / harmonic for harmonic in range(1, 12)]


def notes(*levels_db, seconds=1.5):
    return np.concatenate([tone(330, seconds, RATE, SAW) * np.float32(10 ** (db / 20)) for db in levels_db])


def voiced_shares(voiced, count):
    """For each of `count` notes, away from its ends."""
    return [float(note[15:-15].mean()) for note in np.array_split(np.asarray(voiced), count)]


@pytest.fixture
def gated(tmp_path):
    return Tracker(write_toy(tmp_path / "toy.onnx", gate_db=45), threads=1)


def test_the_gate_closes_at_its_level_and_can_be_moved_or_opened(gated):
    samples = notes(-46, 0, -30, -44, -46, -60)
    assert voiced_shares(gated.track(samples, RATE).voiced, 6) == [1, 1, 1, 1, 0, 0]
    assert voiced_shares(gated.track(samples, RATE, gate=35).voiced, 6) == [1, 1, 1, 0, 0, 0]
    assert voiced_shares(gated.track(samples, RATE, gate=math.inf).voiced, 6) == [1] * 6


def test_a_model_that_states_no_gate_has_none(tmp_path):
    assert voiced_shares(Tracker(write_toy(tmp_path / "toy.onnx")).track(notes(0, -60), RATE).voiced, 2) == [1, 1]


def test_a_loud_sound_is_forgotten_after_sixteen_seconds(gated):
    track = gated.track(notes(0, *[-55] * 13), RATE)
    assert not track.voiced[160:1750].any() and track.voiced[1860:-10].all()


@pytest.mark.parametrize("name", ["comb", "comb-live"])
def test_what_resampling_leaves_of_a_tone_above_the_band_is_gated(name):
    samples = np.round(2**14 * tone(5000, 3.0, 44100, (1.0,)) * np.hanning(3 * 44100)) / 2**15
    assert not pitchlab.track(samples, 44100, model=name).confidence[50:-50].any()
    assert not PitchExtractor(name, sample_rate=44100, hop_samples=441)(torch.tensor(samples)[None]).voiced.any()


def test_a_click_does_not_close_it(gated):
    samples = notes(-50, -50)
    samples[RATE : RATE + 16] = 1
    assert voiced_shares(gated.track(samples, RATE).voiced, 2)[1] == 1


@pytest.mark.parametrize("options", [{}, {"gate": 20, "threshold": 0.2}])
def test_a_stream_is_gated_as_the_whole_file_is(gated, options):
    samples = notes(0, 0, 0, 0, 0, seconds=4) * np.geomspace(1, 1e-4, 20 * RATE, dtype=np.float32)
    stream = gated.stream(RATE, **options)
    streamed = join([*map(stream.push, np.array_split(samples, 97)), stream.flush()])
    assert 0.2 < streamed.voiced.mean() < 0.7
    assert_same_track(streamed, gated.track(samples, RATE, **options))


def test_the_extractor_takes_the_same_gate_and_threshold():
    samples = notes(0, -20, -30, -10) + 0.4  # an offset is no part of the level
    options = {"gate": 25, "threshold": 0.3}
    track = pitchlab.track(samples, RATE, **options)
    result = PitchExtractor(sample_rate=RATE, hop_samples=160, **options)(torch.tensor(samples)[None])
    assert voiced_shares(track.voiced, 4) == [1, 1, 0, 1]
    assert (result.voiced[0].numpy() != track.voiced).sum() <= 1
    assert torch.equal(result.voiced, result.confidence >= 0.3)


@pytest.mark.parametrize("name", ["comb", "sp2f0"])
@pytest.mark.parametrize("threshold", [0.1, 0.9])
def test_the_threshold_decides_voicing(name, threshold):
    noise = np.random.default_rng(0).standard_normal(2 * RATE) * np.geomspace(0.01, 3, 2 * RATE)
    track = pitchlab.track(notes(0, seconds=2) + noise, RATE, model=name, threshold=threshold)
    assert (track.voiced == (track.confidence >= threshold)).all() and 0 < track.voiced.mean() < 1


@pytest.mark.parametrize(
    ("name", "value"),
    [("gate", -45), ("gate", 0), ("gate", True), ("gate", math.nan), ("threshold", 50), ("threshold", "0.5")],
)
def test_a_bad_value_is_refused(gated, name, value):
    with pytest.raises(PitchlabError, match=f"^{name} must be"):
        gated.track(notes(0, seconds=0.1), RATE, **{name: value})
