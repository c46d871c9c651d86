import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pitchlab import PitchlabError, PitchlabWarning, Tracker
from pitchlab.decoding.pipeline import join
from tests.tracking.signals import assert_same_track, tone, vibrato
from tests.tracking.toy import write_toy


@given(
    st.sampled_from([4000, 8000, 11025, 44100, 44101, 96000]),
    st.sampled_from([0.01, 0.0029, 0.016, 0.25]),
    st.lists(st.floats(0, 1), max_size=30),
)
def test_pieces_of_any_size_give_the_frames_of_the_whole(tracker, sample_rate, hop, cuts):
    samples = tone(vibrato, 1.2, sample_rate)
    samples[len(samples) // 2 : len(samples) * 2 // 3] = 0
    stream = tracker.stream(sample_rate, hop)
    pieces = np.split(samples, sorted(int(cut * len(samples)) for cut in cuts))
    assert_same_track(join([*map(stream.push, pieces), stream.flush()]), tracker.track(samples, sample_rate, hop))


@pytest.mark.parametrize(("piece_samples", "delay"), [(1, None), (160, None), (77, 0.05), (3000, None)])
def test_no_frame_is_later_than_stated(tracker, piece_samples, delay):
    samples, stream = tone(vibrato, 1, 8000), tracker.stream(8000, delay=delay)
    assert stream.delay_seconds == (delay or 0.2)
    frame_count = 0
    for start in range(0, len(samples), piece_samples):
        frame_count += len(stream.push(samples[start : start + piece_samples]))
        assert frame_count * 0.01 > stream.seconds - stream.delay_seconds
    assert frame_count + len(stream.flush()) == 101


def test_a_buffer_may_be_reused_and_streams_are_independent(tracker):
    samples, buffer = tone(vibrato), np.zeros(320, dtype=np.float32)
    stream, other, tracks = tracker.stream(16000), tracker.stream(16000), []
    for piece in samples.reshape(-1, 320):
        buffer[:] = piece
        tracks.append(stream.push(buffer))
        other.push(buffer[::-1])
    assert_same_track(join([*tracks, stream.flush()]), tracker.track(samples, 16000))


def test_channels_keep_their_axis_in_pieces_shorter_than_their_count(tracker):
    samples = np.stack([tone(300, 0.2), tone(500, 0.2), tone(700, 0.2)], axis=1)
    stream = tracker.stream(16000, fmin=250, channel=1, channels=3)
    streamed = join([*map(stream.push, np.split(samples, [1, 3, 6])), stream.flush()])
    assert_same_track(streamed, tracker.track(samples[:, 1], 16000, fmin=250))


def test_a_refused_piece_leaves_the_stream_usable(tracker):
    samples, stream = tone(vibrato), tracker.stream(16000)
    first = stream.push(samples[:9000])
    for piece, message in [([np.nan], "NaN"), (np.zeros((50, 2)), "1 channel")]:
        with pytest.raises(PitchlabError, match=message):
            stream.push(piece)
    assert_same_track(join([first, stream.push(samples[9000:]), stream.flush()]), tracker.track(samples, 16000))


def test_an_ended_stream_takes_no_more(tracker):
    stream = tracker.stream(16000)
    assert len(stream.push([])) == len(stream.flush()) == len(stream.flush()) == 0
    with pytest.raises(PitchlabError, match="was flushed"):
        stream.push([0.0])


def test_cancelling_channels_are_reported_before_the_end(tracker):
    with pytest.warns(PitchlabWarning, match="channels cancel"):
        tracker.stream(16000).push(np.stack([tone(440, 2), -tone(440, 2)]))


def test_what_cannot_be_streamed_says_so(tracker, tmp_path):
    with pytest.raises(PitchlabError, match="toy cannot stream"):
        Tracker(write_toy(tmp_path / "toy.onnx", streams=False)).stream(16000)
    with pytest.raises(PitchlabError, match=r"delay must be from 0\.055"):
        tracker.stream(16000, delay=0.01)
