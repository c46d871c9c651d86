import numpy as np

from pitchlab.decoding.steadiness import steadiness


def test_it_is_a_half_where_the_pitch_moves_by_the_given_step():
    np.testing.assert_allclose(steadiness(100 * 2 ** (np.arange(20) * 80 / 1200), 80), 0.5)


def test_a_leap_between_two_notes_costs_nothing_and_a_wandering_pitch_much():
    assert steadiness(np.repeat([200.0, 300.0], 10), 80).tolist() == [1] * 20
    assert steadiness(np.tile([200.0, 300.0], 10), 80).max() < 0.02


def test_the_shortest_contours_keep_their_length():
    assert [len(steadiness(np.full(count, 100.0), 80)) for count in range(4)] == [0, 1, 2, 3]
