import numpy as np
import pytest

from pitchlab.audio.clock import Frame, on_clock

RATE = 1000
EVEN = np.arange(40) * 0.02


def play(times):
    """Frame k holds 20 ms of the value k + 1."""
    said = []
    frames = (Frame(np.full((20, 1), number), RATE, time) for number, time in enumerate(times, 1))
    return np.concatenate([frame.samples[:, 0] for frame in on_clock(frames, said.append)]), said


@pytest.mark.parametrize(
    ("times", "frame_30_starts"),
    [
        (EVEN, 600),
        (EVEN + 0.5, 1100),
        (EVEN + 0.02 * (EVEN > 0.3), 620),
        (EVEN - 0.05 * (EVEN > 0.3), 550),
        (EVEN + np.resize([0, 0.03, 0.015, -0.02], 40), 600),
        (np.r_[EVEN[:20], EVEN[:20]], 600),
        ([None] * 40, 600),
    ],
    ids=["even", "late", "one packet lost", "overlap", "jitter", "restart", "no clock"],
)
def test_frames_follow_lasting_steps_of_the_clock(times, frame_30_starts):
    samples, said = play(times)
    assert (np.argmax(samples == 31), len(samples), said) == (frame_30_starts, frame_30_starts + 200, [])


def test_a_clock_that_cannot_be_followed_draws_a_warning():
    samples, [warning] = play(EVEN + 90_000 * (EVEN > 0.3))
    assert len(samples) == 800 and "jumps by 90000 s after 0.32 s" in warning
    assert "more sound than its clock has room for" in play(EVEN / 2)[1][0]
