import pytest
import torch

from pitchlab.dsp.augmentation import with_noise_and_gain


@pytest.fixture
def clips():
    torch.manual_seed(0)
    inside = torch.arange(1000) < torch.arange(500, 1000, 5)[:, None]
    return torch.randn(100, 1000) * inside, inside


def test_noise_has_the_asked_snr_and_spares_the_padding(clips):
    audio, inside = clips
    noise = with_noise_and_gain(audio, inside, (-6, -6), 0) - audio
    assert (20 * torch.log10(audio.norm(dim=1) / noise.norm(dim=1))).tolist() == pytest.approx([-6] * 100, abs=1e-3)
    assert not noise[~inside].any()


def test_gains_fill_their_range(clips):
    audio, inside = clips
    gains_db = 20 * torch.log10(with_noise_and_gain(audio, inside, (120, 120), 6).norm(dim=1) / audio.norm(dim=1))
    assert -6 <= gains_db.min() < -5
    assert 5 < gains_db.max() <= 6
