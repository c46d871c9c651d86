import numpy as np
import parselmouth
import pytest

from pitchlab.data.pools import GeneratedPool
from pitchlab.data.synthetic import synthesis
from pitchlab.data.synthetic.instruments import generate_band, generate_beeps, generate_instrument, generate_tone
from pitchlab.data.synthetic.voices import generate_voice

RATE = 16_000


def praat_errors_cents(samples, labels, floor_hz=50):
    """On the frames that both Praat and the labels call voiced."""
    pitch = parselmouth.Sound(samples.astype(float), RATE).to_pitch_ac(0.01, floor_hz, pitch_ceiling=2600)
    heard_hz, true_hz = pitch.selected_array["frequency"], labels.at(pitch.xs()).f0_hz
    both = (heard_hz > 0) & (true_hz > 0)
    return 1200 * np.log2(heard_hz[both] / true_hz[both])


@pytest.mark.parametrize(
    ("generate", "floor_hz"),
    [(generate_voice, 50), (generate_instrument, 30), (generate_tone, 30), (generate_beeps, 30)],
)
def test_praat_hears_the_labelled_pitch(generate, floor_hz):
    clips = [generate(np.random.default_rng(seed), 1.5, RATE) for seed in range(20)]
    errors = np.concatenate([praat_errors_cents(*clip, floor_hz) for clip in clips])
    assert len(errors) > 1200
    assert abs(np.median(errors)) < 1
    assert np.mean(np.abs(errors) < 50) > 0.9


@pytest.mark.parametrize("generate", [generate_instrument, generate_tone, generate_beeps])
def test_a_rate_with_room_for_one_harmonic_gives_finite_samples(generate):
    for seed in range(100):
        assert np.isfinite(generate(np.random.default_rng(seed), 0.2, 5000)[0]).all()


def test_a_glide_has_the_phase_of_the_closed_form():
    time = synthesis.control_times(0.5)
    f0_hz = 200 + 600 * time
    fundamental = np.ones((len(time[::2]), 1), dtype=np.complex64)
    samples = synthesis.render_harmonics(f0_hz, np.ones(len(time)), fundamental, RATE // 2, RATE)
    seconds = np.arange(RATE // 2) / RATE
    phase = 2 * np.pi * (200 * seconds + 300 * seconds**2 + 100 / RATE)
    np.testing.assert_allclose(samples, np.sqrt(2) * np.cos(phase), atol=2e-3)


def test_voices_run_from_bass_to_soprano_and_pause():
    labels = [generate_voice(np.random.default_rng(seed), 1.5, 8000)[1].f0_hz for seed in range(80)]
    medians_hz = [np.median(f0_hz[f0_hz > 0]) for f0_hz in labels]
    assert min(medians_hz) < 85
    assert max(medians_hz) > 550
    assert 0.15 < np.mean(np.concatenate(labels) == 0) < 0.45


def test_labels_follow_a_change_of_speed():
    excerpts = [GeneratedPool("voices").crop(np.random.default_rng(seed), RATE, RATE, 1.3) for seed in range(6)]
    errors = np.concatenate([praat_errors_cents(excerpt.samples, excerpt.labels) for excerpt in excerpts])
    assert np.median(np.abs(errors)) < 10
    assert {len(excerpt.samples) for excerpt in excerpts} == {RATE}


@pytest.mark.parametrize("rate", [8000, 22_050, 48_000])
@pytest.mark.parametrize("seconds", [0.01, 0.333])
def test_any_length_and_rate(seconds, rate):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        sounds = [generate(rng, seconds, rate)[0] for generate in (generate_voice, generate_instrument, generate_tone)]
        for samples in [*sounds, generate_band(rng, seconds, rate)]:
            assert (samples.dtype, len(samples)) == (np.float32, round(seconds * rate))
            assert np.isfinite(samples).all()
