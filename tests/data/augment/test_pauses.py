import numpy as np
import pytest

from pitchlab.contour import Labels
from pitchlab.data.augment.pauses import with_pause
from pitchlab.data.examples import BatchPlan, Stage
from pitchlab.data.module import PitchData
from pitchlab.data.pools import Excerpt
from tests.data.test_module import write_clip

RATE, SECONDS = 8000, 4
STEADY = np.ones(SECONDS * RATE, dtype=np.float32)
TIME = np.arange(SECONDS * 200) / 200


def paused(labels, samples=STEADY):
    return [with_pause(np.random.default_rng(seed), Excerpt("voice", samples, labels), RATE) for seed in range(30)]


def test_just_the_silenced_frames_become_known_and_unvoiced():
    for voice in paused(Labels(TIME, np.full(len(TIME), 200.0), np.zeros(len(TIME), dtype=bool))):
        silent = voice.samples[:: RATE // 200] < 0.5
        np.testing.assert_array_equal(voice.labels.f0_hz == 0, silent)
        np.testing.assert_array_equal(voice.labels.known, silent)
        assert 0.19 < silent.mean() < 0.66
        assert np.abs(np.diff(voice.samples)).max() < 0.02  # no click


def test_pauses_come_at_the_start_at_the_end_and_between_with_or_without_labels():
    ends = {(voice.samples[0], voice.samples[-1]) for voice in paused(None)}
    assert ends == {(0, 1), (1, 0), (1, 1)}


def test_a_pause_takes_whole_syllables():
    syllables = np.where(np.arange(len(TIME)) % 80 < 60, 200.0, 0)
    for voice in paused(Labels.complete(TIME, syllables)):
        kept_frames = (voice.labels.f0_hz > 0).reshape(-1, 80).sum(axis=1)
        assert set(kept_frames[1:]) == {0, 60}


def test_a_single_sample_survives():
    assert all(voice.samples.shape == (1,) for voice in paused(Labels.complete(TIME[:1], np.ones(1)), STEADY[:1]))


def test_noise_goes_on_through_the_pauses_of_training_and_validation_has_none(tmp_path):
    for speaker in ("anna", "ben"):
        write_clip(tmp_path / f"{speaker}_1.wav", 200, 3)
    data = PitchData(corpus=str(tmp_path), noise=["white"], snr_db=[0], pause_share=0.5, val_share=0.5)
    batch = data.examples(Stage.TRAIN)[BatchPlan(tuple(range(60)))]
    unvoiced = (batch.f0_hz == 0) & batch.known
    assert unvoiced.any(dim=1).float().mean() == pytest.approx(0.5, abs=0.15)
    in_pause = unvoiced.repeat_interleave(80, dim=1)[:, : batch.clean.shape[1]]
    assert batch.clean[in_pause].std() < 0.1 * batch.noisy[in_pause].std()
    validation = data.examples(Stage.VALIDATE)
    assert validation.example(0).labels.f0_hz.all()
