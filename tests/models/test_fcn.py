from dataclasses import replace

import numpy as np
import pytest
import torch
from numpy.lib.stride_tricks import sliding_window_view
from torch.nn import functional

from pitchlab.data.batch import Batch
from pitchlab.data.examples import BatchPlan, Stage
from pitchlab.data.module import PitchData
from pitchlab.errors import PitchlabError
from pitchlab.losses.salience import salience_loss
from pitchlab.models.fcn import FCN, normalize_sliding

VARIANTS = [(993, 6, 8), (1953, 6, 8), (929, 5, 4)]


def small(window_samples=993, blocks=6, **options):
    torch.manual_seed(0)
    model = FCN(window_samples, [6] * blocks, **options).eval()
    for norm in model.network.norms:
        norm.running_mean.uniform_(-0.2, 0.2)
        norm.weight.data.uniform_(-3, 3)
    return model


def one_window(network, window):
    """The published layers, written out in one dimension."""
    features = window[None, None]
    for index, (convolution, norm) in enumerate(zip(network.convolutions, network.norms, strict=True)):
        features = functional.conv1d(features, convolution.weight[:, :, 0], convolution.bias).relu()
        features = functional.max_pool1d(features, 2) if index < network.pooled_blocks else features
        features = functional.batch_norm(
            features, norm.running_mean, norm.running_var, norm.weight, norm.bias, eps=1e-3
        )
    return functional.conv1d(features, network.head.weight[..., 0], network.head.bias).reshape(486)


@pytest.mark.parametrize(("window_samples", "blocks", "stride"), VARIANTS)
@pytest.mark.parametrize("every", [1, 3, 10])
def test_one_pass_equals_window_by_window(window_samples, blocks, stride, every):
    network, signal = small(window_samples, blocks).network, torch.randn(window_samples + 25 * stride + 3)
    expected = torch.stack([one_window(network, window) for window in signal.unfold(0, window_samples, every * stride)])
    torch.testing.assert_close(network(signal[None], every)[0], expected, atol=1e-4, rtol=0)


def test_sliding_normalisation_stays_exact_in_a_quiet_stretch_after_a_loud_one():
    signal = np.random.default_rng(0).standard_normal(6000) * np.repeat([0.5, 1e-3], 3000) + 1e-3
    windows = sliding_window_view(np.pad(signal, (497, 496)), 994)
    found = normalize_sliding(torch.tensor(signal, dtype=torch.float32)[None], 994)[0]
    assert found.numpy() == pytest.approx((signal - windows.mean(axis=1)) / windows.std(axis=1), abs=1e-4)


def test_a_constant_is_not_raised_to_full_scale():
    assert normalize_sliding(torch.full((1, 4000), 0.3), 994)[0, 1000:3000].abs().max() < 1e-3


def test_a_single_window_is_standardised_alone_and_labelled_at_its_centre():
    model, audio = small(single_windows=True), torch.randn(1, 4000) + 2
    f0_hz = 100 + 5 * torch.arange(101.0)[None]
    model.training = True  # the network keeps its fixed statistics
    found = model.losses(Batch(audio, audio, torch.tensor([3200]), f0_hz, f0_hz > 0, 8000))["loss"]
    window = audio[0, 1600 - 496 : 1600 + 497]
    logits = one_window(model.network, (window - window.mean()) / window.std(correction=0))
    expected = salience_loss(logits, torch.tensor(300.0), torch.tensor(True), model.spec.bins, 25)
    torch.testing.assert_close(found, expected, rtol=1e-5, atol=0)


@pytest.mark.parametrize(
    "options", [{"hop_samples": 12}, {"channels": [8, 8]}, {"channels": [8, 8, 8, 8, 8, 0]}, {"clean_speeds": [1, 0]}]
)
def test_a_bad_option_is_named(options):
    with pytest.raises(PitchlabError, match=f"^{next(iter(options))} is"):
        FCN(**options)


def test_training_on_the_middle_frames_has_the_loss_of_those_frames_in_a_whole_pass():
    torch.manual_seed(0)
    model = FCN(channels=[4] * 6, frames_per_crop=10).train()
    model.network.norms.eval()
    batch = PitchData(crop_seconds=0.5, sample_rate=8000).examples(Stage.TRAIN)[BatchPlan((0, 1))]
    found = model.losses(batch)["loss"]
    batch.known[:, : 2 * 20] = batch.known[:, 2 * 30 :] = False  # the middle 10 of 51 frames, on the 5 ms grid
    torch.testing.assert_close(found, model.eval().losses(batch)["loss"])


def test_clean_stretches_add_the_clean_frames_of_exact_crops_alone():
    torch.manual_seed(0)
    model = FCN(channels=[4] * 6, frames_per_crop=51, clean_stretches=1).train()
    model.network.norms.eval()
    data = PitchData(crop_seconds=0.5, sample_rate=8000, noise=["white"], snr_db=[0])
    batch = replace(data.examples(Stage.TRAIN)[BatchPlan((0, 1))], exact=(False, True))
    assert batch.f0_hz[1].any()
    found = model.losses(batch)["loss"]
    rows = [0, 1, 1]
    by_hand = Batch(
        noisy=torch.cat([batch.noisy, batch.clean[1:]]),
        clean=batch.clean[rows],
        lengths=batch.lengths[rows],
        f0_hz=batch.f0_hz[rows],
        known=batch.known[rows],
        sample_rate=8000,
    )
    torch.testing.assert_close(found, model.eval().losses(by_hand)["loss"])


def glide(speed, seconds, sample_rate):
    """One exact crop: a sine that rises from 200 Hz by 100 Hz a second, played at `speed`."""
    times, label_times = (speed * torch.arange(int(seconds / speed * rate) + 1) / rate for rate in (sample_rate, 200))
    audio = torch.sin(2 * torch.pi * (200 * times.double() + 50 * times.double() ** 2)).float()[None, :-1]
    f0_hz = speed * (200 + 100 * label_times)[None]
    return Batch(audio, audio, torch.tensor([audio.shape[1]]), f0_hz, f0_hz > 0, sample_rate, exact=(True,))


@pytest.mark.parametrize("speed, sample_rate", [(0.5, 8000), (0.625, 16000), (2, 8000), (2, 44100)])
def test_a_clean_stretch_at_another_speed_is_that_of_a_voice_made_so(speed, sample_rate):
    played, made = (FCN(channels=[4] * 6, frames_per_crop=9, clean_stretches=1, clean_speeds=[s]) for s in (speed, 1))
    [found] = played._clean_stretches(glide(1, 1, sample_rate), 9)
    [expected] = made._clean_stretches(glide(speed, 1, sample_rate), 9)
    torch.testing.assert_close(found, expected, atol=0.002, rtol=0)


def test_a_crop_that_is_too_short_when_played_faster_has_no_labels_past_its_end():
    model = FCN(channels=[4] * 6, frames_per_crop=40, clean_stretches=1, clean_speeds=[2]).train()
    [(_, _, known)] = model._clean_stretches(glide(1, 0.5, 8000), 40)
    assert known[0].tolist() == [True] * 26 + [False] * 14
    assert model.losses(glide(1, 0.5, 8000))["loss"].isfinite()


def test_clean_stretches_need_a_length():
    with pytest.raises(PitchlabError, match="frames_per_crop is None, but must be set for clean_stretches"):
        FCN(clean_stretches=2)
