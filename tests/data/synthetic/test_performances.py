import numpy as np
import parselmouth
import pytest

from pitchlab.contour import Labels
from pitchlab.data.synthetic.performances import play_built_in, play_samples, sing
from pitchlab.data.synthetic.sampled_notes import SampledNote
from tests import melodies
from tests.melodies import RATE


def sampled(decay):
    def play(rng, seconds, rate):
        time = melodies.times(2)
        notes = [
            SampledNote(
                "tone",
                melodies.sing(np.full(len(time), key), 5 * np.exp(-decay * time)),
                Labels.complete(np.array([0, 2.0]), np.full(2, 440 * 2 ** ((key - 69) / 12))),
            )
            for key in range(55, 76, 4)
        ]
        return play_samples(rng, notes, seconds, rate)

    return play


@pytest.mark.parametrize("play", [play_built_in, sing, sampled(0), sampled(2)])
def test_praat_hears_the_score(play):
    errors = []
    for seed in range(4):
        performance = play(np.random.default_rng(seed), 3, RATE)
        score = performance.score
        assert np.all(score.onsets < score.offsets)
        assert np.all(score.offsets[:-1] <= score.onsets[1:] + 1e-9)
        pitch = parselmouth.Sound(performance.samples.astype(float), RATE).to_pitch(0.01, 60, 2000)
        heard_hz = np.array([pitch.get_value_at_time(time) for time in (score.onsets + score.offsets) / 2])
        errors += [*(69 + 12 * np.log2(heard_hz / 440) - score.midi)[score.midi > 40]]
    assert np.mean(np.abs(errors) < 0.7) > 0.8
