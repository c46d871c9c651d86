import csv
import json

import mido
import numpy as np
import pytest

from pitchlab import Note, PitchlabError
from pitchlab.tracking.notes import write_notes

NOTES = [
    Note(0.5, 1.0, 440.0, 69, 0.0, -10.0, ((0.5, -300.0), (0.6, 0.0), (0.7, 25.0))),
    Note(1.0, 3600.25, 433.7, 69, -25.0, -22.0),
]


def played(path):
    """Each message that is no meta message, with its time in seconds."""
    messages = list(mido.MidiFile(path))
    seconds = np.cumsum([message.time for message in messages])
    return [(round(time, 4), message) for time, message in zip(seconds, messages, strict=True) if not message.is_meta]


def test_midi_has_the_times_and_a_velocity_from_the_level(tmp_path):
    write_notes(NOTES, tmp_path / "a.mid")
    events = played(tmp_path / "a.mid")
    assert [(time, message.type, message.note) for time, message in events] == [
        (0.5, "note_on", 69),
        (1.0, "note_off", 69),
        (1.0, "note_on", 69),
        (3600.25, "note_off", 69),
    ]
    assert 40 * np.log10(events[0][1].velocity / events[2][1].velocity) == pytest.approx(12, abs=0.3)


def test_pitch_bends_give_back_the_contour_in_the_stated_range(tmp_path):
    write_notes(NOTES, tmp_path / "a.mid", pitch_bends=True)
    events = played(tmp_path / "a.mid")
    assert [(message.control, message.value) for _, message in events[:3]] == [(101, 0), (100, 0), (6, 3)]
    bends = [(time, message.pitch / 8192 * 300) for time, message in events if message.type == "pitchwheel"]
    np.testing.assert_allclose(bends, [(0.5, -300), (0.6, 0), (0.7, 25), (1, -25)], atol=0.05)
    assert [message.type for time, message in events if time == 1] == ["note_off", "pitchwheel", "note_on"]


def test_csv_and_json_hold_the_same_columns(tmp_path):
    write_notes(NOTES, tmp_path / "a.csv")
    write_notes(NOTES, tmp_path / "a.json")
    lines = (tmp_path / "a.csv").read_text().splitlines()
    assert lines[:2] == ["onset,offset,frequency,midi,name,cents", "0.5,1.0,440.0,69,A4,0.0"]
    entries = json.loads((tmp_path / "a.json").read_text())["notes"]
    assert [{key: str(value) for key, value in entry.items()} for entry in entries] == list(csv.DictReader(lines))


def test_no_notes_make_valid_files(tmp_path):
    write_notes([], tmp_path / "a.mid")
    write_notes([], tmp_path / "a.json")
    assert played(tmp_path / "a.mid") == json.loads((tmp_path / "a.json").read_text())["notes"] == []


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(PitchlabError, match="names no format"):
        write_notes(NOTES, tmp_path / "a.txt")
