import io
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

import pitchlab
from pitchlab import PitchlabError, Track
from pitchlab.tracking.notes import network, notes_from_track
from pitchlab.tracking.notes.features import FEATURE_COUNT
from tests.melodies import RATE, melody, sing, times


def notes_of(midi, gain=1.0, tracked=None, voiced=None):
    """The notes of a voice, from its true contour or from `tracked`, so that no tracker is under test."""
    contour = (midi if tracked is None else tracked)[:: RATE // 100]
    voiced = (np.broadcast_to(gain, midi.shape) > 0.01 if voiced is None else voiced)[:: RATE // 100]
    track = Track(np.arange(len(contour)) / 100, 440 * 2 ** ((contour - 69) / 12), voiced * 1.0, voiced)
    return notes_from_track(track, sing(midi, gain), RATE)


def keys(notes):
    return [note.midi for note in notes]


@pytest.mark.parametrize("rate", [8000, 44100])
def test_a_melody_gives_its_notes_in_one_call(rate):
    notes = pitchlab.notes(melody([60, 61, 61, 67, 55], rate=rate), rate)
    assert [note.name for note in notes] == ["C4", "C#4", "C#4", "G4", "G3"]
    np.testing.assert_allclose([note.onset for note in notes], 0.1 + 0.4 * np.arange(5), atol=0.03)
    np.testing.assert_allclose([note.offset for note in notes], 0.4 + 0.4 * np.arange(5), atol=0.03)
    np.testing.assert_allclose([note.frequency for note in notes], [261.6, 277.2, 277.2, 392, 196], rtol=0.005)


@pytest.mark.parametrize("rate_hz", [4, 5.5, 7.5])
@pytest.mark.parametrize("semitones", [0.3, 1, 1.5])
def test_vibrato_is_one_note(rate_hz, semitones):
    swing = np.sin(2 * np.pi * rate_hz * times(2))
    (note,) = notes_of(64 + semitones * swing, 10 ** (2 * swing / 20))
    assert note.midi == 64
    assert abs(note.cents) < 15


def test_a_step_of_a_semitone_is_heard_through_vibrato():
    time = times(2)
    first, second = notes_of(64 + (time > 1) + 0.7 * np.sin(2 * np.pi * 5.5 * time))
    assert (first.midi, second.midi) == (64, 65)
    assert second.onset == pytest.approx(1, abs=0.1)


def test_a_trill_is_not_vibrato():
    assert keys(notes_of(60 + 2 * (times(1.2) // 0.12 % 2))) == [60, 62] * 5


@pytest.mark.parametrize(("semitones", "seconds"), [(1, 0.2), (3, 0.12), (3, 0.25), (-2, 0.15)])
def test_a_scoop_and_a_fall_belong_to_their_note(semitones, seconds):
    (note,) = notes_of(np.interp(times(1), [0, seconds, 0.85, 1], [57 - semitones, 57, 57, 55]))
    assert (note.midi, note.onset) == (57, 0)
    assert abs(note.cents) < 10


def test_a_note_repeated_without_a_gap_is_two():
    time = times(1)
    first, second = notes_of(np.full(len(time), 62.0), np.interp(time, [0.44, 0.49, 0.52], [1, 0.25, 1]))
    assert first.midi == second.midi == 62
    assert second.onset == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("db_per_second", [100, 200, 2000])
def test_a_swell_starts_its_note_15_db_below_its_full_level(db_per_second):
    time = times(1.5)
    gain = 10 ** (np.minimum(db_per_second * (time - 0.7), 0) / 20)
    (note,) = notes_of(np.full(len(time), 69.0), gain, voiced=gain > 0.02)
    assert note.onset == pytest.approx(0.7 - 15 / db_per_second, abs=0.015)


def test_a_pluck_starts_its_note_though_the_tracker_is_late():
    time = times(1.5)
    notes = notes_of(np.where(time < 1, 52.0, 57), np.exp(-3 * (time % 0.5)), tracked=np.where(time < 1.07, 52.0, 57))
    assert keys(notes) == [52, 52, 57]
    np.testing.assert_allclose([note.onset for note in notes], [0, 0.5, 1], atol=0.03)


def test_a_trackers_slips_make_no_notes():
    time = times(1.5)
    midi = np.full(len(time), 60.0)
    (note,) = notes_of(midi, tracked=midi - 12 * (abs(time - 0.5) < 0.06), voiced=abs(time - 1) > 0.05)
    assert (note.midi, note.onset) == (60, 0)
    assert note.offset > 1.45


@pytest.mark.parametrize("cents", [-45, -30, 40])
def test_an_evenly_flat_or_sharp_singer_keeps_the_intervals(cents):
    scale = np.array([60, 62, 64, 65, 67, 69, 71, 72])
    errors = cents + 15 * np.array([1, -1, -1, 1, -1, 1, 1, -1])
    notes = notes_of(np.repeat(scale + errors / 100, RATE // 4))
    assert keys(notes) == scale.tolist()
    np.testing.assert_allclose([note.cents for note in notes], errors, atol=3)


@pytest.mark.parametrize("seconds", [0.0625, 0.09])
def test_a_slurred_run_keeps_its_notes(seconds):
    run = [74, 72, 70, 69, 67, 65, 64, 62, 60, 62, 64, 65, 67, 69, 70, 72, 69, 65, 62, 67, 64, 60, 58, 57]
    line = np.convolve(np.pad(np.repeat(run, round(seconds * RATE)), 160, "edge"), np.ones(321) / 321, "valid")
    notes = pitchlab.notes(np.pad(sing(line), RATE // 4), RATE)
    assert keys(notes) == run
    np.testing.assert_allclose([note.onset for note in notes], 0.25 + seconds * np.arange(len(run)), atol=0.03)


def test_tongued_notes_on_one_key_stay_apart():
    gate = np.convolve(times(1) % 0.125 < 0.105, np.ones(80) / 80, "same")
    assert keys(pitchlab.notes(np.pad(sing(np.full(RATE, 62), gate), RATE // 4), RATE)) == [62] * 8


@pytest.mark.parametrize(("key", "seconds"), [(33, 0.2), (52, 0.15)])
def test_a_string_struck_again_while_it_rings_gives_each_stroke(key, seconds):
    age = times(seconds)
    stroke = sum(
        np.sin(2 * np.pi * n * 440 * 2 ** ((key - 69) / 12) * age) * np.exp(-n * age) / n for n in range(1, 16)
    )
    notes = pitchlab.notes(np.pad(0.2 * np.tile(stroke, 8), RATE // 4), RATE)
    assert keys(notes) == [key] * 8
    np.testing.assert_allclose([note.onset for note in notes], 0.25 + seconds * np.arange(8), atol=0.03)


@pytest.mark.parametrize("level_db", [-28, -39])
def test_a_faint_stray_tone_before_the_melody_is_no_note(level_db):
    stray = np.pad(sing(np.full(RATE // 4, 88), 10 ** (level_db / 20) * np.hanning(RATE // 4) ** 0.5), (0, RATE // 2))
    assert keys(pitchlab.notes(np.concatenate([stray, melody([60, 62, 64])]), RATE)) == [60, 62, 64]


def test_a_soft_phrase_after_a_loud_one_keeps_its_notes():
    assert keys(pitchlab.notes(melody([60, 62, 64, 65, 67, 69], gains=[1, 1, 1, 0.05, 0.05, 0.05]), RATE)) == [
        60,
        62,
        64,
        65,
        67,
        69,
    ]


def test_the_chunks_of_a_long_recording_join_without_a_seam(monkeypatch):
    features = np.random.default_rng(0).normal(size=(FEATURE_COUNT, 1530)).astype(np.float32)
    whole = network.run_network(features)
    monkeypatch.setattr(network, "_CHUNK_FRAMES", 500)
    np.testing.assert_allclose(network.run_network(features), whole, atol=1e-4)


def test_the_level_of_the_recording_does_not_matter():
    samples = melody([60, 60, 64])
    track = pitchlab.track(samples, RATE)
    loud, quiet = (notes_from_track(track, samples * gain, RATE) for gain in (1, 0.001))
    assert [(note.onset, note.offset) for note in quiet] == [(note.onset, note.offset) for note in loud]
    assert loud[0].level_db - quiet[0].level_db == pytest.approx(60, abs=0.1)
    assert loud[0].level_db == pytest.approx(10 * np.log10(np.mean(samples[2400:5600] ** 2)), abs=0.5)


def test_a_track_may_have_any_hop_but_must_be_of_this_audio():
    samples = melody([60, 64])
    assert keys(notes_from_track(pitchlab.track(samples, RATE, hop=0.016), samples, RATE)) == [60, 64]
    with pytest.raises(PitchlabError, match="Give the track of this audio"):
        notes_from_track(pitchlab.track(samples, RATE), samples[:8000], RATE)


@pytest.mark.parametrize("samples", [np.zeros(1), np.zeros(RATE), melody([60])[3000:3300]])
def test_silence_and_clicks_have_no_notes(samples):
    assert pitchlab.notes(samples, RATE) == []


@given(st.integers(0, 2**32), st.integers(1, 200))
def test_any_contour_gives_ordered_notes_within_the_recording(seed, frames):
    random = np.random.default_rng(seed)

    def steps(low, high):
        return np.repeat(random.uniform(low, high, frames), random.integers(1, 15, frames))[:frames]

    confidence = steps(0.2, 1)
    track = Track(np.arange(frames) / 100, steps(-30, 300).clip(0), confidence, confidence > 0.5)
    samples = np.repeat(steps(-1, 0.5).clip(0), 160) * random.normal(size=160 * frames) + 1e-4
    notes = notes_from_track(track, samples, RATE)
    assert all(0 <= note.onset < note.offset <= frames / 100 and 0 <= note.midi <= 127 for note in notes)
    assert all(first.offset <= second.onset for first, second in pairwise(notes))


@pytest.mark.parametrize("seekable", [True, False])
def test_an_open_file_gives_its_notes_even_if_it_can_be_read_only_once(seekable):
    soundfile.write(file := io.BytesIO(), melody([60, 64]), RATE, format="WAV")
    file.seek(0)
    assert keys(pitchlab.notes(file if seekable else SimpleNamespace(read=file.read))) == [60, 64]
