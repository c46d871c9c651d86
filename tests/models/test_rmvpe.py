import numpy as np
import pytest
import torch
from torch.nn import functional

from pitchlab.errors import PitchlabError, PitchlabWarning
from pitchlab.models.loading import load_model
from pitchlab.models.rmvpe import RMVPE
from pitchlab.models.rmvpe.model import BINS, LogMel
from pitchlab.models.rmvpe.rvc import RVC_ARGUMENTS
from pitchlab.training.config.recipes import read_recipe

WIDTHS = (16, 32, 64, 128, 256)


@pytest.mark.parametrize(
    ("window", "hop", "bands", "band", "peak"), [(2048, 320, 256, 45, 3.355), (1024, 160, 128, 22, 1.919)]
)
def test_a_sine_has_its_computed_log_mel_peak(window, hop, bands, band, peak):
    sine = 0.5 * torch.sin(2 * torch.pi * 440 * torch.arange(16000) / 16000)
    frame = LogMel(window, hop, bands, 8000)(sine[None])[0, 25]
    assert (frame.argmax(), frame.max()) == pytest.approx((band, peak), abs=0.002)


def test_bins_are_those_of_the_published_weights():
    assert BINS.cents == pytest.approx(1997.3794084376191 + 20 * np.arange(360))


def norm_shapes(prefix, width):
    vectors = {f"{prefix}.{name}": (width,) for name in ("weight", "bias", "running_mean", "running_var")}
    return vectors | {f"{prefix}.num_batches_tracked": ()}


def stack_shapes(prefix, inputs, width):
    shapes = {f"{prefix}.0.shortcut.weight": (width, inputs, 1, 1), f"{prefix}.0.shortcut.bias": (width,)}
    shapes = shapes if inputs != width else {}
    for block in range(4):
        shapes[f"{prefix}.{block}.conv.0.weight"] = (width, width if block else inputs, 3, 3)
        shapes[f"{prefix}.{block}.conv.3.weight"] = (width, width, 3, 3)
        shapes |= norm_shapes(f"{prefix}.{block}.conv.1", width) | norm_shapes(f"{prefix}.{block}.conv.4", width)
    return shapes


