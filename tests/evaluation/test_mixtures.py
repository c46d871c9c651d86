import numpy as np
import pytest

from pitchlab.errors import PitchlabError
from pitchlab.evaluation.clip_sets import open_clip_sets
from pitchlab.evaluation.conditions import Condition, grid
from pitchlab.evaluation.mixtures import open_mixture_sets
from pitchlab.evaluation.settings import ComparisonSettings
from tests.recordings import RATE, save, vowel


def mixture_sets_of(corpora, conditions, **options):
    settings = ComparisonSettings(**options)
    return open_mixture_sets(open_clip_sets(corpora, settings)[0], conditions, settings)


def strongest_hz(samples):
    return np.abs(np.fft.rfft(samples, RATE)).argmax()


def test_a_clip_meets_the_same_noise_at_each_snr(takes):
    clean, faint, loud = (
        mixtures.mixture(1).samples for mixtures in mixture_sets_of([takes], grid(["white"], [30, 10]))[0]
    )
    assert 10 * np.log10(np.sum(clean**2) / np.sum((loud - clean) ** 2)) == pytest.approx(10, abs=0.01)
    np.testing.assert_allclose(10 * (faint - clean), loud - clean, atol=1e-5)


def test_a_mixture_depends_on_the_seed_and_not_on_its_company(takes):
    babble = [Condition("babble", "babble", -10)]
    alone = mixture_sets_of([takes], babble)[0][0].mixture(4).samples
    among_others = mixture_sets_of(["voices", takes], grid(["pink"]) + babble, max_clips=2)[1][-1].mixture(1).samples
    assert np.array_equal(alone, among_others) and np.abs(alone).max() <= 1
    assert not np.array_equal(alone, mixture_sets_of([takes], babble, seed=1)[0][0].mixture(4).samples)


def test_the_band_limits_voice_and_noise(takes):
    samples = mixture_sets_of([takes], [Condition("phone", "white", 0, band_hz=(300, 3400))])[0][0].mixture(0).samples
    power = np.abs(np.fft.rfft(samples, RATE)) ** 2
    assert power[:150].sum() + power[5000:].sum() < 1e-3 * power.sum()


def test_a_corpus_without_accompaniment_borrows_it(takes, tmp_path):
    backing = 0.3 * np.sin(2 * np.pi * 3000 * np.arange(RATE) / RATE)
    save(tmp_path / "Wavfile/amy_1_01.wav", np.column_stack([backing, vowel(220, 1)]))
    save(tmp_path / "PitchLabel/amy_1_01.pv", "57\n" * 49)
    conditions = [Condition("music", "accompaniment", -10)]
    assert [strongest_hz(row[0].mixture(0).samples) for row in mixture_sets_of([takes, tmp_path], conditions)] == [
        3000
    ] * 2
    with pytest.raises(PitchlabError, match="accompaniment"):
        mixture_sets_of([takes], conditions)


def test_a_changed_noise_file_is_another_scene(takes, tmp_path):
    identities = set()
    for seed in (0, 0, 1):
        noise = save(tmp_path / "fan.wav", np.random.default_rng(seed).normal(0, 0.1, RATE))
        identities.add(mixture_sets_of([takes], [Condition("fan", str(noise), 0)])[0][0].identity)
    assert len(identities) == 2
