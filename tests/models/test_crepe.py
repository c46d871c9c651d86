import numpy as np
import pytest
import torch

from pitchlab.decoding.decode import decode
from pitchlab.errors import PitchlabError
from pitchlab.models.crepe import Crepe
from tests.models.methods import noisy_voices

NARROW = [2] * 6


def test_the_bins_are_those_of_the_published_network():
    bins = Crepe(channels=NARROW).spec.bins
    np.testing.assert_allclose(bins.cents, 1997.3794 + 20 * np.arange(360), atol=0.02)


def test_a_frame_is_its_own_window_whatever_its_level_and_offset():
    model, audio = Crepe(channels=NARROW, hop_samples=16).eval(), torch.randn(1, 6000)
    window = audio[:, 300 * 16 - 512 : 300 * 16 + 512]  # beyond the first group of windows
    with torch.no_grad():
        expected = model.network((window - window.mean()) / window.std(correction=0)).sigmoid()
        torch.testing.assert_close(model(0.01 * audio + 0.02)["salience"][:, 300], expected)


def test_with_an_unvoiced_state_the_likeliest_state_decides():
    model = Crepe(
        window_samples=400,
        channels=NARROW,
        pitch_range_hz=(100, 400),
        pitch_bins=3,
        unvoiced_state=True,
        average_bins=0,
    )
    model.losses(next(iter(noisy_voices().train_dataloader())))["loss"].backward()
    assert model.network.head.bias.grad.abs().min() > 0
    for logits, voiced in (([1.0, 0, 1.1, 0], True), ([1.2, 0, 1.1, 0], False)):
        with torch.no_grad():
            model.network.head.weight.zero_()
            model.network.head.bias.copy_(torch.tensor(logits))
            outputs = model.eval()(torch.randn(1, 100))
        track = decode({name: value[0].numpy() for name, value in outputs.items()}, model.spec)
        assert (track.frequency.item(), track.voiced.item()) == (pytest.approx(200), voiced)


@pytest.mark.parametrize("options", [{"window_samples": 200}, {"kernels": [64]}, {"pitch_range_hz": (50, 9000)}])
def test_a_network_that_cannot_work_is_refused(options):
    with pytest.raises(PitchlabError, match=next(iter(options))):
        Crepe(channels=NARROW, **options)
