import pickle
import sys
from pathlib import Path

import numpy as np
import pytest
import torch

from pitchlab.data.examples import BatchPlan, Stage
from pitchlab.data.module import PitchData
from pitchlab.errors import PitchlabError
from tests.recordings import save_take
from tests.training.tiny import checkpoint, command, fit, spy

CODE = """
import numpy as np

def clipped(samples, sample_rate, rng, level=0.01):
    return np.clip(samples, -level, level * rng.random())

def careless(samples, sample_rate, rng):
    return samples * np.random.rand()

def shortened(samples, sample_rate, rng):
    return samples[1:]

def broken(samples, sample_rate, rng):
    return 1 / 0

class Whistle:
    def __init__(self, hz=1000):
        self.wave = lambda time: np.sin(2 * np.pi * hz * time)

    def __call__(self, sample_count, sample_rate, rng):
        return self.wave(np.arange(sample_count) / sample_rate + rng.random())
"""
WHISTLE = {"class_path": "own_sounds:Whistle", "init_args": {"hz": 3000}}


@pytest.fixture(autouse=True)
def own_module(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    Path("own_sounds.py").write_text(CODE)
    yield
    sys.modules.pop("own_sounds", None)


def entry(class_path, **init_args):
    return {"class_path": class_path, "init_args": init_args}


def examples(*transforms, stage=Stage.TRAIN, **settings):
    return PitchData(crop_seconds=0.5, transforms=list(transforms), **settings).examples(stage)


def peak_hz(samples):
    return np.argmax(np.abs(np.fft.rfft(samples * np.hanning(len(samples)), 16000)))


def test_own_code_gives_the_same_examples_in_any_process_and_order():
    transforms = [entry("own_sounds.careless"), entry("torchaudio.transforms.TimeMasking", time_mask_param=4000)]
    data = PitchData(2, num_workers=1, crop_seconds=0.5, transforms=transforms, noise=[WHISTLE])
    from_worker = next(iter(data.train_dataloader())).noisy
    spawned = pickle.loads(pickle.dumps(data.examples(Stage.TRAIN)))
    assert torch.equal(spawned[BatchPlan((1, 0))].noisy.flip(0), from_worker)
    assert (from_worker == 0).any(dim=1).all()


def test_an_own_noise_is_mixed_at_the_asked_snr():
    example = examples(noise=[WHISTLE], snr_db=[6]).example(0)
    noise = example.noisy - example.clean
    assert peak_hz(noise) == 3000
    assert 10 * np.log10(np.mean(example.clean**2) / np.mean(noise**2)) == pytest.approx(6, abs=0.01)


@pytest.mark.parametrize(("stage", "gain"), [(Stage.TRAIN, 0.25), (Stage.VALIDATE, 1)])
def test_a_torchaudio_transform_changes_training_mixtures(stage, gain):
    plain = examples(stage=stage).example(0)
    changed = examples(entry("torchaudio.transforms.Vol", gain=0.25), stage=stage).example(0)
    np.testing.assert_allclose(changed.noisy, gain * plain.noisy)


@pytest.mark.parametrize(
    ("transform", "hz"),
    [
        (entry("torchaudio.transforms.PitchShift", sample_rate=16000, n_steps=12), 1400),
        (entry("torchaudio.transforms.Speed", orig_freq=16000, factor=1.25), 875),
    ],
)
def test_labels_follow_a_transform_that_moves_the_pitch(transform, hz):
    save_take(Path("corpus"), "anna_1", 700, seconds=2)
    batch = examples(transform, corpus="corpus")[BatchPlan((0,))]
    assert peak_hz(batch.noisy[0].numpy()) == pytest.approx(hz, abs=2)
    np.testing.assert_allclose(batch.f0_hz[batch.known], hz, rtol=1e-3)
    assert batch.noisy[0, : 80 * (int(batch.known.sum()) - 2)].unfold(0, 80, 80).abs().amax(dim=1).min() > 0.01


def test_the_fingerprint_covers_the_code_and_its_arguments():
    def fingerprints():
        settings = [{"transforms": [entry("own_sounds.clipped", level=level)]} for level in (0.1, 0.2)]
        settings += [{"noise": [entry("own_sounds.Whistle", hz=hz)]} for hz in (100, 200)]
        return {PitchData(**each).fingerprint for each in [{}, *settings]}

    before = fingerprints()
    assert len(before) == 5 and fingerprints() == before
    Path("own_sounds.py").write_text(CODE.replace("2 * np.pi", "np.pi"))
    assert fingerprints() & before == {PitchData().fingerprint}


@pytest.mark.parametrize(
    ("transform", "words"),
    [
        (entry("own_sounds.shortened"), "must return 8000 samples"),
        (entry("own_sounds.broken"), "own_sounds.py, line 14"),
        (entry("own_sounds.clipped", levle=1), "levle"),
        (entry("own_sounds.Whistle"), "own_sounds.Whistle failed"),
        (entry("own_sounds.missing"), "cannot load"),
        (entry("torchaudio.transforms.Spectrogram"), "shape"),
        ({"class": "own_sounds.clipped"}, "class_path and init_args"),
    ],
)
def test_a_mistake_is_named_before_training_starts(transform, words):
    with pytest.raises(PitchlabError, match=words):
        examples(transform)


def test_a_checkpoint_never_imports_the_code_that_it_names(tmp_path, capsys):
    options = ["--data.transforms=own_sounds:clipped", "--data.noise", "{class_path: own_sounds.Whistle}"]
    unbroken, run = fit(tmp_path, *options, name="unbroken"), fit(tmp_path, *options, *spy(step=2), status=130)
    advice = capsys.readouterr().err.rpartition("To continue: pitchlab ")[2].split()
    del sys.modules["own_sounds"]
    for words in (["fit"], ["validate"]):
        assert command(*words, "--ckpt_path", run) == 1
        assert "never imports" in capsys.readouterr().err
    assert command("test", "--ckpt_path", run, "--data.test_clips=1") == 0
    assert "own_sounds" not in sys.modules
    assert command(*advice, "--trainer.callbacks=null") == 0
    torch.testing.assert_close(checkpoint(run)["state_dict"], checkpoint(unbroken)["state_dict"], rtol=0, atol=0)
