import copy
from dataclasses import replace

import numpy as np
import pytest
import torch

from pitchlab.data.batch import Batch
from pitchlab.decoding.decode import decode
from pitchlab.errors import PitchlabError
from pitchlab.export.exporter import export_onnx
from pitchlab.models.slash import Slash
from pitchlab.models.slash.encoder import PitchEncoder
from pitchlab.training.config.recipes import find_config, read_recipe, read_yaml
from tests.fake_cuda import fake_cuda

PAPER_WEIGHTS = {
    "consistency": 10,
    "guide": 1,
    "guide_shift": 1,
    "pseudo": 10,
    "reconstruction": 5,
    "noisy_pitch": 1,
    "noisy_guide": 1,
    "noisy_aperiodicity": 1,
}
SHORT_WEIGHTS = PAPER_WEIGHTS | {"noisy_aperiodicity": 0.1}


def build(recipe, **changes):
    torch.manual_seed(0)
    return Slash(**read_recipe(recipe).config["model"]["init_args"] | changes)


@pytest.fixture(scope="module")
def short():
    return build("slash.yaml").eval()


@pytest.fixture(scope="module")
def paper():
    torch.manual_seed(0)
    return Slash(**read_yaml(find_config("paper/slash.yaml"))["model"]["init_args"]).eval()


@pytest.fixture(params=["short", "paper"])
def model(request):
    return request.getfixturevalue(request.param)


