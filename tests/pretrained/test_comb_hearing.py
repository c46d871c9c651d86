"""Hum, quiet notes, plain tones and hoarse voices, for the three comb models."""

import numpy as np
import pytest
from scipy import signal

from pitchlab import Tracker
from tests.tracking.signals import cents, inner, tone

RATE = 16000
SAWTOOTH = tuple(1 / n for n in range(1, 12))
HUMS = {"bare": (1.0,), "rich": (1, 0.3, 0.5, 0.1, 0.2), "buzz": (0.3, 1, 0.2, 0.6, 0.1, 0.4, 0.1, 0.3)}


@pytest.fixture(scope="module", params=["comb", "comb-large", "comb-live"])
def tracker(request):
    return Tracker(request.param, threads=1)


def voice():
    return tone(lambda time: 210 * 2 ** (0.1 * np.sin(7 * time)), 1.0, RATE, SAWTOOTH) * np.hanning(RATE) ** 0.3


def test_a_sine_on_a_bin_of_the_spectrum_is_no_subharmonic(tracker):
    for hz in np.arange(6, 66, 3) * 8000 / 1024:
        right, wrong = right_and_wrong(tracker.track(tone(hz, 0.5, RATE, (1.0,)), RATE), hz)
        assert right > 0.8 and wrong == 0, hz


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


def right_and_wrong(track, hz):
    """The shares of the inner frames that are voiced at this pitch, and at another."""
    is_close = np.abs(cents(track.frequency, hz)) < 50
    return (track.voiced & is_close)[inner(track)].mean(), (track.voiced & ~is_close)[inner(track)].mean()


@pytest.mark.parametrize("harmonics", [(1.0,), SAWTOOTH], ids=["sine", "sawtooth"])
def test_it_covers_a_five_string_bass_and_a_piccolo(tracker, harmonics):
    for hz in np.geomspace(30.87, 3500, 13):
        assert right_and_wrong(tracker.track(tone(hz, 1.0, RATE, harmonics), RATE), hz)[0] > 0.9, hz


@pytest.mark.parametrize("hz", [16.35, 20.6, 24.5, 3951, 4435, 5920, 7040])
def test_it_voices_no_other_note_beyond_its_range(tracker, hz):
    samples = tone(hz, 2.5, RATE, SAWTOOTH) * np.hanning(round(2.5 * RATE)) ** 0.2
    assert right_and_wrong(tracker.track(samples, RATE), hz)[1] < 0.05


@pytest.mark.parametrize("hz", [140.0, 262.0, 520.0])
def test_faint_partials_between_the_harmonics_do_not_halve_the_pitch(tracker, hz):
    harmonics = [(0.05 if number % 2 else 1) / max(number, 2) for number in range(1, 25)]
    samples = tone(lambda time: hz / 2 * 2 ** (0.01 * np.sin(33 * time)), 1.0, RATE, harmonics)
    assert right_and_wrong(tracker.track(samples, RATE), hz)[0] > 0.9


@pytest.mark.parametrize("hz", [100.0, 120.0, 150.0])
def test_a_loud_breathy_vowel_is_not_taken_for_hum(tracker, hz):
    source = tone(lambda time: hz * (1 + 0.005 * np.sin(5 * time) + 0.004 * np.sin(31 * time)), 3.0, RATE, SAWTOOTH)
    breath = np.random.default_rng(0).standard_normal(len(source))
    voiced, noise = (signal.lfilter(*signal.iirpeak(650, 2, RATE), part) for part in (source, breath))
    assert right_and_wrong(tracker.track(0.1 * (voiced / voiced.std() + 0.5 * noise / noise.std()), RATE), hz)[0] > 0.95


@pytest.mark.parametrize("hz", [41.2, 49.0, 73.4])
def test_a_bass_note_plucked_four_times_a_second_is_voiced(tracker, hz):
    pluck = tone(hz, 0.25, RATE, (1, 0.8, 0.4, 0.2, 0.1)) * np.geomspace(1, 0.5, RATE // 4)
    pluck[-160:] *= np.linspace(1, 0, 160)
    assert right_and_wrong(tracker.track(np.tile(pluck, 8), RATE), hz)[0] > 0.75


def test_a_talker_far_below_the_singer_is_unvoiced_and_a_quiet_phrase_is_not(tracker):
    phrases = [voice() * 10 ** (level_db / 20) for level_db in (0, -30, 0, -55)]
    _, quiet, _, faint = np.array_split(tracker.track(np.concatenate(phrases), RATE).voiced, 4)
    assert quiet[20:-20].mean() > 0.9 and not faint[20:-20].any()
