import numpy as np
import pytest

from pitchlab.analysers import analysis
from pitchlab.analysers.analysis import ANALYSERS, analyse
from pitchlab.analysers.hum import without_hum
from pitchlab.errors import PitchlabError
from tests.recordings import RATE, cents_between, vibrato, vowel


@pytest.mark.parametrize("name", ANALYSERS)
def test_a_vibrato_is_followed_without_lag(name):
    contour = analyse(name, vowel(vibrato, 0.8, 22050), 22050)
    assert contour.time == pytest.approx(np.arange(161) * 0.005)
    time, f0_hz = contour.time[20:-20], contour.f0_hz[20:-20]
    errors = {lag: np.abs(cents_between(f0_hz, vibrato(time - lag / 1000))).mean() for lag in range(-5, 6)}
    assert errors[0] < 5 and abs(min(errors, key=errors.get)) <= 1


@pytest.mark.parametrize("name", ANALYSERS)
@pytest.mark.parametrize("samples", [np.zeros(0), np.zeros(800), np.full(800, 0.5), np.array([0.1, -0.1, 0.2])])
def test_silence_and_scraps_are_unvoiced(name, samples):
    assert list(analyse(name, samples, RATE).f0_hz) == [0] * (len(samples) // 80 + 1)


def test_long_audio_has_no_seam(monkeypatch):
    samples = vowel(vibrato, 1.5)
    whole = analyse("yin", samples, RATE).f0_hz
    monkeypatch.setattr(analysis, "_PIECE_FRAMES", 110)
    assert analyse("yin", samples, RATE).f0_hz == pytest.approx(whole, rel=1e-4)


def test_mains_hum_is_taken_out_and_the_voice_is_followed():
    voice = np.pad(vowel(200, 0.5), 8000) + np.random.default_rng(0).normal(0, 1e-3, 24000)
    hum = 0.03 * np.sin(2 * np.pi * 60 * np.arange(24000) / RATE)
    assert 20 * np.log10(np.std(without_hum(voice + hum, RATE) - voice) / hum.std()) < -20
    dio, praat = (analyse(name, voice + hum, RATE, 50, 600).f0_hz for name in ("dio", "praat"))
    assert dio[110:190] == pytest.approx(200, rel=0.01) and praat[110:190] == pytest.approx(200, rel=0.01)
    assert not praat[:90].any() and not praat[210:].any()


def test_a_note_at_the_mains_frequency_is_kept():
    for samples in (vowel(60, 1.2), np.pad(vowel(60, 1.2), 4000)):
        assert np.array_equal(without_hum(samples, RATE), samples)


def test_refusals_say_what_to_do(monkeypatch):
    with pytest.raises(PitchlabError, match="Did you mean 'harvest'"):
        analyse("harvst", np.zeros(10), RATE)
    with pytest.raises(PitchlabError, match="rising range"):
        analyse("dio", np.zeros(10), RATE, 500, 100)
    monkeypatch.setattr(analysis, "find_spec", lambda name: None)
    with pytest.raises(PitchlabError, match="pip install praat-parselmouth"):
        analyse("praat", np.zeros(10), RATE)
