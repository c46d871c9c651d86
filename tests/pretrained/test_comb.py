"""What users rely on in the default model, on signals whose pitch is known exactly."""

import numpy as np
import pytest
import soundfile

import pitchlab
from pitchlab.audio.samples import resample
from pitchlab.cli import main
from pitchlab.decoding.pipeline import join
from pitchlab.units import midi_to_hz
from tests.tracking.signals import assert_same_track, cents, inner, lag_seconds, tone

SEMITONES_HZ = [45.0, *midi_to_hz(np.arange(30, 95)), 1900.0]
SAWTOOTH = tuple(1 / n for n in range(1, 21))
TIMBRES = {"sine": (1.0,), "sawtooth": SAWTOOTH, "flat": (1.0,) * 8, "square": tuple(n % 2 / n for n in range(1, 16))}


@pytest.fixture(scope="module")
def tracker():
    return pitchlab.Tracker(threads=1)


def misses(tracker, pitches_hz, harmonics, tolerance_cents):
    """The pitches at which some inner frame of a steady tone is unvoiced or out of tolerance, with how it fared."""
    found = {}
    for f0_hz in pitches_hz:
        track = tracker.track(tone(f0_hz, 0.6, harmonics=harmonics), 16000)
        worst, voiced = np.abs(cents(track.frequency, f0_hz)[inner(track)]).max(), track.voiced[inner(track)].mean()
        if worst > tolerance_cents or voiced < 1:
            found[round(f0_hz)] = f"{worst:.0f} cents, {voiced:.0%} voiced"
    return found


def phrase(sample_rate=16000):
    """Two sung notes with vibrato, between pauses, over a faint hiss; all below 3.6 kHz."""
    notes = [tone(lambda t, hz=hz: hz * 2 ** (np.sin(30 * t) / 24), 0.8, 8000, SAWTOOTH) for hz in (130, 290)]
    pause, fade = np.zeros(2400), np.minimum(np.hanning(6400) * 30, 1)
    samples = np.concatenate([pause, notes[0] * fade, pause, notes[1] * fade, pause])
    return resample(samples + 1e-3 * np.random.default_rng(0).standard_normal(len(samples)), 8000, sample_rate)


def assert_same_contour(found, expected, tolerance_cents, edge_frames):
    assert len(found) == len(expected) and expected.voiced.mean() > 0.5
    assert (found.voiced != expected.voiced).sum() <= edge_frames
    assert np.abs(cents(found.frequency, expected.frequency)[found.voiced & expected.voiced]).max() < tolerance_cents


@pytest.mark.parametrize("timbre", TIMBRES)
def test_every_semitone_is_voiced_and_within_10_cents(tracker, timbre):
    assert misses(tracker, SEMITONES_HZ, TIMBRES[timbre], 10) == {}


@pytest.mark.parametrize("fundamental", [0.03, 0.0])
def test_a_weak_or_missing_fundamental_is_no_octave_error(tracker, fundamental):
    assert misses(tracker, np.geomspace(55, 880, 17), (fundamental, 1, 0.8, 0.6, 0.5, 0.4, 0.3), 50) == {}


@pytest.mark.parametrize("timbre", ["sine", "sawtooth"])
def test_a_pitch_beyond_the_range_is_not_confidently_put_in_another_octave(tracker, timbre):
    wrong = {}
    for f0_hz in (25, 30, 35, 40, 2000, 2200, 2500, 3000, 3500):
        track = tracker.track(tone(f0_hz, 0.6, harmonics=TIMBRES[timbre]), 16000)
        if (errors := inner(track) & (track.confidence > 0.5) & (np.abs(cents(track.frequency, f0_hz)) > 600)).any():
            wrong[f0_hz] = round(np.median(track.frequency[errors]))
    assert wrong == {}


@pytest.mark.parametrize("timbre", ["sine", "sawtooth"])
@pytest.mark.parametrize("octaves_per_second", [1, 2])
def test_a_glide_lags_by_under_2_ms(tracker, timbre, octaves_per_second):
    def up_and_down(time):
        return 440 * 2 ** -np.abs(octaves_per_second * time - 2)

    track = tracker.track(tone(up_and_down, 4 / octaves_per_second, harmonics=TIMBRES[timbre]), 16000)
    assert track.voiced[inner(track)].all()
    assert abs(lag_seconds(track, up_and_down)) < 0.002