def tone(f0_hz, sample_count, rate=16000):
    """`(1, samples)`, with falling harmonics and a trace of noise."""
    numbers = torch.arange(1, rate // 2 // f0_hz)[:, None]
    harmonics = torch.sin(2 * torch.pi * f0_hz * numbers * torch.arange(sample_count) / rate) / numbers
    return 0.1 * harmonics.sum(dim=0) + 1e-4 * torch.randn(1, sample_count, generator=torch.Generator().manual_seed(0))


def batch_of(audio, lengths=None):
    lengths = torch.tensor(lengths or [audio.shape[1]] * len(audio))
    return Batch(audio, audio, lengths, f0_hz=None, known=None, sample_rate=16000)


def terms_for(model, audio, pitches_hz, shift_octaves=0.0, aperiodicity=0.05):
    """The terms away from the edges, had the encoder given these pitches for its three views."""
    frame_count = audio.shape[1] // model.spec.hop_samples + 1
    distance = model.objective.bin_octaves - torch.as_tensor(pitches_hz).log2()[:, None, None]
    logits = (-0.5 * (distance / 0.015) ** 2).clamp(min=-15).expand(-1, frame_count, -1)
    log_bands = torch.as_tensor(aperiodicity).log().expand(3, frame_count, 8)
    torch.manual_seed(0)
    terms = model.objective(audio, logits, log_bands, torch.tensor([shift_octaves]))
    return {name: values[0, 4:-4].mean() for name, values in terms.items()}


def test_the_full_recipe_keeps_its_size(paper):
    """Our own count: the paper gives none."""
    assert sum(parameter.numel() for parameter in paper.parameters()) == 10_071_304


def test_bins_and_hop_are_those_that_the_paper_states(paper):
    assert (paper.input_bins, paper.spec.bins.count, paper.spec.hop_seconds) == (176, 1024, 0.005)


def trained_once(encoder, spectra, recomputes):
    """The outputs, the gradients and the norms' statistics after one pass."""
    encoder = copy.deepcopy(encoder)
    assert encoder._can_recompute()
    encoder._can_recompute = lambda: recomputes
    outputs = encoder(spectra)
    sum(output.sin().sum() for output in outputs).backward()
    return outputs, {name: weight.grad for name, weight in encoder.named_parameters()}, dict(encoder.named_buffers())


def test_recomputing_gives_the_values_and_gradients_of_the_plain_layers():
    torch.manual_seed(0)
    encoder, spectra = PitchEncoder(20, 12, 16, 4), 2 * torch.randn(3, 37, 20) - 4
    for weight in encoder.parameters():
        weight.data += 0.1 * torch.randn_like(weight)
    plain = trained_once(encoder, spectra, recomputes=False)
    torch.testing.assert_close(trained_once(encoder, spectra, recomputes=True), plain, rtol=1e-3, atol=1e-4)
    with torch.autocast("cpu", torch.bfloat16):
        _, gradients, _ = trained_once(encoder, spectra, recomputes=True)
    found, expected = (torch.cat([*map(torch.flatten, each.values())]) for each in (gradients, plain[1]))
    assert torch.cosine_similarity(found, expected, dim=0) > 0.99


def test_frozen_norms_keep_their_statistics_in_training():
    encoder = PitchEncoder(20, 12, 16, 4)
    norm = encoder.coarse.residual[0].eval()
    encoder(torch.randn(3, 5, 20))
    assert not norm.running_mean.any() and encoder.coarse.residual[3].running_mean.any()


def test_recomputing_runs_on_other_devices():
    model, batch = build("slash.yaml", toeplitz_channels=0), batch_of(tone(200, 300))
    with fake_cuda() as gpu, gpu.autocast():
        assert gpu.place(model).losses(batch.to("cuda"))["loss"].dtype == torch.float32
    model.to("meta").losses(batch.to("meta"))["loss"].backward()
    assert all(weight.grad.is_meta for weight in model.parameters())


def test_checkpoints_hold_no_fixed_tables(model):
    learnt = {name for name, _ in model.named_parameters()}
    assert all(name.endswith(("running_mean", "running_var", "tracked")) for name in model.state_dict().keys() - learnt)


@pytest.mark.parametrize("level", [0, 1])
def test_sound_and_silence_without_labels_give_finite_gradients(model, level):
    terms = model.losses(batch_of(level * tone(200, 800)))
    assert terms.keys() == {"loss", "voiced_share", *PAPER_WEIGHTS}
    assert all(term.isfinite() for term in terms.values())
    assert all(gradient.isfinite().all() for gradient in torch.autograd.grad(terms["loss"], list(model.parameters())))
    assert terms["voiced_share"] == level


def test_terms_have_their_weights_once_the_ramp_is_over(short, paper):
    for name, weight in SHORT_WEIGHTS.items():
        terms = {other: torch.tensor(float(other == name)) for other in PAPER_WEIGHTS}
        assert paper.objective.total(terms, step=0) == PAPER_WEIGHTS[name]
        assert short.objective.total(terms, step=100) == pytest.approx(weight)
        ramped = name in ("pseudo", "reconstruction")
        assert short.objective.total(terms, step=0) == pytest.approx(weight / 101 if ramped else weight)


def test_padded_frames_do_not_count(short):
    audio = torch.nn.functional.pad(tone(200, 2560), (0, 7680))
    assert short.losses(batch_of(audio, [2560]))["voiced_share"] == 1
    assert short.losses(batch_of(audio))["voiced_share"] < 0.4


def test_the_shifted_view_is_raised_by_what_the_losses_are_told(short):
    seen = {}
    with (
        short.network.register_forward_pre_hook(lambda _, inputs: seen.update(views=inputs[0])),
        short.objective.register_forward_pre_hook(lambda _, inputs: seen.update(shift_octaves=inputs[3])),
    ):
        torch.manual_seed(0)
        short.losses(batch_of(tone(400, 2048).expand(6, -1)))
    clean, shifted, _ = seen["views"][:, 4].argmax(dim=1).chunk(3)
    assert seen["shift_octaves"].min() < 0 < seen["shift_octaves"].max()
    assert torch.allclose((shifted - clean) / 24, seen["shift_octaves"])


def test_consistency_and_guide_agree_on_the_sign_of_a_shift(model):
    audio = tone(200, 4000, model.spec.sample_rate)
    right, wrong = (terms_for(model, audio, [200, 200 * 2**octaves, 200], 0.25) for octaves in (0.25, -0.25))
    assert right["consistency"] < 1e-6 < 0.04 < wrong["consistency"]
    assert abs(right["guide_shift"] - right["guide"]) < 0.05
    assert wrong["guide_shift"] > right["guide_shift"] + 0.1


# Beyond 15 cents the sixtieth harmonic is nearer to its neighbour than to its own place.
@pytest.mark.parametrize("error_cents", [-10, 10])
def test_pseudo_loss_pulls_the_pitch_in_and_leaves_aperiodicity_alone(model, error_cents):
    pitches_hz = torch.full((3,), 200 * 2 ** (error_cents / 1200), requires_grad=True)
    aperiodicity = torch.tensor(0.05, requires_grad=True)
    terms = terms_for(model, tone(200, 4000, model.spec.sample_rate), pitches_hz, aperiodicity=aperiodicity)
    by_pitch, by_aperiodicity = torch.autograd.grad(terms["pseudo"], [pitches_hz, aperiodicity], allow_unused=True)
    assert by_pitch[0] * error_cents > 0
    assert by_aperiodicity is None


def test_reconstruction_tells_a_tone_from_noise_and_leaves_pitch_alone(model):
    pitches_hz = torch.full((3,), 200.0, requires_grad=True)
    noise = 0.1 * torch.randn(1, 4000, generator=torch.Generator().manual_seed(1))
    for audio, fitting, unfitting in (tone(200, 4000, model.spec.sample_rate), 0.01, 0.9), (noise, 0.9, 0.01):
        low, high = (terms_for(model, audio, pitches_hz, aperiodicity=share) for share in (fitting, unfitting))
        assert low["reconstruction"] + 0.1 < high["reconstruction"]
        assert not low["reconstruction"].requires_grad


def test_training_and_decoding_read_the_same_pitch(model):
    logits = 3 * torch.randn(20, model.spec.bins.count, generator=torch.Generator().manual_seed(0))
    logits[0, 0] = logits[1, -1] = 20
    track = decode({"salience": logits.softmax(dim=1).numpy(), "confidence": np.ones(20)}, model.spec)
    assert model.objective.mean_octaves(logits).numpy() == pytest.approx(np.log2(track.frequency), abs=1e-4)


def test_short_recipe_ignores_the_level(short):
    loud, quiet = short.tracks(batch_of(tone(200, 4000) * torch.tensor([[1], [1e-3]])))
    assert quiet.frequency == pytest.approx(loud.frequency, rel=1e-4)
    assert quiet.confidence == pytest.approx(loud.confidence, abs=1e-4)


def test_noise_in_the_batch_reaches_only_the_noisy_view():
    model, batch = build("slash.yaml", input_rms=None).eval(), batch_of(tone(200, 2048))
    results = []
    for noisy in batch.clean, batch.clean + tone(310, 2048):
        torch.manual_seed(0)
        results.append(model.losses(replace(batch, noisy=noisy)))
    changed = {name for name in PAPER_WEIGHTS if results[0][name] != results[1][name]}
    assert changed == {"noisy_pitch", "noisy_guide", "noisy_aperiodicity"}


def test_waveform_synthesis_runs_on_another_device():
    model = build("slash.yaml", synthesis="waveform").to("meta")
    assert model.losses(batch_of(tone(200, 300)).to("meta"))["loss"].is_meta


def test_export_is_small_and_matches_pytorch(short, tmp_path):
    assert export_onnx(short, tmp_path / "slash.onnx") < 1e-3
    assert (tmp_path / "slash.onnx").stat().st_size < 2_000_000


@pytest.mark.parametrize(
    ("name", "dropped", "repulsion"),
    [
        ("no-absolute-pitch", {"guide", "guide_shift", "noisy_guide", "pseudo"}, 0.5),
        ("no-pseudo", {"pseudo"}, 0.5),
        ("no-ged", {"noisy_aperiodicity"}, 0),
    ],
)
def test_ablations_drop_what_the_paper_drops(name, dropped, repulsion):
    objective = build(f"ablations/slash-{name}.yaml").objective
    assert objective.weights == SHORT_WEIGHTS | dict.fromkeys(dropped, 0)
    assert objective.repulsion == repulsion


@pytest.mark.parametrize(
    ("option", "value", "remedy"),
    [
        ("cqt_bins", 205, "from 32 to 191"),
        ("hop_samples", 401, "from 1 to 400"),
        ("lag_seconds", 3, "to 0.025"),
        ("pitch_range_hz", (500, 50), "rising"),
        ("pseudo_weight", -1, "at least 0"),
        ("guide_exponent", 0, "above 0"),
    ],
)
def test_an_impossible_option_is_named_with_its_limits(option, value, remedy):
    with pytest.raises(PitchlabError, match=f"^{option} .*{remedy}"):
        build("slash.yaml", **{option: value})
