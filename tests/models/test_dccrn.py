import numpy as np
import pytest
import torch

from pitchlab.errors import PitchlabError
from pitchlab.export.exporter import export_onnx
from pitchlab.models.dccrn import DCCRN, DCCRNCascade
from pitchlab.models.dccrn.networks import GroupedBLSTM
from pitchlab.models.dccrn.spectra import Spectra
from tests.models.methods import noisy_voices

SMALL = {"channels": [4, 4, 4], "dense_layers": 1, "groups": 2, "max_hz": 500}


def test_spectra_are_the_papers_stft_at_unit_power():
    audio, window = torch.randn(2, 8000, generator=torch.Generator().manual_seed(0)), torch.hamming_window(1024)
    expected = torch.stft(audio, 1024, 80, window=window, pad_mode="constant", return_complex=True) / window.norm()
    found = Spectra(80, 4000, 1.0)(audio)
    torch.testing.assert_close(torch.complex(found[:, 0], found[:, 1]), expected.transpose(1, 2), atol=1e-4, rtol=0)
    assert found[:, :, 7:-7].square().sum(dim=1).mean() == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize("exponent", [1.0, 0.5])
def test_spectra_invert(exponent):
    audio, spectra = torch.randn(1, 3001), Spectra(160, 4000, exponent)
    torch.testing.assert_close(spectra.inverse(spectra(audio), 3001), audio, atol=1e-3, rtol=0)


def test_the_fourier_tables_stay_out_of_an_exported_file(tmp_path):
    model = DCCRN(**SMALL).eval()
    export_onnx(model, tmp_path / "model.onnx")
    weight_bytes, table_bytes = 4 * sum(weight.numel() for weight in model.parameters()), 4 * 1024 * 65
    assert (tmp_path / "model.onnx").stat().st_size < weight_bytes + table_bytes


def test_each_group_reaches_every_other_through_the_interleaving():
    recurrent, features = GroupedBLSTM(32, 4), torch.randn(1, 5, 32)
    recurrent.norms = torch.nn.ModuleList([torch.nn.Identity()] * 2)  # layer norm would mix the groups too
    changed = torch.cat([features[..., :8] + 1, features[..., 8:]], dim=2)
    assert ((recurrent(features) - recurrent(changed)).abs().reshape(5, 4, 8).amax(dim=(0, 2)) > 1e-4).all()


@pytest.mark.parametrize(("features", "differs"), [("complex", True), ("magnitude", False)])
def test_only_the_complex_variant_hears_phase(features, differs):
    model, audio = DCCRN(features, **SMALL).eval(), torch.randn(1, 2000)
    assert torch.equal(model(audio)["salience"], model(-audio)["salience"]) != differs


@pytest.mark.parametrize("joint", [True, False])
def test_the_pitch_loss_trains_the_enhancer_only_in_the_joint_cascade(joint):
    model = DCCRNCascade(joint, **SMALL)
    terms = model.losses(next(iter(noisy_voices().train_dataloader())))
    torch.testing.assert_close(terms["loss"], terms["pitch"] + 0.01 * terms["enhancement"])
    terms["pitch"].backward()
    assert {parameter.grad is not None for parameter in model.enhancer.parameters()} == {joint}


def test_a_cascade_that_starts_from_a_lone_dccrn_first_tracks_just_like_it():
    lone, cascade = DCCRN(**SMALL).eval(), DCCRNCascade(**SMALL).eval()
    start = cascade.starting_point({"pitchlab": lone.checkpoint_entry(), "state_dict": lone.state_dict()})
    cascade.load_state_dict(start["state_dict"])
    audio = torch.randn(1, 2000)
    torch.testing.assert_close(cascade(audio), lone(audio))


def test_the_separate_pitch_network_learns_from_clean_speech_only():
    model = DCCRNCascade(joint=False, **SMALL)
    batch = next(iter(noisy_voices().train_dataloader()))
    before = model.losses(batch)
    batch.noisy = batch.noisy.flip(1)
    after = model.losses(batch)
    torch.testing.assert_close(after["pitch"], before["pitch"])
    assert after["enhancement"] != before["enhancement"]


@pytest.mark.parametrize("sample_count", [1, 22050 * 23 + 7])
def test_an_enhancer_that_changes_nothing_returns_the_recording(sample_count):
    model = DCCRNCascade(**SMALL | {"exponent": 0.5, "hop_samples": 240}).eval()
    model.enhancer = torch.nn.Identity()
    samples = (0.02 * np.sin(2 * np.pi * 201 * np.arange(sample_count) / 22050)).astype(np.float32)
    enhanced = model.enhance(samples, 22050)
    assert enhanced.shape == samples.shape
    assert np.abs(enhanced - samples)[2000:-2000].max(initial=0) < 2e-4


@pytest.mark.parametrize(
    "options", [{"groups": 3}, {"max_hz": 5000}, {"channels": [4] * 7}, {"hop_samples": 0}, {"features": "magnitude"}]
)
def test_a_bad_option_is_named(options):
    with pytest.raises(PitchlabError, match=f"^{next(iter(options))} is"):
        DCCRNCascade(**SMALL | options)
