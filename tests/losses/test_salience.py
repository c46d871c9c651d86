import math

import pytest
import torch
from torch.nn.functional import binary_cross_entropy_with_logits, one_hot

from pitchlab.decoding.spec import PitchBins
from pitchlab.losses.salience import salience_loss, state_loss
from pitchlab.losses.targets import blurred_targets
from pitchlab.models.parts import SPEECH_BINS

OCTAVES = PitchBins(100, 800, 4)


@pytest.mark.parametrize(("f0_hz", "peak_bin", "peak"), [(100, 167, 0.97203), (220, 276, 0.97788), (440, 371, 0.97512)])
def test_a_perfect_answer_reaches_the_entropy_of_the_target(f0_hz, peak_bin, peak):
    f0_hz = torch.tensor([float(f0_hz)])
    targets = blurred_targets(f0_hz, SPEECH_BINS, 25)
    assert (targets.argmax(), targets.max(), targets.sum()) == pytest.approx((peak_bin, peak, 5.0065), abs=1e-4)
    loss = salience_loss(targets.logit(1e-9), f0_hz, torch.tensor([True]), SPEECH_BINS, 25)
    assert loss == pytest.approx(0.00959, abs=1e-5)


def test_one_hot_targets_give_torchs_weighted_cross_entropy():
    logits, f0_hz = 4 * torch.randn(6, 4), torch.tensor([190.0, 800, 0, 20, 5000, 400])
    targets = one_hot(torch.tensor([1, 3, 4, 4, 4]), 5)[:, :4].float()
    expected = binary_cross_entropy_with_logits(logits[:5], targets, pos_weight=torch.tensor(5.0))
    torch.testing.assert_close(salience_loss(logits, f0_hz, torch.arange(6) < 5, OCTAVES, 0, 5), expected)


@pytest.mark.parametrize(("f0_hz", "state"), [(0, 0), (30, 1), (139, 1), (144, 2), (3000, 4)])
def test_a_pitch_takes_the_nearest_state_in_octaves(f0_hz, state):
    chances = torch.tensor([[0.05, 0.1, 0.15, 0.3, 0.4]] * 2)
    loss = state_loss(chances.log(), torch.tensor([f0_hz, 400.0]), torch.tensor([True, False]), OCTAVES)
    assert loss == pytest.approx(-math.log(chances[0, state]))
