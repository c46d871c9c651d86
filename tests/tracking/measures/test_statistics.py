import numpy as np
import pytest

from pitchlab.contour import Track
from pitchlab.tracking.measures.statistics import Curve, summarise
from tests.tracking.measures.praat import praat_pitch, praat_queries

RNG = np.random.default_rng(0)
VOICED = np.repeat(RNG.random(100) < 0.7, RNG.integers(1, 7, 100))[:301]
HZ = 150 * 2 ** np.cumsum(RNG.normal(0, 0.03, 301))


@pytest.mark.parametrize("hop", [0.01, 256 / 44100])
def test_every_statistic_is_that_of_praat(hop):
    track, seconds = Track(np.arange(301) * hop, HZ, VOICED * 1.0, VOICED), 300.7 * hop
    pitch, curve, rng = praat_pitch(track, seconds), Curve(track, seconds), np.random.default_rng(1)
    starts = rng.uniform(0, 260 * hop, 40)
    anywhere = list(zip(starts, starts + rng.uniform(hop, 40 * hop, 40), strict=True))
    on_frames = [(round(start, 2), round(end, 2) + 0.01) for start, end in anywhere]  # as an aligner's are
    for start, end in [(0, seconds), *anywhere, *on_frames]:
        assert summarise([curve.over(start, end, 3)]) == pytest.approx(praat_queries(pitch, start, end, 3))


def test_pooled_intervals_count_as_one():
    curve = Curve(Track(np.arange(301) / 100, HZ, VOICED * 1.0, VOICED), 3)
    parts = [curve.over(0.003, 0.204, 0), curve.over(0.204, 2.506, 0)]
    assert summarise(parts) == pytest.approx(summarise([curve.over(0.003, 2.506, 0)]))


def test_brief_unvoiced_and_outlying_intervals():
    voiced = np.array([True, True, False, False])
    curve = Curve(Track(np.arange(4) / 100, np.array([100.0, 110, 300, 300]), voiced * 1.0, voiced), 0.03)
    brief, unvoiced, outside = (summarise([curve.over(*span, 1)]) for span in [(0.004, 0.006), (0.012, 0.03), (5, 6)])
    assert [brief[name] for name in ("median_hz", "mean_hz", "point1_hz")] == pytest.approx([105] * 3)
    assert unvoiced.pop("voiced_share") == 0 and set(unvoiced.values()) == set(outside.values()) == {None}