@pytest.mark.parametrize("level_db", [-50, 40])
def test_level_does_not_change_the_contour(tracker, level_db):
    assert_same_contour(tracker.track(phrase() * 10 ** (level_db / 20), 16000), tracker.track(phrase(), 16000), 1, 0)


@pytest.mark.parametrize("dtype", [np.int16, np.int32, np.int64, np.float32])
def test_16_bit_values_give_the_same_contour_in_any_type(tracker, dtype):
    whole_numbers = np.round(phrase() * 2**15).astype(dtype)
    assert_same_contour(tracker.track(whole_numbers, 16000), tracker.track(phrase(), 16000), 5, 2)


@pytest.mark.parametrize("sample_rate", [8000, 11025, 22050, 44100, 48000, 384000])
def test_the_sample_rate_does_not_change_the_contour(tracker, sample_rate):
    assert_same_contour(tracker.track(phrase(sample_rate), sample_rate), tracker.track(phrase(), 16000), 5, 2)


def test_the_lowest_rate_gives_the_same_notes(tracker):
    assert_same_contour(tracker.track(phrase(4000), 4000), tracker.track(phrase(), 16000), 20, 4)


def test_an_offset_does_not_change_the_contour(tracker):
    assert_same_contour(tracker.track(phrase() + 0.3, 16000), tracker.track(phrase(), 16000), 5, 2)


@pytest.mark.parametrize("slope", [0, 0.5, 1], ids=["white", "pink", "brown"])
@pytest.mark.parametrize(("level", "offset"), [(0.2, 0), (1e-4, 0), (1e-4, 0.5), (0, 0.5), (0, 0)])
def test_hiss_silence_and_an_offset_are_unvoiced(tracker, slope, level, offset):
    spectrum = np.fft.rfft(np.random.default_rng(1).standard_normal(64000))
    noise = np.fft.irfft(spectrum / np.maximum(np.arange(len(spectrum)), 80) ** slope)
    track = tracker.track(offset + level * noise / noise.std(), 16000)
    assert track.time[track.voiced].tolist() == [] and np.isfinite(track.frequency).all()


@pytest.mark.parametrize("f0_hz", [82, 220, 660])
def test_the_first_and_last_frames_are_right_wherever_the_recording_ends(tracker, f0_hz):
    for seconds in (0.5, 0.503, 0.511, 0.519, 0.527):
        track = tracker.track(tone(f0_hz, seconds, harmonics=SAWTOOTH), 16000)
        assert np.abs(cents(track.frequency, f0_hz)).max() < 50
        assert np.abs(cents(track.frequency, f0_hz)[2:-2]).max() < 10 and track.voiced[1:-1].all()


def test_a_clip_shorter_than_a_window_has_the_right_pitch(tracker):
    track = tracker.track(tone(330, 0.04, harmonics=SAWTOOTH), 16000)
    assert len(track) == 5 and abs(cents(track.frequency[2], 330)) < 50


@pytest.mark.parametrize("sample_rate", [4000, 16000, 44100])
def test_20_ms_pieces_give_the_whole_recordings_frames_within_200_ms(tracker, sample_rate):
    samples, stream, tracks = phrase(sample_rate), tracker.stream(sample_rate), []
    for piece in samples.reshape(-1, sample_rate // 50):
        tracks.append(stream.push(piece))
        assert (stream.seconds - tracks[-1].time <= 0.2 + 1e-9).all()
    tracks.append(stream.flush())
    assert stream.delay_seconds <= 0.2 and stream.seconds - tracks[-1].time[0] <= 0.2
    assert_same_track(join(tracks), tracker.track(samples, sample_rate))


def test_the_command_and_the_function_use_it_and_repeat_exactly(tracker, tmp_path, capsys):
    soundfile.write(tmp_path / "take.wav", phrase(), 16000)
    printed = [(main(["track", str(tmp_path / "take.wav"), "--output", "-"]), capsys.readouterr().out) for _ in "ab"]
    assert printed[0] == printed[1] and printed[0][0] == 0
    track = pitchlab.track(tmp_path / "take.wav")
    assert_same_track(track, tracker.track(tmp_path / "take.wav"))
    np.testing.assert_allclose(
        np.loadtxt(printed[0][1].splitlines()[1:], delimiter=",")[:, 1], track.frequency, atol=1e-3
    )
