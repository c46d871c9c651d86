from dataclasses import replace

import numpy as np
import pytest

from pitchlab.contour import Labels, Track
from pitchlab.evaluation.breakdown import (
    BAND_EDGES_HZ,
    ERROR_KINDS,
    THRESHOLDS,
    error_kinds,
    pitch_bands,
    threshold_sweep,
)
from pitchlab.evaluation.metrics import align, count, scores


@pytest.mark.parametrize(
    ("true_hz", "hz", "kind"),
    [
        (220, 221, None),
        (0, 0, None),
        (220, -220, "voice missed"),
        (0, 220, "false alarm"),
        (220, 233, "slightly off"),
        (220, 880, "octave up"),
        (220, 111, "octave down"),
        (220, 330, "far off"),
    ],
)
def test_each_wrong_frame_has_one_kind(true_hz, hz, kind):
    time, hz = np.zeros(1), np.array([float(hz)])
    frames = align(Track(time, np.abs(hz), time, hz > 0), Labels.complete(time, np.array([true_hz])))
    assert list(error_kinds(frames)) == [name == kind for name in ERROR_KINDS]


def test_errors_fall_in_the_band_of_the_true_pitch():
    time = np.arange(3) * 0.01
    track = Track(time, np.array([110.0, 440, 440]), time, np.ones(3, bool))
    voiced, wrong = pitch_bands(align(track, Labels.complete(time, np.array([110.0, 110, 440]))))
    assert dict(zip(BAND_EDGES_HZ[:-1][voiced > 0], (wrong / voiced.clip(1))[voiced > 0], strict=True)) == {
        100: 0.5,
        400: 0,
    }


def test_the_sweep_foretells_the_score_at_each_threshold():
    rng, time, label_time = np.random.default_rng(0), np.arange(100) * 0.01, np.arange(1, 70) * 0.015
    track = Track(time, rng.choice([0.0, 200, 200, 300], 100), rng.random(100), np.zeros(100, bool))
    labels = Labels.complete(label_time, rng.choice([0.0, 200], 69))
    right, total = threshold_sweep(track, align(track, labels))
    expected = [scores(count(replace(track, voiced=track.confidence >= at), labels))["pitch_f1"] for at in THRESHOLDS]
    assert right / total == pytest.approx(expected)