def rvc_shapes():
    """The keys of rmvpe.pt, from the layer definitions of the tools that use it."""
    shapes = norm_shapes("unet.encoder.bn", 1) | {"cnn.weight": (3, 16, 3, 3), "cnn.bias": (3,)}
    for level, width in enumerate(WIDTHS):
        shapes |= stack_shapes(f"unet.encoder.layers.{level}.conv", width // 2 if level else 1, width)
        decoder = f"unet.decoder.layers.{4 - level}"
        shapes |= {f"{decoder}.conv1.0.weight": (2 * width, width, 3, 3)} | norm_shapes(f"{decoder}.conv1.1", width)
        shapes |= stack_shapes(f"{decoder}.conv2", 2 * width, width)
    for index in range(4):
        shapes |= stack_shapes(f"unet.intermediate.layers.{index}.conv", 512 if index else 256, 512)
    gru = {"weight_ih": (768, 384), "weight_hh": (768, 256), "bias_ih": (768,), "bias_hh": (768,)}
    shapes |= {f"fc.0.gru.{name}_l0{way}": shape for name, shape in gru.items() for way in ("", "_reverse")}
    return shapes | {"fc.1.weight": (360, 512), "fc.1.bias": (360,)}


@pytest.fixture(scope="module")
def weights():
    """Random, and cut from one pool of numbers, so that the file is small."""
    pool, weights = torch.randn(2_400_000, generator=torch.Generator().manual_seed(0)), {}
    for offset, (key, shape) in enumerate(rvc_shapes().items()):
        values = pool[offset : offset + int(np.prod(shape))].view(shape)
        if len(shape) > 1:
            weights[key] = values if len(shape) == 4 else values / 20
        elif key.endswith("running_var"):
            # The variance that a convolution of such weights gives, so that the signal neither dies nor explodes.
            weights[key] = (1 + values.abs()) * (1 if "encoder.bn" in key else 300 * shape[0])
        else:
            weights[key] = values / 2 if shape else torch.tensor(0)
        if "shortcut.weight" in key or key == "cnn.weight":
            weights[key] = values / values[0].numel() ** 0.5
    return weights


def reference_salience(weights, log_mel):
    """The network of rmvpe.pt, run straight from its keys."""

    def normed(features, prefix):
        parts = (weights[f"{prefix}.{name}"] for name in ("running_mean", "running_var", "weight", "bias"))
        return functional.batch_norm(features, *parts)

    def stack(features, prefix):
        for block in (f"{prefix}.{index}" for index in range(4)):
            body = features
            for layer in (0, 3):
                body = functional.conv2d(body, weights[f"{block}.conv.{layer}.weight"], padding=1)
                body = normed(body, f"{block}.conv.{layer + 1}").relu()
            if f"{block}.shortcut.bias" in weights:
                features = functional.conv2d(features, *(weights[f"{block}.shortcut.{n}"] for n in ("weight", "bias")))
            features = features + body
        return features

    features, skips = normed(log_mel[:, None], "unet.encoder.bn"), []
    for level in range(5):
        skips.append(stack(features, f"unet.encoder.layers.{level}.conv"))
        features = functional.avg_pool2d(skips[-1], 2)
    for index in range(4):
        features = stack(features, f"unet.intermediate.layers.{index}.conv")
    for prefix in (f"unet.decoder.layers.{level}" for level in range(5)):
        features = functional.conv_transpose2d(features, weights[f"{prefix}.conv1.0.weight"], None, 2, 1, 1)
        features = stack(torch.cat([normed(features, f"{prefix}.conv1.1").relu(), skips.pop()], 1), f"{prefix}.conv2")
    features = functional.conv2d(features, weights["cnn.weight"], weights["cnn.bias"], padding=1)
    gru = torch.nn.GRU(384, 256, batch_first=True, bidirectional=True)
    gru.load_state_dict({name: weights[f"fc.0.gru.{name}"] for name in gru.state_dict()})
    return functional.linear(
        gru(features.transpose(1, 2).flatten(2))[0], weights["fc.1.weight"], weights["fc.1.bias"]
    ).sigmoid()


def test_an_rvc_file_loads_as_it_is_and_computes_what_its_keys_say(weights, tmp_path):
    assert len(weights) == 741
    torch.save(weights, tmp_path / "rmvpe.pt")
    model, audio = load_model(tmp_path / "rmvpe.pt"), 0.1 * torch.randn(1, 40 * 160)
    assert (model.spec.hop_samples, model.spec.voicing_threshold) == (160, 0.03)
    with torch.no_grad():
        padded = functional.pad(model.log_mel(audio), (0, 0, 0, 23))
        expected = reference_salience(weights, padded)[:, :41]
        torch.testing.assert_close(model(audio)["salience"], expected, atol=1e-4, rtol=0)
    assert expected.std(dim=1).mean() > 0.01


def test_the_training_forks_file_loads_without_its_unused_filters(weights):
    with pytest.warns(PitchlabWarning, match="unet.tf"):
        found = RMVPE.from_foreign({"model": weights | {"unet.tf.layers.0.conv.0.weight": torch.zeros(16, 16, 3, 3)}})
    assert torch.equal(found["state_dict"]["network.head.bias"], weights["fc.1.bias"])


def test_a_changed_file_is_refused_by_name(weights, tmp_path):
    torch.save(weights | {"cnn.bias": torch.zeros(4)}, tmp_path / "odd.pt")
    with pytest.raises(PitchlabError, match=r"odd\.pt: .*cnn\.bias is not of the shape \(3,\)"):
        load_model(tmp_path / "odd.pt")


@pytest.mark.parametrize(
    "contents", [None, [1], {}, {"model": 3}, {"weight": torch.zeros(1)}, {"fc.0.gru.weight_ih_l0": 1}]
)
def test_other_files_are_left_to_the_caller(contents):
    assert RMVPE.from_foreign(contents) is None


def test_the_fine_tuning_recipe_is_the_imported_variant():
    assert RVC_ARGUMENTS.items() <= read_recipe("paper/rmvpe-rvc").config["model"]["init_args"].items()


@pytest.mark.parametrize("options", [{"mel_bands": 100}, {"channels": [8]}, {"max_hz": 9000}, {"dropout": 1}])
def test_a_bad_option_is_named(options):
    with pytest.raises(PitchlabError, match=f"^{next(iter(options))} is"):
        RMVPE(**options)
