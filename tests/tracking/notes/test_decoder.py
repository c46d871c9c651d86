import numpy as np
import pytest

from pitchlab.tracking.notes.decoder import find_segments
from pitchlab.tracking.notes.network import Activations


def starts(onset, midi, sensitivity=0.5):
    ones = np.ones(len(onset))
    return [note.start for note in find_segments(Activations(onset, ones, ones), midi, ones > 0, ones, sensitivity)]


@pytest.mark.parametrize(
    ("sensitivity", "expected"), [(0, [0]), (0.5, [0, 60]), (0.75, [0, 40, 60]), (1, [0, 20, 40, 60])]
)
def test_sensitivity_sets_how_likely_a_repeated_note_must_be(sensitivity, expected):
    onset = np.zeros(80)
    onset[[20, 40, 60]] = 0.2, 0.5, 0.9
    assert starts(np.convolve(onset, [0.5, 1, 0.5], "same"), np.full(80, 60.0), sensitivity) == expected


def test_a_doubtful_onset_counts_if_a_new_pitch_is_held_but_not_if_the_pitch_slides_away():
    onset, frames = np.zeros(60), np.arange(60)
    onset[39:42] = 0.25, 0.5, 0.25
    assert starts(onset, 60 - 2.0 * (frames >= 40)) == [0, 40]
    assert starts(onset, 60 - 0.2 * np.maximum(frames - 40, 0)) == [0]


def test_an_onset_that_is_spread_out_counts_as_a_sharp_one_does():
    onset = np.zeros(60)
    onset[25:36] = np.hanning(11) * 0.38
    assert starts(onset, np.full(60, 60.0)) == [0, 30]
