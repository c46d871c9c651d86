"""Every bundled model, on generated audio. A change that breaks a model's weights, features or decoder fails here."""

import re

import numpy as np
import pytest
import torch

from pitchlab import Tracker
from pitchlab.data.synthetic.voices import generate_voice
from pitchlab.decoding.decode import decode
from pitchlab.evaluation.metrics import Counts, count, scores
from pitchlab.models.loading import load_model
from pitchlab.pretrained import bundled_names, bundled_path
from pitchlab.pretrained.cards import read_card
from pitchlab.training.config.recipes import read_recipe
from tests.tracking.signals import assert_same_track, cents, tone

every_model = pytest.mark.parametrize("name", bundled_names())

RATE = 16000
# Pitch F1 clean and in white noise at 5 dB, each about 0.03 below what the weights reach.
LEAST_F1 = {
    "comb": (0.94, 0.93),
    "comb-large": (0.94, 0.93),
    "comb-live": (0.92, 0.90),
    "dccrn": (0.92, 0.92),
    "dccrn-cascade": (0.88, 0.87),
    "fcn": (0.94, 0.90),
    "rmvpe": (0.94, 0.90),
    "slash": (0.92, 0.88),
    "sp2f0": (0.84, 0.84),
    "wav2sin": (0.84, 0.82),
}


@pytest.fixture(scope="module")
def voices():
    return [generate_voice(np.random.default_rng(seed), 2.0, RATE) for seed in range(16)]


def pitch_f1(tracker, voices, noise_share):
    noise = noise_share * np.random.default_rng(0).standard_normal(2 * RATE)
    counts = (count(tracker.track(samples + samples.std() * noise, RATE), labels) for samples, labels in voices)
    return scores(sum(counts, Counts()))["pitch_f1"]


@every_model
def test_it_tracks_generated_voices_clean_and_in_noise(name, voices):
    tracker, (clean, noisy) = Tracker(name, threads=1), LEAST_F1[name]
    assert pitch_f1(tracker, voices, 0.0) >= clean
    assert pitch_f1(tracker, voices, 10 ** (-5 / 20)) >= noisy


@every_model
def test_it_does_not_depend_on_level_or_voice_a_constant(name):
    tracker = Tracker(name, threads=1)
    samples = tone(lambda time: 160 + 40 * time, harmonics=[1 / n for n in range(1, 21)])
    samples += 1e-3 * np.random.default_rng(0).standard_normal(len(samples))
    loud, quiet = (tracker.track(samples * 10 ** (level_db / 20), RATE) for level_db in (0, -50))
    assert_same_track(quiet, loud, tolerance_cents=2, tolerance_confidence=0.02)
    assert not any(tracker.track(np.full(8000, level), RATE).voiced.any() for level in (0.0, 0.3))


@every_model
def test_its_onnx_file_in_chunks_agrees_with_its_checkpoint_in_one_pass(name):
    """On 99% of the voiced frames: pitch within 1 cent."""
    model = load_model(name)
    spec = model.spec
    assert read_card(bundled_path(name)).parameters == sum(weight.numel() for weight in model.parameters())
    voice = generate_voice(np.random.default_rng(0), 2.0037, spec.sample_rate)[0]
    samples = np.tile(voice, 7 if spec.past_seconds < 0.25 else 25)
    gain = spec.input_rms / np.sqrt(np.mean(samples**2)) if spec.input_rms else 1
    with torch.no_grad():
        outputs = model(torch.tensor(samples * gain)[None])
    whole = decode({output: frames[0].numpy() for output, frames in outputs.items()}, spec)
    chunked = Tracker(name, threads=1).track(samples, spec.sample_rate, hop=spec.hop_seconds)
    assert np.percentile(np.abs(cents(chunked.frequency, whole.frequency))[whole.voiced], 99) < 1


@pytest.mark.parametrize("name", ["comb", "comb-large", "comb-live"])
def test_a_comb_rests_on_no_closed_source_or_weights(name):
    card, origin = read_card(bundled_path(name)), load_model(name).provenance
    assert not re.search(r"research|NC|MIR-1K|not stated", str(card.training_data))
    start = None
    for recipe, run_name in re.findall(r"--config (\S+) --run_name (\S+)", card.reproduce):
        config = read_recipe(recipe).config
        assert config["model"]["init_args"].get("init_from") == start and "mir1k" not in str(config["data"])
        start = f"runs/{run_name}/checkpoints/last.ckpt"
    assert f"export {start}" in card.reproduce
    # This record adds up over all the runs that the weights went through.
    assert origin["training_clips"] == load_model("comb").provenance["training_clips"]


@every_model
def test_its_files_name_no_speaker_and_pass_on_the_terms_of_its_card(name):
    for suffix in (".onnx", ".ckpt"):
        assert b"geniusturtle" not in bundled_path(name).with_suffix(suffix).read_bytes()  # a singer of MIR-1K
    terms = [source["terms"] for source in load_model(name).provenance["training_data"]]
    assert terms == [source.terms for source in read_card(bundled_path(name)).training_data]
