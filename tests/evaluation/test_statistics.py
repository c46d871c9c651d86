import numpy as np
import pytest
from scipy import stats

from pitchlab.evaluation import statistics
from pitchlab.evaluation.metric_set import MetricSet
from pitchlab.evaluation.metrics import Counts
from pitchlab.evaluation.statistics import by_sampling_unit, holm


def bootstrap(counts, metric):
    return statistics.bootstrap(counts, [[model] for model in range(len(counts[0]))], MetricSet(), metric, 0)


def paired_tests(counts, metric, methods=None):
    return statistics.paired_tests(
        counts, methods or [[model] for model in range(len(counts[0]))], MetricSet(), metric, 0
    )


def corpus(*right_frames, conditions=1):
    """From each model's right frames in clips of 100."""
    clips = [
        [Counts(frames=100, true_voiced=100, right_pitch=right).as_array() for right in own] for own in right_frames
    ]
    return np.repeat(np.array(clips)[:, None], conditions, axis=1)


def test_the_interval_is_scipys():
    right = np.random.default_rng(0).integers(40, 100, 60)
    theirs = stats.bootstrap((right / 100,), np.mean, method="percentile", random_state=0).confidence_interval
    ours = bootstrap([corpus(right)], "rpa").cells["rpa"][0, 0, 0]
    assert ours == pytest.approx([right.mean() / 100, *theirs], abs=0.004)


def test_gaps_are_paired_and_corpora_weigh_the_same():
    right = np.arange(10, 90)
    estimates = bootstrap([corpus(right + 2, right), corpus([92], [90])], "rpa")
    assert estimates.gaps[0, 1] == pytest.approx([0.02] * 3)
    assert estimates.overall["rpa"][1, 0] == pytest.approx((0.495 + 0.9) / 2)


@pytest.mark.parametrize("conditions", [1, 5])
def test_p_values_are_scipys_and_repeating_a_clip_adds_no_evidence(conditions):
    rng = np.random.default_rng(1)
    second = rng.integers(40, 80, 10)
    first = second + rng.integers(-4, 9, 10)
    exact = stats.permutation_test((first - second,), np.mean, permutation_type="samples").pvalue
    overall, cells = paired_tests([corpus(first, second, conditions=conditions)], "rpa")
    assert 0.01 < exact < 0.5
    assert [overall[0, 1], overall[1, 0], cells[0, 1, 0, 0]] == pytest.approx([exact] * 3, abs=0.015)


def test_three_clips_prove_nothing():
    assert paired_tests([corpus([100] * 3, [0] * 3)], "rpa")[0][0, 1] == pytest.approx(2 / 2**3, abs=0.015)


def test_a_clear_gap_stays_real_among_many_models(monkeypatch):
    monkeypatch.setattr("pitchlab.evaluation.statistics._FEWEST_SWAPS", 100)
    monkeypatch.setattr("pitchlab.evaluation.statistics._SWAPS_A_BLOCK", 100)
    assert paired_tests([corpus(*[[10 * model] * 30 for model in range(6)])], "rpa")[0][0, 1] < 0.05


def test_more_clips_of_the_same_speakers_add_no_evidence():
    first, second = [50, 62, 71, 80, 55, 90, 66], [48, 65, 60, 70, 56, 81, 60]
    once, often = corpus(first, second), corpus(np.repeat(first, 20), np.repeat(second, 20))
    by_speaker = by_sampling_unit(often, np.repeat(list("abcdefg"), 20))
    assert bootstrap([by_speaker], "rpa").overall["rpa"] == pytest.approx(bootstrap([once], "rpa").overall["rpa"])
    assert paired_tests([by_speaker], "rpa")[0][0, 1] == paired_tests([once], "rpa")[0][0, 1] > 0.05
    assert paired_tests([by_sampling_unit(often, ["a", "b"] * 70)], "rpa")[0][0, 1] < 0.001


def test_a_gap_between_methods_is_no_surer_than_scipys_test_over_seeds():
    first, second = [60, 70, 80], [50, 52, 66]
    counts = [corpus(*([right] * 30 for right in first + second))]
    welch = stats.ttest_ind(first, second, equal_var=False).pvalue
    assert paired_tests(counts, "rpa", [[0, 1, 2], [3, 4, 5]])[0][0, 1] == pytest.approx(welch)
    assert paired_tests(counts, "rpa", [[0, 1, 2], [3]])[0][0, 1] == pytest.approx(stats.ttest_1samp(first, 50).pvalue)


def test_holm():
    assert holm(np.array([0.01, 0.04, 0.03, 0.005, 0.9])) == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.9])
