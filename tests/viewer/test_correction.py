import numpy as np
import pytest

from pitchlab.contour import Track
from pitchlab.errors import PitchlabError
from pitchlab.viewer.correction import Correction


def track(hz):
    """A negative pitch is the guess on an unvoiced frame."""
    hz = np.array(hz, dtype=float)
    return Track(np.arange(len(hz)) / 100, np.abs(hz), np.full(len(hz), 0.5), hz > 0)


@pytest.mark.parametrize(
    ("action", "donor", "expected"),
    [
        ("up", None, [100, 400, 0, 0, 800]),
        ("down", None, [100, 100, 0, 0, 800]),
        ("unvoiced", None, [100, 0, 0, 0, 800]),
        ("unknown", None, [100, 0, 0, 0, 800]),
        ("voiced", None, [100, 200, 210, 200 * 4 ** (2 / 3), 800]),
        ("voiced", track([1, 1, -330, -340, 1]), [100, 200, 210, 340, 800]),
        ("take", track([300, -310, 320, 330, 340]), [100, 0, 320, 330, 800]),
    ],
)
def test_an_edit_changes_its_frames_and_no_others(action, donor, expected):
    correction = Correction("comb", track([100, 200, -210, 0, 800]))
    assert correction.edit(action, 1, 4, donor) == slice(1, 4)
    np.testing.assert_allclose(correction.labels().f0_hz, expected)
    assert correction.labels().known.tolist() == [True, *3 * [action != "unknown"], True]


def test_a_drawn_line_is_straight_in_octaves():
    correction = Correction("comb", track([0] * 6))
    correction.draw([(1, 100), (3, 400), (4, 300)])
    np.testing.assert_allclose(correction.labels().f0_hz, [0, 100, 200, 400, 300, 0])


def test_undo_and_redo_pass_through_every_earlier_state():
    random = np.random.default_rng(0)
    correction, donor = Correction("comb", track(random.choice([-200, 0, 300], 50))), track([250] * 50)

    def state():
        return correction.track.frequency.tolist(), correction.track.confidence.tolist()

    states = [state()]
    for action in random.choice(["up", "down", "voiced", "unvoiced", "unknown", "take"], 25):
        start, stop = sorted(random.choice(51, 2, replace=False))
        if correction.edit(action, start, stop, donor):
            states.append(state())
    assert [state() for _ in iter(correction.undo, None)] == states[-2::-1]
    assert not correction.has_edits
    assert [state() for _ in iter(correction.redo, None)] == states[1:]


def test_it_is_unsaved_whenever_it_differs_from_what_was_saved():
    correction = Correction("comb", track([100, 0]))
    assert correction.edit("up", 1, 2) is None
    assert not correction.is_unsaved
    correction.edit("up", 0, 1)
    assert correction.is_unsaved
    correction.mark_saved(correction.last_change)
    correction.undo()
    assert correction.is_unsaved
    correction.redo()
    assert not correction.is_unsaved


@pytest.mark.parametrize(
    ("hz", "action", "stop", "cause"),
    [(40, "down", 1, "outside 26 to"), (0, "voiced", 1, "Draw it"), (100, "up", 2, "no stretch")],
)
def test_an_edit_that_cannot_be_made_changes_nothing(hz, action, stop, cause):
    correction = Correction("comb", track([hz]))
    with pytest.raises(PitchlabError, match=cause):
        correction.edit(action, 0, stop)
    assert correction.labels().f0_hz.tolist() == [hz]
