import subprocess
import sys

import mido
import pytest
import soundfile

from pitchlab.cli import main
from tests.melodies import RATE, melody


@pytest.fixture
def take(tmp_path):
    soundfile.write(tmp_path / "take.wav", melody([60, 64, 67], gains=[1, 0.25, 1]), RATE)
    return tmp_path / "take.wav"


def test_midi_is_written_beside_the_audio_without_heavy_libraries(take):
    script = "import sys; from pitchlab.cli import main; print(main(sys.argv[1:]), {'torch', 'scipy'} & {*sys.modules})"
    result = subprocess.run([sys.executable, "-c", script, "notes", take], capture_output=True, text=True)
    assert result.stdout == "0 set()\n", result.stderr
    struck = [message for message in mido.MidiFile(take.with_suffix(".mid")) if message.type == "note_on"]
    assert [message.note for message in struck] == [60, 64, 67]
    assert struck[1].velocity == pytest.approx(struck[0].velocity / 2, abs=3)


def test_a_folder_is_mirrored_and_a_bad_file_stops_nothing(take, tmp_path, capsys):
    (tmp_path / "bad.wav").write_text("no audio")
    assert main(["notes", str(tmp_path), "--output", str(tmp_path / "out"), "--format", "csv", "--plot"]) == 1
    assert "bad.wav" in capsys.readouterr().err
    assert sorted(path.name for path in (tmp_path / "out").glob("take*")) == ["take.notes.csv", "take.notes.png"]
    assert (tmp_path / "out/take.notes.png").read_bytes().startswith(b"\x89PNG")


def test_its_own_result_is_replaced_but_no_other_file(take, capsys):
    assert main(["notes", str(take)]) == main(["notes", str(take), "--pitch-bends"]) == 0
    assert any(message.type == "pitchwheel" for message in mido.MidiFile(take.with_suffix(".mid")))
    take.with_suffix(".mid").write_bytes(b"the score")
    assert main(["notes", str(take)]) == 1
    assert take.with_suffix(".mid").read_bytes() == b"the score"
    assert "left as it is" in capsys.readouterr().err


def test_the_musical_options_reach_the_file(take):
    options = ["--a4", "415.3", "--tempo", "150", "--quantize", "8", "--min-length", "0.1", "--sensitivity", "0.6"]
    assert main(["notes", str(take), *options]) == 0
    file = mido.MidiFile(take.with_suffix(".mid"))
    assert file.tracks[0][0].tempo == 400_000
    assert [message.note for message in file if message.type == "note_on"] == [61, 65, 68]
    assert {message.time % (file.ticks_per_beat // 2) for message in file.tracks[0]} == {0}


def test_one_result_can_be_printed(take, capsys):
    assert main(["notes", str(take), "-f", "csv", "-o", "-"]) == 0
    assert [line.split(",")[4] for line in capsys.readouterr().out.splitlines()] == ["name", "C4", "E4", "G4"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["-"], "whole recording"), (["-o", "a.mid"], "must be a folder"), (["-f", "csv", "--pitch-bends"], "of MIDI")],
)
def test_mistakes_are_named(take, capsys, arguments, cause):
    assert main(["notes", str(take), *arguments]) == 1
    assert cause in capsys.readouterr().err
