import numpy as np
import pytest
import torch

from pitchlab.models.checkpoints import weight_mismatch
from pitchlab.models.comb import Comb, CombLarge
from pitchlab.models.comb.evidence import Evidence
from pitchlab.models.comb.front_end import FrontEnd
from pitchlab.models.loading import find_weights, load_model, read_checkpoint
from tests.tracking.signals import cents, tone

SAWTOOTH = tuple(1 / n for n in range(1, 11))


def outputs(model, samples):
    with torch.no_grad():
        return {name: value[0].numpy() for name, value in model.eval()(torch.tensor(samples).float()[None]).items()}


def glide(sample_rate):
    samples = tone(lambda time: 150 + 100 * time, 1.0, sample_rate, SAWTOOTH)
    return samples + 0.003 * np.random.default_rng(0).standard_normal(len(samples))


def test_a_comb_without_the_long_memory_gains_one_and_answers_as_before():
    torch.manual_seed(0)
    old, new = Comb(), Comb(level_seconds=16)
    new.load_state_dict(
        new.starting_point({"pitchlab": old.checkpoint_entry(), "state_dict": old.state_dict()})["state_dict"]
    )
    np.testing.assert_allclose(
        outputs(new, glide(8000))["confidence"], outputs(old, glide(8000))["confidence"], atol=1e-5
    )


@pytest.mark.parametrize("method", [Comb, CombLarge])
def test_a_checkpoint_gains_an_overview_and_a_cycle_refiner_and_finds_the_same_salience(method):
    torch.manual_seed(0)
    old, new = method(), method(overview_width=8, cycle_width=8)
    entry = old.checkpoint_entry()
    del entry["arguments"]["overview_width"], entry["arguments"]["cycle_width"]  # as release 0.1.0 wrote it
    new.load_state_dict(new.starting_point({"pitchlab": entry, "state_dict": old.state_dict()})["state_dict"])
    samples = glide(old.spec.sample_rate)
    np.testing.assert_allclose(
        outputs(new, samples)["salience"][::4], outputs(old, samples)["salience"][::2], atol=1e-5
    )


@pytest.mark.parametrize("name", ["network.to_semitones.weight", "network.confidence.1.weight", "network.score.weight"])
def test_a_checkpoint_that_lacks_a_weight_is_left_for_loading_to_refuse(name):
    narrow, wide = CombLarge(width=4), CombLarge(level_seconds=4)
    weights = narrow.state_dict()
    del weights[name]
    start = wide.starting_point({"pitchlab": narrow.checkpoint_entry(), "state_dict": weights})
    assert weight_mismatch(wide, start)


def test_comb_large_starts_out_about_as_the_comb_that_it_grows_from():
    torch.manual_seed(0)
    small = load_model("comb")
    large = CombLarge(
        level_seconds=16, fill_nulls=True, lean=True, overview_width=96, cycle_width=2 * small.hparams["cycle_width"]
    )
    large.load_state_dict(large.starting_point(read_checkpoint(find_weights("comb")))["state_dict"])
    found, expected = outputs(large, glide(16000)), outputs(small, glide(8000))
    assert np.abs(cents(found["f0_hz"], expected["f0_hz"]))[5:-5].max() < 10
    assert found["confidence"][5:-5].min() > 0.8


@pytest.mark.parametrize("widths", [(6, 4, 8), (4, 7, 8), (4, 4, 11), (6, 7, 11)])
@pytest.mark.parametrize("level_seconds", [None, 4])
def test_a_widened_comb_large_answers_as_before_and_its_new_features_learn(widths, level_seconds):
    torch.manual_seed(0)
    narrow = CombLarge(fine_width=4, width=4, broad_width=8, level_seconds=level_seconds)
    wide = CombLarge(**dict(zip(("fine_width", "width", "broad_width"), widths, strict=True)), level_seconds=4)
    start = wide.starting_point({"pitchlab": narrow.checkpoint_entry(), "state_dict": narrow.state_dict()})
    wide.load_state_dict(start["state_dict"])
    found, expected = outputs(wide, glide(16000)), outputs(narrow, glide(16000))
    for name in ("salience", "confidence"):
        np.testing.assert_allclose(found[name], expected[name], atol=1e-5)

    network = wide.network.train()
    network(torch.tensor(glide(16000)).float()[None]).pitch.square().mean().backward()
    for layer in (network.score, network.from_semitones, network.from_bands):
        assert layer.weight.grad[:, -1].any()


def test_a_wider_comb_large_is_not_cut_down_to_fit():
    wide, narrow = CombLarge(fine_width=6, width=8, broad_width=4), CombLarge(fine_width=4, width=4, broad_width=8)
    start = narrow.starting_point({"pitchlab": wide.checkpoint_entry(), "state_dict": wide.state_dict()})
    assert "network.fine.weight" in weight_mismatch(narrow, start)


@pytest.mark.parametrize("method", [Comb, CombLarge])
def test_a_loud_moment_is_remembered_for_seconds_but_not_beyond_the_stated_context(method):
    torch.manual_seed(0)
    model = method(fine_width=4, width=4, broad_width=4, level_seconds=5)
    spec, click_seconds = model.spec, 3.2
    quiet = np.random.default_rng(0).standard_normal(10 * spec.sample_rate)
    clicked = quiet.copy()
    clicked[round(click_seconds * spec.sample_rate)] += 3000
    changed = outputs(model, quiet)["confidence"] != outputs(model, clicked)["confidence"]
    seconds = np.flatnonzero(changed) * spec.hop_seconds - click_seconds
    assert 5 <= seconds.max() <= spec.past_seconds
    assert (0.1 if spec.streams else 2) < -seconds.min() <= spec.future_seconds


def test_with_nulls_filled_a_sine_on_a_bin_has_sidelobes_about_as_smooth_as_one_between_bins():
    def ripple(hz, fills_nulls):
        table, _ = Evidence(FrontEnd(fills_nulls=fills_nulls))(
            torch.tensor(tone(hz, 0.3, 8000, (1.0,))).float()[None], 16
        )
        return table[0, 21:30, 4].diff(2).abs().max()  # the log magnitudes above the main lobe

    assert ripple(125.0, fills_nulls=False) > 3 * ripple(125.0, fills_nulls=True)
