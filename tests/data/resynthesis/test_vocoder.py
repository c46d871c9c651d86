import numpy as np
import pytest

from pitchlab.data.resynthesis import vocoder
from pitchlab.data.resynthesis.pan import synthesize_pan
from pitchlab.data.resynthesis.world import analyse_world
from tests.recordings import RATE, cents_between, vowel

SECONDS = 0.8
FRAMES = np.arange(161) * 0.005
METHODS = ["world", "pan"]


def fundamental_hz(samples, near_hz, times):
    """The fundamental's frequency, from the advance of its phase against a carrier that follows `near_hz`."""
    time = np.arange(len(samples)) / RATE
    carrier_hz = np.exp(np.interp(time, FRAMES, np.log(near_hz)))
    baseband = samples * np.exp(-2j * np.pi * np.cumsum(carrier_hz) / RATE)
    measured = []
    for when in times:
        here_hz = np.interp(when, time, carrier_hz)
        width = max(1.2 / here_hz, 0.01)
        before, after = (baseband @ np.exp(-0.5 * ((time - when - side) / width) ** 2) for side in (-0.005, 0.005))
        assert abs(before) / (width * RATE) > 0.01 * samples.std(), "no fundamental near the label"
        measured.append(here_hz + np.angle(after / before) / (2 * np.pi * 0.01))
    return np.array(measured)


def errors_cents(method, pitch, ratio):
    f0_hz = pitch(FRAMES)
    [(samples, labels_hz)] = vocoder.render(method, vowel(pitch, SECONDS), RATE, f0_hz, [ratio * f0_hz], [1])
    assert labels_hz == pytest.approx(ratio * f0_hz)
    inner = slice(36, -36, 2)
    return cents_between(fundamental_hz(samples, labels_hz, FRAMES[inner]), labels_hz[inner])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("hz", "ratio"), [(40, 1), (80, 0.5), (110, 1), (233, 1), (200, 2), (450, 2), (900, 1)])
def test_steady_vowels_match_their_labels(method, hz, ratio):
    assert np.abs(errors_cents(method, lambda time: np.full(len(time), float(hz)), ratio)).max() < 5


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("start_hz", "octaves_a_second", "ratio"), [(80, 1, 0.5), (70, -1, 1), (150, 1, 1), (450, -1, 2)]
)
def test_gliding_vowels_match_their_labels_without_lag(method, start_hz, octaves_a_second, ratio):
    errors = errors_cents(method, lambda time: start_hz * 2 ** (octaves_a_second * time), ratio)
    lag_seconds = -errors.mean() / (1200 * octaves_a_second)
    assert np.abs(errors).max() < 5
    assert abs(lag_seconds) < 0.002


@pytest.mark.parametrize("method", METHODS)
def test_hiss_under_a_voiced_contour_is_labelled_unvoiced(method):
    samples = vowel(150, SECONDS)
    samples[6400:] = np.diff(np.random.default_rng(0).normal(0, 0.05, 6401))
    f0_hz = np.full(len(FRAMES), 150.0)
    [(copy, labels_hz)] = vocoder.render(method, samples, RATE, f0_hz, [f0_hz], [0])
    assert labels_hz[:75].all() and not labels_hz[88:].any()
    assert 20 * np.log10(copy[8000:].std() / samples[8000:].std()) == pytest.approx(0, abs=3)


@pytest.mark.parametrize("rd", [0.3, 2.7])
@pytest.mark.parametrize("ratio", [0.5, 2])
def test_pan_keeps_its_level_across_rd_and_transposition(rd, ratio):
    samples, f0_hz = vowel(140, SECONDS), np.full(len(FRAMES), 140.0)
    copy = synthesize_pan(analyse_world(samples, RATE, f0_hz, 70), ratio * f0_hz, rd, np.random.default_rng(0))
    # An octave up keeps the even harmonics only, each standing for twice the bandwidth.
    harmonics = np.abs(np.fft.rfft(samples))[112::112] ** 2
    expected_db = 10 * np.log10(2 * harmonics[1::2].sum() / harmonics.sum()) if ratio == 2 else 0
    assert 20 * np.log10(copy.std() / samples.std()) == pytest.approx(expected_db, abs=2)


@pytest.mark.parametrize("method", METHODS)
def test_long_audio_is_cut_in_its_pauses_and_keeps_its_timing(method, monkeypatch):
    monkeypatch.setattr(vocoder, "_PIECE_FRAMES", 120)
    samples, f0_hz = np.tile(np.pad(vowel(200, 0.25), (0, 2400)), 3), np.resize([200.0] * 50 + [0.0] * 30, 241)
    [(copy, labels_hz)] = vocoder.render(method, samples, RATE, f0_hz, [f0_hz], [0])
    assert labels_hz[:-1] == pytest.approx(f0_hz[:-1])
    for burst in copy.reshape(3, -1):
        assert burst[200:3800].std() > 100 * burst[4800:5800].std()
