"""Hum, quiet notes and plain tones, for both comb models."""

import numpy as np
import pytest

from pitchlab import Tracker
from tests.tracking.signals import cents, inner, tone

RATE = 16000
SAWTOOTH = tuple(1 / n for n in range(1, 12))
HUMS = {"bare": (1.0,), "rich": (1, 0.3, 0.5, 0.1, 0.2), "buzz": (0.3, 1, 0.2, 0.6, 0.1, 0.4, 0.1, 0.3)}


@pytest.fixture(scope="module", params=["comb", "comb-large"])
def tracker(request):
    return Tracker(request.param, threads=1)


def voice():
    return tone(lambda time: 210 * 2 ** (0.1 * np.sin(7 * time)), 1.0, RATE, SAWTOOTH) * np.hanning(RATE) ** 0.3


def test_a_sine_on_a_bin_of_the_spectrum_is_no_subharmonic(tracker):
    for hz in np.arange(6, 66, 3) * 8000 / 1024:
        track = tracker.track(tone(hz, 0.5, RATE, (1.0,)), RATE)
        assert (track.voiced & (np.abs(cents(track.frequency, hz)) < 50))[inner(track)].all(), hz


@pytest.mark.parametrize(
    ("hz", "kind", "hiss"), [(50, "bare", 0), (59.9, "rich", 0), (50, "buzz", 0.2), (120, "bare", 0.02)]
)
def test_hum_35_db_under_the_voice_leaves_a_pause_of_ten_seconds_unvoiced(tracker, hz, kind, hiss):
    hum = tone(hz, 11.0, RATE, HUMS[kind])
    hum = hum / hum.std() + hiss * np.random.default_rng(0).standard_normal(len(hum))
    track = tracker.track(np.pad(voice(), (0, 10 * RATE)) + voice().std() * 10 ** (-35 / 20) * hum, RATE)
    assert track.voiced[(track.time > 0.1) & (track.time < 0.9)].all()
    assert track.voiced[track.time > 1.1].mean() < 0.03


@pytest.mark.parametrize("hz", [55.0, 61.7, 98.0, 100.0, 220.0])
def test_a_note_that_dies_away_by_45_db_stays_voiced(tracker, hz):
    track = tracker.track(tone(hz, 3.0, RATE, (1, 0.5, 0.3)) * np.logspace(0, -45 / 20, 3 * RATE), RATE)
    assert track.voiced[inner(track)].all()


def test_a_phrase_25_db_quieter_than_the_last_stays_voiced(tracker):
    track = tracker.track(np.concatenate([voice(), np.zeros(RATE), voice() * 10 ** (-25 / 20)]), RATE)
    assert track.voiced[(track.time > 2.1) & (track.time < 2.9)].all()


@pytest.mark.parametrize("hz", [50.0, 60.0, 100.0, 120.0])
def test_a_lone_faint_tone_at_a_mains_frequency_is_voiced(tracker, hz):
    track = tracker.track(0.01 * tone(hz, 2.0, RATE, (1.0,)), RATE)
    assert track.voiced[inner(track)].all()


@pytest.mark.parametrize("harmonics", [(1.0,), SAWTOOTH], ids=["sine", "sawtooth"])
@pytest.mark.parametrize("octaves_per_second", [-2, -1, 1, 2])
def test_a_clean_glide_stays_voiced(tracker, harmonics, octaves_per_second):
    def f0_hz(time):
        return 250 * 2 ** (octaves_per_second * (time - 0.75))

    track = tracker.track(tone(f0_hz, 1.5, RATE, harmonics), RATE)
    assert (track.voiced & (np.abs(cents(track.frequency, f0_hz(track.time))) < 50))[inner(track)].all()


@pytest.mark.parametrize("harmonics", [(1.0,), SAWTOOTH], ids=["sine", "sawtooth"])
def test_comb_large_covers_the_pianos_range(harmonics):
    tracker = Tracker("comb-large", threads=1)
    for hz in np.geomspace(27.5, 4186, 16):
        track = tracker.track(tone(hz, 0.8, RATE, harmonics), RATE)
        assert (track.voiced & (np.abs(cents(track.frequency, hz)) < 50))[inner(track)].all(), hz


def test_a_talker_far_below_the_singer_is_unvoiced_and_a_quiet_phrase_is_not(tracker):
    phrases = [voice() * 10 ** (level_db / 20) for level_db in (0, -30, 0, -55)]
    _, quiet, _, faint = np.array_split(tracker.track(np.concatenate(phrases), RATE).voiced, 4)
    assert quiet[20:-20].all() and not faint[20:-20].any()
