"""The tensor forms of resampling, decoding and filling, against soxr and the NumPy ones."""

from fractions import Fraction

import numpy as np
import pytest
import soxr
import torch

from pitchlab import Track
from pitchlab.decoding.decode import decode
from pitchlab.decoding.search import PitchRange
from pitchlab.decoding.spec import ModelSpec, PitchBins
from pitchlab.dsp.soxr_resampling import Resampler
from pitchlab.nn.salience import read_salience
from pitchlab.nn.tracks import TrackBatch, regrid


@pytest.mark.parametrize("rates", [(24000, 8000), (44100, 16000), (44101, 8000), (8000, 16000), (11025, 16000)])
@pytest.mark.parametrize("count", [3001, 3002])
def test_resampling_is_soxrs(rates, count):
    noise = np.random.default_rng(0).standard_normal(count).astype(np.float32)
    noise[:800] = 0  # at an abrupt start, each of soxr's stages drops what the one before rang ahead of it
    found = Resampler(*rates)(torch.tensor(noise)[None])[0]
    np.testing.assert_allclose(found, soxr.resample(noise, *rates), atol=1e-4)


@pytest.mark.parametrize("pitch_range", [None, PitchRange(120, 300), PitchRange(high_hz=200), PitchRange(low_hz=200)])
@pytest.mark.parametrize("changes", [{}, {"refines": True}, {"average_bins": 72}])
def test_salience_is_read_as_the_decoder_reads_it(pitch_range, changes):
    spec = ModelSpec("toy", 8000, 80, PitchBins(60, 480, 73), 0, 0, **changes)
    generator = np.random.default_rng(0)
    peaks = np.exp(-((np.arange(73) - generator.uniform(-2, 75, (2, 300, 1))) ** 2) / 30)
    outputs = {
        "salience": (peaks * generator.random((2, 300, 1))).sum(axis=0) + 0.01 * generator.random((300, 73)),
        "confidence": generator.random(300),
        "f0_hz": generator.uniform(60, 480, 300),
    }
    expected = decode(outputs, spec, pitch_range)
    tensors = {name: torch.tensor(values)[None] for name, values in outputs.items()}
    frequency, confidence = read_salience(tensors, spec, pitch_range)
    np.testing.assert_allclose(frequency[0], expected.frequency, rtol=1e-6)
    np.testing.assert_allclose(confidence[0], expected.confidence, atol=1e-6)


def random_tracks(count=60):
    generator = np.random.default_rng(0)
    frequency = 200 * 2 ** (0.2 * generator.standard_normal((3, count)))
    confidence = generator.random((3, count)) * [[1], [0.55], [0.4]]  # half voiced, hardly, and not at all
    tracks = [Track(np.arange(count), *pair, pair[1] >= 0.5) for pair in zip(frequency, confidence, strict=True)]
    return tracks, TrackBatch(*map(torch.tensor, (frequency, confidence, confidence >= 0.5)))


@pytest.mark.parametrize("step", [Fraction(1), Fraction(1, 2), Fraction(4, 3), Fraction(160, 441)])
def test_frames_are_interpolated_as_a_track_does(step):
    tracks, batch = random_tracks()
    batch = TrackBatch(batch.frequency.float(), batch.confidence.float(), batch.voiced)
    found = regrid(batch, torch.full((3,), 59), step, 200, voicing_threshold=0.5)
    for row, track in enumerate(tracks):
        expected = track.at(np.arange(200) * float(step), voicing_threshold=0.5)
        for name in TrackBatch._fields:
            np.testing.assert_allclose(getattr(found, name)[row], getattr(expected, name), rtol=1e-5)


@pytest.mark.parametrize("unvoiced", ["zero", "nan", "interpolate"])
def test_a_batch_is_filled_as_a_track_is(unvoiced):
    tracks, batch = random_tracks()
    np.testing.assert_allclose(batch.filled(unvoiced), [track.filled(unvoiced) for track in tracks], rtol=1e-6)
