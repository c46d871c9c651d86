import numpy as np
import pytest

from pitchlab import Tracker
from pitchlab.pretrained import bundled_names
from tests.tracking.signals import assert_same_track, tone


@pytest.mark.parametrize("name", bundled_names())
def test_no_bundled_model_depends_on_level_or_voices_a_constant(name):
    tracker = Tracker(name, threads=1)
    samples = tone(lambda time: 160 + 40 * time, harmonics=[1 / n for n in range(1, 21)])
    samples += 1e-3 * np.random.default_rng(0).standard_normal(len(samples))
    loud, quiet = (tracker.track(samples * 10 ** (level_db / 20), 16000) for level_db in (0, -50))
    assert_same_track(quiet, loud, tolerance_cents=2, tolerance_confidence=0.02)
    assert not any(tracker.track(np.full(8000, level), 16000).voiced.any() for level in (0.0, 0.3))
