import math
import pickle
import warnings

import mir_eval
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pitchlab.contour import Labels, Track
from pitchlab.evaluation.metrics import LOWER_IS_BETTER, METRICS, Counts, all_wrong, count, count_frames, scores

MIR_EVAL_NAMES = {
    "rpa": "Raw Pitch Accuracy",
    "rca": "Raw Chroma Accuracy",
    "overall_accuracy": "Overall Accuracy",
    "voicing_recall": "Voicing Recall",
    "voicing_false_alarm": "Voicing False Alarm",
}


def labels_of(f0_hz):
    return Labels.complete(np.arange(len(f0_hz)) * 0.01, np.array(f0_hz, dtype=float))


def track_of(signed_hz, time=None):
    signed_hz = np.array(signed_hz, dtype=float)
    time = np.arange(len(signed_hz)) * 0.01 if time is None else time
    return Track(time, np.abs(signed_hz), (signed_hz > 0).astype(float), signed_hz > 0)


@given(
    seed=st.integers(0, 999),
    label_hop=st.sampled_from([0.005, 0.015, 0.02, 256 / 44100]),
    label_start=st.sampled_from([0, 0.02, 0.0217]),
    hop=st.sampled_from([0.01, 0.016]),
    seconds=st.sampled_from([1.5, 2, 2.5]),
    tolerance=st.sampled_from([25, 50, 80]),
)
def test_equal_to_mir_eval(seed, label_hop, label_start, hop, seconds, tolerance):
    rng = np.random.default_rng(seed)
    label_time, time = np.arange(label_start, 2, label_hop), np.arange(0, seconds, hop)
    true_hz = 200 * 2 ** np.sin(label_time) * (np.cos(9 * label_time) > -0.5)
    signed_hz = 200 * 2 ** (np.sin(time) + rng.normal(0, 0.03, len(time)))
    signed_hz *= rng.choice([1, -1, 0, 2, 0.5], len(time), p=[0.6, 0.1, 0.1, 0.1, 0.1])

    ours = scores(count(track_of(signed_hz, time), Labels.complete(label_time, true_hz), tolerance))
    theirs = mir_eval.melody.evaluate(label_time, true_hz, time, signed_hz, cent_tolerance=tolerance)

    for name, their_name in MIR_EVAL_NAMES.items():
        assert ours[name] == pytest.approx(theirs[their_name], abs=1e-12)


def test_a_case_worked_by_hand():
    # Right; 68 cents sharp; right but unvoiced; an octave up; no pitch; a false alarm; rightly unvoiced.
    got = scores(count(track_of([101, 104, -100, 200, 0, 150, 0]), labels_of([100] * 5 + [0, 0])))
    log_errors = np.log([1.01, 1.04, 2])
    assert got == pytest.approx(
        {
            "rpa": 2 / 5,
            "rca": 3 / 5,
            "pitch_f1": 2 * 1 / (4 + 5),
            "overall_accuracy": 2 / 7,
            "voicing_recall": 3 / 5,
            "voicing_false_alarm": 1 / 2,
            "voicing_error": 3 / 7,
            "rpa_10": 1 / 5,
            "rpa_25": 2 / 5,
            "rpa_100": 3 / 5,
            "detection_rate": 3 / 5,
            "octave_error": 1 / 5,
            "gross_pitch_error": 2 / 5,
            "fine_pitch_error_hz": 5 / 3,
            "fine_pitch_deviation_hz": np.std([1, 4, 0]),
            "mean_cents_error": np.mean(log_errors) * 1200 / np.log(2),
            "log_f0_rmse": np.sqrt(np.mean(log_errors**2)),
            "rpa_200": 3 / 5,
            "rca_100": 4 / 5,
            "raw_log_f0_rmse": np.sqrt(np.sum(log_errors**2) / 4),
            "voicing_precision": 3 / 4,
            "voicing_f1": 2 * 3 / (4 + 5),
            "f0_frame_error": (3 + 1) / 7,
            "gross_pitch_error_20": 1 / 3,
        }
    )


@pytest.mark.parametrize(
    ("true_hz", "hz", "gross"), [(100, 106.6, 0), (100, 106.8, 1), (400, 530, 0), (400, 536, 1), (400, 319, 1)]
)
def test_gross_errors_are_judged_by_period(true_hz, hz, gross):
    assert scores(count(track_of([hz] * 2), labels_of([true_hz] * 2)))["gross_pitch_error"] == gross


def test_voicing_precision_and_the_20_percent_rule_worked_by_hand():
    true_hz = np.array([100.0, 100, 100, 100, 100, 100, 0, 0, 0, 0])
    signed_hz = np.array([119.0, 121, 81, 79, -200, -100, 150, -150, 0, 0])
    time = np.arange(10) / 100
    measured = scores(count(Track(time, np.abs(signed_hz), np.ones(10), signed_hz > 0), Labels.complete(time, true_hz)))
    names = ("voicing_precision", "voicing_f1", "gross_pitch_error_20", "f0_frame_error")
    assert [measured[name] for name in names] == pytest.approx([4 / 5, 8 / 11, 2 / 4, (3 + 2) / 10])


def test_labels_against_themselves_are_perfect():
    time, f0_hz = np.array([0.02, 0.03, 0.07, 0.08]), np.array([110.0, 0, 220, 230])
    got = scores(count(track_of(f0_hz, time), Labels.complete(time, f0_hz)))
    assert got == {name: 0 if name in LOWER_IS_BETTER else 1 for name in METRICS}


@pytest.mark.parametrize("estimate", [[0] * 4, [], [0], [np.nan] * 4, [np.inf] * 4])
def test_an_estimate_with_no_pitch_earns_nothing(estimate):
    # These are whole octaves above 10 Hz, so 0 cents would pass for the right chroma.
    got = scores(count(track_of(estimate), labels_of([160, 320, 640, 80])))
    assert [got[name] for name in ("rpa", "rca", "pitch_f1", "detection_rate", "overall_accuracy")] == [0] * 5
    assert got["gross_pitch_error"] == 1


def test_a_failure_is_wrong_on_every_frame():
    got = scores(count_frames(all_wrong(labels_of([100, 0, 0, 200]))))
    assert (got["overall_accuracy"], got["rca"], got["voicing_error"]) == (0, 0, 1)


def test_masked_frames_are_left_out():
    labels = Labels(np.arange(1, 5) * 0.01, np.array([100.0, 100, 0, 0]), np.array([False, True, False, True]))
    counts = count(track_of([300, 300, 100, 300, 0]), labels)
    assert (counts.frames, scores(counts)["overall_accuracy"]) == (2, 1)


def test_no_eligible_frame_gives_nan_quietly():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        silent = scores(count(track_of([0, 0]), labels_of([0, 0])))
        empty = scores(count(track_of([100]), labels_of([])))
    assert math.isnan(silent["rpa"]) and silent["overall_accuracy"] == 1
    assert all(math.isnan(value) for value in empty.values())


def test_counts_add_up_to_those_of_the_joined_clips():
    parts = [count(track_of([101, 0]), labels_of([100, 100])), count(track_of([250, 90]), labels_of([200, 0]))]
    joined = count(track_of([101, 0, 250, 90]), labels_of([100, 100, 200, 0]))
    assert pickle.loads(pickle.dumps(sum(parts))) == parts[0] + parts[1] + Counts() == joined
