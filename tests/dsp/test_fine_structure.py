import pytest
import torch

from pitchlab.dsp.fine_structure import LagWindow, ShortTimeFourier, log_magnitude


@pytest.fixture
def noise():
    return torch.randn(2, 16001, generator=torch.Generator().manual_seed(0))


def test_unit_noise_has_unit_power(noise):
    assert ShortTimeFourier(800, 1024, 256)(noise)[:, 2:-2].abs().square().mean() == pytest.approx(1, abs=0.03)


def test_frame_k_is_centred_on_sample_k_hops():
    click = torch.zeros(1, 2000)
    click[0, 768] = 1
    levels = ShortTimeFourier(800, 1024, 256)(click).abs()[0, :, 0].numpy()
    assert len(levels) == 8
    assert levels.argmax() == 3
    assert levels[2] == pytest.approx(levels[4], rel=1e-5)


def test_inverse_restores_the_audio(noise):
    stft = ShortTimeFourier(800, 1024, 256)
    assert torch.allclose(stft.inverse(stft(noise), noise.shape[1]), noise, atol=1e-4)


@pytest.mark.parametrize(("lag", "kept"), [(0, 1), (12, 0.5 + 0.5**1.5), (24, 0.5), (48, 0), (160, 0)])
def test_envelope_keeps_the_hann_share_of_a_ripple(lag, kept):
    ripple = torch.cos(2 * torch.pi * lag * torch.arange(513) / 1024)
    window = LagWindow(1024, 48)
    assert torch.allclose(window.envelope(ripple), kept * ripple, atol=1e-4)
    assert torch.allclose(window.fine_structure(ripple), (1 - kept) * ripple, atol=1e-4)


def test_log_magnitude_has_a_finite_gradient_at_zero():
    spectrum = torch.tensor([0, 3 + 4j], requires_grad=True)
    logs = log_magnitude(spectrum)
    logs.sum().backward()
    assert logs.exp().tolist() == pytest.approx([1e-6, 5], rel=1e-5)
    assert spectrum.grad.isfinite().all()
