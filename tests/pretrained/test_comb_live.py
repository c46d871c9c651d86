"""comb-live's promise: every frame within 32 ms, and the same as from the whole recording."""

import numpy as np
import pytest
from scipy import signal

from pitchlab import PitchlabError, Tracker
from pitchlab.data.synthetic.voices import generate_voice
from pitchlab.decoding import live_resampling
from pitchlab.decoding.pipeline import join
from pitchlab.pretrained import bundled_path


@pytest.fixture(scope="module")
def tracker():
    return Tracker("comb-live", threads=1)


@pytest.mark.parametrize("rate", [8000, 11025, 16000, 44100, 48000])
def test_every_frame_comes_within_32_ms_and_is_that_of_the_whole_recording(tracker, rate):
    rng = np.random.default_rng(rate)
    samples = generate_voice(rng, 1.5, rate)[0]
    samples[rate // 2 : rate // 2 + rate // 5] = 0
    stream, tracks = tracker.stream(rate, delay=0.032), []
    for piece in np.split(samples, np.sort(rng.integers(len(samples), size=400))):
        tracks.append(stream.push(piece))
        assert stream.seconds - 0.01 * sum(map(len, tracks)) < 0.032
    streamed, whole = join([*tracks, stream.flush()]), tracker.track(samples, rate)
    assert 0.2 < whole.voiced.mean() < 0.9
    np.testing.assert_allclose(streamed.confidence, whole.confidence, atol=1e-4)
    np.testing.assert_allclose(streamed.frequency[whole.voiced], whole.frequency[whole.voiced], rtol=1e-4)


def test_its_checkpoint_streams_the_same_frames(tracker):
    samples = generate_voice(np.random.default_rng(0), 0.4, 16000)[0]
    stream = Tracker(bundled_path("comb-live").with_suffix(".ckpt"), threads=1).stream(16000)
    streamed = join([*map(stream.push, np.array_split(samples, 9)), stream.flush()])
    np.testing.assert_allclose(streamed.confidence, tracker.track(samples, 16000).confidence, atol=0.02)


def test_it_keeps_32_ms_unasked_and_is_named_where_another_model_cannot(tracker):
    assert tracker.stream(44100).delay_seconds == 0.032
    with pytest.raises(PitchlabError, match=r"'comb-live' keeps 0\.032"):
        Tracker("comb", threads=1).stream(44100, delay=0.05)
    with pytest.raises(PitchlabError, match=r"from 0\.032 to 10 seconds .* not 0\.01\.$"):
        tracker.stream(44100, delay=0.01)


@pytest.mark.parametrize("rate", [6000, 16000, 44100, 44101, 96000])
def test_its_resampler_keeps_a_tone_in_the_band_and_removes_one_above(rate):
    time, inner = np.arange(rate // 4) / rate, slice(50, -50)
    kept = live_resampling.resample(np.sin(2 * np.pi * 2400 * time).astype(np.float32), rate, 8000)
    np.testing.assert_allclose(kept[inner], np.sin(2 * np.pi * 2400 * np.arange(2000) / 8000)[inner], atol=5e-3)
    if rate > 8000:
        above = signal.chirp(time, 4400, time[-1], rate / 2).astype(np.float32)
        assert np.abs(live_resampling.resample(above, rate, 8000)[inner]).max() < 2e-3
