import math

import pytest
import torch

from pitchlab.losses.self_supervised import energy_distance, guide_cross_entropy, guide_hinge, pitch_consistency


def test_consistency_is_square_near_zero_and_linear_beyond():
    assert pitch_consistency(torch.tensor([7.0, 7.5, 4.0]), torch.full((3,), 7.0), 1).tolist() == [0, 0.125, 2.5]


def test_hinge_is_content_with_half_the_best_score():
    logits = torch.tensor([[1.0, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0.5, 0.5]]).log()
    assert guide_hinge(logits, torch.tensor([1, 0.6, 0.1]), 0.5).tolist() == pytest.approx([0, 0, 0.4, 0.15])


def test_cross_entropy_normalises_the_guide_and_survives_an_empty_one():
    logits = torch.tensor([0.5, 0.25, 0.25]).log()
    guides = torch.tensor([[1.0, 1, 0], [0, 0, 0]])
    assert guide_cross_entropy(logits, guides).tolist() == pytest.approx([1.5 * math.log(2), 0])


def test_repulsion_makes_the_true_spread_beat_a_smooth_guess():
    draw, other_draw, target = torch.randn(3, 50_000, generator=torch.Generator().manual_seed(0))
    spreads = torch.tensor([0, 0.5, 1, 1.5])[:, None]
    assert energy_distance(spreads * draw, spreads * other_draw, target, 0).argmin() == 0
    assert energy_distance(spreads * draw, spreads * other_draw, target, 0.5).argmin() == 2
