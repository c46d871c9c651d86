import dataclasses
import itertools

import numpy as np
import pytest

from pitchlab.decoding.decode import Decoder, decode
from pitchlab.decoding.pipeline import join
from pitchlab.decoding.search import PitchRange
from pitchlab.decoding.spec import ModelSpec, PitchBins
from pitchlab.decoding.viterbi import ViterbiDecoder
from tests.tracking.signals import assert_same_track, cents

SPEC = ModelSpec("test", 8000, 80, PitchBins(50, 1600, 301), 0.1, 0.1)


def peaks(hz, height=1.0):
    return height * np.exp(-0.5 * (cents(np.geomspace(50, 1600, 301), np.asarray(hz, dtype=float)[:, None]) / 25) ** 2)


def outputs(salience, confidence=0.9):
    return {"salience": salience, "confidence": np.full(len(salience), confidence)}


@pytest.mark.parametrize("average_bins", [4, 300])
def test_pitch_is_read_between_bins(average_bins):
    hz = np.geomspace(60, 1400, 50)
    track = decode(outputs(peaks(hz)), dataclasses.replace(SPEC, average_bins=average_bins))
    assert np.abs(cents(track.frequency, hz)).max() < 0.1 and track.voiced.all()


@pytest.mark.parametrize("average_bins", [4, 300])
@pytest.mark.parametrize(("best_hz", "limits"), [(195, (200, 1000)), (1020, (200, 1000)), (100, (400, 440))])
def test_a_range_finds_the_lesser_peak_and_not_the_flank_of_the_best(best_hz, limits, average_bins):
    spec = dataclasses.replace(SPEC, average_bins=average_bins)
    track = decode(outputs(peaks([best_hz]) + peaks([420], 0.1)), spec, PitchRange(*limits))
    assert track.frequency[0] == pytest.approx(420, rel=1e-3)
    assert track.confidence[0] == pytest.approx(0.09, rel=0.1) and not track.voiced[0]


@pytest.mark.parametrize("viterbi", [False, True])
def test_a_range_changes_nothing_inside_it_and_voices_nothing_outside(viterbi):
    hz = np.repeat([200, 203, 300, 399, 400, 190, 420, 100], 20)
    free, ranged = decode(outputs(peaks(hz)), SPEC), decode(outputs(peaks(hz)), SPEC, PitchRange(200, 400), viterbi)
    np.testing.assert_allclose(ranged.frequency[:100], free.frequency[:100], rtol=1e-4)
    np.testing.assert_array_equal(ranged.voiced, np.arange(160) < 100)
    assert ranged.frequency.min() >= 200 and ranged.frequency.max() <= 400


@pytest.mark.parametrize(
    ("pitch_range", "viterbi", "expected_hz"),
    [(None, False, 206), (None, True, 206), (PitchRange(100, 800), False, 206), (PitchRange(300, 800), False, 420)],
)
def test_a_refined_pitch_stands_for_the_highest_peak_alone(pitch_range, viterbi, expected_hz):
    frames = outputs(peaks([200] * 5) + peaks([420] * 5, 0.1)) | {"f0_hz": np.full(5, 206.0)}
    track = decode(frames, dataclasses.replace(SPEC, refines=True), pitch_range, viterbi)
    np.testing.assert_allclose(track.frequency, expected_hz, rtol=1e-3)


def test_viterbi_skips_a_brief_octave_error_at_its_share_of_the_confidence():
    hz = np.full(60, 200.0)
    salience = peaks(hz)
    salience[30:33] = peaks(hz[:3], 0.6) + peaks(2 * hz[:3])
    assert decode(outputs(salience), SPEC).frequency[31] == pytest.approx(400, rel=1e-3)
    track = decode(outputs(salience), SPEC, viterbi=True)
    np.testing.assert_allclose(track.frequency, 200, rtol=1e-3)
    np.testing.assert_allclose(track.confidence[29:34], [0.9, 0.54, 0.54, 0.54, 0.9])


def test_viterbi_keeps_leaps_and_vibrato_as_they_are():
    time = np.arange(200) / 100
    hz = np.where(np.abs(time - 1) < 0.05, 600, 150) * 2 ** (np.sin(2 * np.pi * 6 * time) / 12)
    assert_same_track(decode(outputs(peaks(hz)), SPEC, viterbi=True), decode(outputs(peaks(hz)), SPEC), 1e-6, 1e-9)


def test_viterbi_finds_the_path_that_trying_all_would():
    spec = dataclasses.replace(SPEC, bins=PitchBins(100, 200, 4))  # 400 cents a bin: 4 nats a step, 8 at most
    paths = np.array(list(itertools.product(range(4), repeat=7)))
    costs = np.minimum(4 * np.abs(np.diff(paths)), 8).sum(axis=1)
    for seed in range(10):
        salience = np.random.default_rng(seed).random((7, 4)) ** 8
        evidence = np.log(salience / salience.max(axis=1, keepdims=True) + 0.01) * 2.01
        best = paths[(evidence[np.arange(7), paths].sum(axis=1) - costs).argmax()]
        finder = ViterbiDecoder(spec)
        finder._climb = lambda salience, path: path
        np.testing.assert_array_equal(finder.push(salience, np.full(7, 2.0), last=True), best)


@pytest.mark.parametrize("decoder", ["salience", "regression", "sinusoid"])
def test_pieces_decode_as_the_whole_does(decoder):
    random, spec = np.random.default_rng(0), dataclasses.replace(SPEC, decoder=decoder)
    hz, voiced = 200 * 2 ** np.sin(np.arange(1000) / 40), np.arange(1000) % 100 < 60
    whole = {
        "salience": peaks(hz) * voiced[:, None] + 0.4 * random.random((1000, 301)) ** 20,
        "confidence": 0.1 + 0.8 * voiced,
        "f0_hz": hz * voiced,
        "sinusoid": np.cos(2 * np.pi * hz[:, None] * np.arange(200) / 8000) * voiced[:, None],
    }
    options = (spec, PitchRange(120, 1000), decoder == "salience")
    pieced = Decoder(*options)
    tracks = [pieced.push({n: v[i : i + 125] for n, v in whole.items()}, i == 875) for i in range(0, 1000, 125)]
    assert_same_track(join(tracks), decode(whole, *options), 1e-6, 1e-9)
    np.testing.assert_array_equal(join(tracks).voiced[hz > 125], voiced[hz > 125])
    assert not join(tracks).voiced[hz < 115].any()


@pytest.mark.parametrize("viterbi", [False, True])
def test_nan_from_a_network_is_unvoiced_and_finite(viterbi):
    track = decode(outputs(np.full((3, 301), np.nan), np.nan), SPEC, viterbi=viterbi)
    assert np.isfinite(track.frequency).all() and not track.confidence.any() and not track.voiced.any()
