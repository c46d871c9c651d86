import pytest
import torch

from pitchlab.losses.regression import sinusoid_targets, weighted_mean

ANGLE = 2 * torch.pi * 200 * torch.arange(400) / 16000


@pytest.mark.parametrize("phase", [-3.0, -1.0, 0.0, 2.0])
def test_a_voiced_target_is_the_clean_fundamental_at_amplitude_one(phase):
    clean = 0.02 * torch.cos(ANGLE + phase) + 0.1 * torch.sin(2 * ANGLE)
    target = sinusoid_targets(clean, clean + torch.sin(ANGLE), torch.tensor(200.0), 16000)
    torch.testing.assert_close(target, torch.cos(ANGLE + phase), atol=1e-3, rtol=0)


def test_an_unvoiced_target_is_the_input():
    noisy = torch.randn(2, 400)
    assert torch.equal(sinusoid_targets(torch.zeros(2, 400), noisy, torch.zeros(2), 16000), noisy)


def test_unvoiced_frames_count_less_and_masked_ones_not_at_all():
    errors, f0_hz = torch.tensor([1.0, 4, 100]), torch.tensor([200.0, 0, 200])
    assert weighted_mean(errors, f0_hz, torch.tensor([True, True, False]), 0.5) == pytest.approx(2)
