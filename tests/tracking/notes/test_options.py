from itertools import pairwise

import mido
import numpy as np
import pytest

import pitchlab
from pitchlab import Note, PitchlabError
from pitchlab.errors import PitchlabWarning
from pitchlab.tracking.notes import write_notes
from tests.melodies import RATE, melody, sing, times


def struck_ticks(path):
    file = mido.MidiFile(path)
    ticks = np.cumsum([message.time for message in file.tracks[0]])
    beats = ticks[[message.type == "note_on" for message in file.tracks[0]]] / file.ticks_per_beat
    return mido.tempo2bpm(file.tracks[0][0].tempo), beats


@pytest.mark.parametrize("a4", [392, 415, 466.2])
def test_keys_cents_and_bends_are_counted_from_a4(a4):
    notes = pitchlab.notes(melody(np.array([60, 64, 69]) + 12 * np.log2(a4 / 440)), RATE, a4=a4)
    assert [note.name for note in notes] == ["C4", "E4", "A4"]
    assert notes[2].frequency == pytest.approx(a4, rel=0.003)
    assert all(abs(note.cents) < 5 and abs(np.median([cents for _, cents in note.bends])) < 5 for note in notes)


def test_a_tempo_changes_the_beats_and_not_the_seconds(tmp_path):
    notes = pitchlab.notes(melody([60, 64, 67]), RATE, tempo=150)
    write_notes(notes, tmp_path / "a.mid")
    tempo, beats = struck_ticks(tmp_path / "a.mid")
    assert tempo == pytest.approx(150)
    np.testing.assert_allclose(beats, [0.25, 1.25, 2.25], atol=0.05)


@pytest.mark.parametrize(("value", "beats"), [(16, [0.25, 1.25, 2.25]), (12, [1 / 3, 4 / 3, 7 / 3]), (4, [0, 1, 2])])
def test_quantized_notes_lie_exactly_on_the_grid(tmp_path, value, beats):
    notes = pitchlab.notes(melody([60, 64, 67]), RATE, tempo=153, quantize=value)
    write_notes(notes, tmp_path / "a.mid", pitch_bends=True)
    np.testing.assert_allclose(struck_ticks(tmp_path / "a.mid")[1], beats, atol=1e-9)
    assert all(first.onset < first.offset <= second.onset for first, second in pairwise(notes))
    assert all(note.onset <= seconds <= note.offset for note in notes for seconds, _ in note.bends)


def test_of_two_notes_on_one_step_the_longer_stays(tmp_path):
    notes = [Note(0.95, 1.0, 440, 69, 0, -10), Note(1.0, 1.4, 494, 71, 0, -10)]
    with pytest.warns(PitchlabWarning, match="left out 1 of 2"):
        write_notes(notes, tmp_path / "a.csv", tempo=60, quantize=4)
    assert (tmp_path / "a.csv").read_text().splitlines()[1:] == ["1.0,2.0,494,71,B4,0.0"]


def test_min_length_leaves_out_only_shorter_notes():
    samples = np.concatenate([melody([60]), melody([64], seconds=0.2), melody([67])])
    assert [note.midi for note in pitchlab.notes(samples, RATE)] == [60, 64, 67]
    assert [note.midi for note in pitchlab.notes(samples, RATE, min_length=0.2)] == [60, 67]


def test_a_higher_sensitivity_hears_softer_tonguing():
    time = times(4)
    dips_db = np.repeat(np.linspace(0.5, 8, 10), len(time) // 10) * np.exp(-(((time % 0.4 - 0.2) / 0.02) ** 2))
    samples = sing(np.full(len(time), 62), 10 ** (-dips_db / 20))
    low, usual, high = (len(pitchlab.notes(samples, RATE, sensitivity=value)) for value in (0, 0.5, 1))
    assert 1 <= low < usual <= high


@pytest.mark.parametrize(
    "options",
    [
        {"sensitivity": 2},
        {"min_length": -1},
        {"a4": 0},
        {"a4": float("nan")},
        {"tempo": 0},
        {"quantize": 16},
        {"quantize": 5, "tempo": 90},
    ],
)
def test_a_bad_option_is_named_before_any_audio_is_read(options):
    with pytest.raises(PitchlabError, match=f"^{next(iter(options))}"):
        pitchlab.notes("missing.wav", **options)
