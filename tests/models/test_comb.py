import numpy as np
import pytest
import torch

from pitchlab.models.comb import Comb
from pitchlab.models.comb.spectra import HOP_SAMPLES, SAMPLE_RATE, Spectrum, folded_frames
from pitchlab.models.muon import Muon, orthogonalized


@pytest.fixture(scope="module")
def model():
    torch.manual_seed(0)
    return Comb().eval().requires_grad_(False)


def noise(seconds):
    return torch.randn(1, round(seconds * SAMPLE_RATE), generator=torch.Generator().manual_seed(0))


@pytest.mark.parametrize("click_sample", [8000, 8100, 8200])
def test_a_sample_reaches_no_frame_beyond_the_stated_context(model, click_sample):
    audio = noise(4)
    clicked = audio.clone()
    clicked[0, click_sample] += 300
    before, after = model(audio), model(clicked)
    changed = (before["salience"] != after["salience"]).any(dim=2) | (before["confidence"] != after["confidence"])
    seconds = changed[0].nonzero().flatten().numpy() * model.spec.hop_seconds - click_sample / SAMPLE_RATE
    assert 0.1 < -seconds.min() <= model.spec.future_seconds <= 0.2
    assert 1 < seconds.max() <= model.spec.past_seconds


@pytest.mark.parametrize(("window_samples", "fft_size"), [(512, 1024), (128, 128)])
def test_the_folded_spectrum_is_that_of_an_fft(window_samples, fft_size):
    audio = noise(0.3) + 2
    found = Spectrum(window_samples, fft_size, 60)(*folded_frames(audio, 19))[0].T
    padded = np.pad(audio[0].numpy(), window_samples // 2, mode="edge")
    frames = np.lib.stride_tricks.sliding_window_view(padded, window_samples)[::HOP_SAMPLES]
    window = np.hanning(window_samples + 1)[:-1] * 2 / window_samples
    expected = np.abs(np.fft.rfft((frames - (frames @ window)[:, None]) * window, fft_size))[:, :60]
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_level_and_offset_change_nothing(model):
    audio = noise(1)
    for name, expected in model(audio).items():
        torch.testing.assert_close(model(audio * 1e-2 + 0.01)[name], expected, atol=0, rtol=0.01)


def test_muon_moves_towards_the_polar_factor():
    matrix = torch.randn(24, 8, generator=torch.Generator().manual_seed(0))
    left, _, right = torch.linalg.svd(matrix, full_matrices=False)
    in_own_basis = left.T @ orthogonalized(matrix) @ right.T
    np.testing.assert_allclose(in_own_basis, np.eye(8), atol=0.35)
    np.testing.assert_allclose(in_own_basis, np.diag(in_own_basis.diagonal()), atol=1e-4)


def test_muon_is_adam_on_vectors():
    ours, theirs = (torch.linspace(-1, 1, 5, requires_grad=True) for _ in range(2))
    optimizers = Muon([ours], 0.1, (0.9, 0.99), 0.0), torch.optim.Adam([theirs], 0.1, (0.9, 0.99))
    for optimizer, vector in zip(optimizers, (ours, theirs), strict=True):
        for _ in range(5):
            optimizer.zero_grad()
            ((vector - 2) ** 2).sum().backward()
            optimizer.step()
    torch.testing.assert_close(ours, theirs)
