from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pitchlab.contour import Labels, Track
from pitchlab.units import frame_count

TIME = np.array([0.0, 0.02, 0.04, 0.06])


@given(st.integers(0, 10**10), st.sampled_from([8000, 11_025, 44_100]), st.sampled_from(["0.01", "0.0029", "0.015"]))
def test_the_frame_count_is_exact(frames, sample_rate, hop):
    samples = int(frames * Fraction(hop) * sample_rate)  # on or just before a frame's centre
    assert frame_count(samples, sample_rate, float(hop)) == Fraction(samples, sample_rate) // Fraction(hop) + 1


def test_a_track_is_interpolated_along_a_glide_but_not_across_a_jump():
    track = Track(TIME, np.array([100, 110, 220, 220.0]), np.ones(4), np.ones(4, dtype=bool))
    found = track.at(np.array([0.01, 0.025, 0.035, 1.0]))
    assert found.frequency == pytest.approx([np.sqrt(100 * 110), 110, 220, 220])


def test_a_threshold_places_a_voicing_edge_between_frames():
    track = Track(TIME[:2], np.array([100, 400.0]), np.array([1.0, 0.2]), np.array([True, False]))
    times = np.array([0.005, 0.014, 0.016])
    assert track.at(times).voiced.tolist() == [True, False, False]
    placed = track.at(times, voicing_threshold=0.4)  # the confidence passes 0.4 at 15 ms
    assert placed.voiced.tolist() == [True, True, False]
    assert placed.frequency.tolist() == [100, 100, 400]


def test_unvoiced_frames_are_filled_as_asked():
    voiced = np.array([False, True, False, False, True, False])
    track = Track(np.arange(6) * 0.01, np.array([55, 100, 55, 55, 800, 55.0]), voiced * 1.0, voiced)
    assert track.filled().tolist() == [0, 100, 0, 0, 800, 0]
    np.testing.assert_array_equal(track.filled("nan"), [np.nan, 100, np.nan, np.nan, 800, np.nan])
    assert track.filled("interpolate") == pytest.approx([100, 100, 200, 400, 800, 800])
    assert track.frequency[0] == 55
    assert not Track(track.time, track.frequency, track.confidence, voiced & False).filled("interpolate").any()
    with pytest.raises(ValueError, match="Did you mean 'interpolate'"):
        track.filled("interpolated")


def test_labels_are_never_interpolated_through_a_pause_or_a_mask():
    labels = Labels(TIME, np.array([0, 100, 400, 900.0]), np.array([True, True, True, False]))
    found = labels.at(np.array([-0.01, 0.005, 0.015, 0.03, 0.045, 0.055]))
    assert found.f0_hz[:5] == pytest.approx([0, 0, 100, 200, 400])
    assert found.known.tolist() == [False, True, True, True, True, False]
