import re

import pytest

from pitchlab.cli import main
from tests.recordings import label_text, save, save_take, vibrato


@pytest.fixture
def folder(tmp_path):
    save_take(tmp_path, "anna_1", vibrato, 1.2)
    return tmp_path


def inspect(capsys, *arguments):
    assert main(["inspect", *map(str, arguments)]) == 0
    return capsys.readouterr()


def test_a_corpus_is_described_and_drawn(folder, capsys):
    save(folder / "broken.wav", "not audio")
    out, err = inspect(capsys, folder, "--plot", folder / "look.png")
    for line in (r"layout: +plain folder", r"hours: +0\.000", r"speakers: +1 \(anna\)", r"pitch range: +174 to 230 Hz"):
        assert re.search(line, out)
    assert re.search(r"unreadable: +1\n.*broken\.wav", out) and "labels fit" not in err
    assert (folder / "look.png").read_bytes().startswith(b"\x89PNG")


def test_late_labels_get_the_offset_that_mends_them(folder, capsys):
    save(folder / "anna_1.f0.csv", label_text(lambda time: vibrato(time - 0.03), 1.2))
    offset = re.search(r"ms earlier.*--label-offset (\S+)", inspect(capsys, folder).err)[1]
    assert float(offset) == pytest.approx(-0.03, abs=0.003)
    assert not inspect(capsys, folder, "--label-offset", offset).err


@pytest.mark.parametrize(("ratio", "warning"), [(2, "an octave lower"), (0.5, "an octave higher"), (1.5, "poorly")])
def test_labels_at_another_pitch_are_noticed(folder, capsys, ratio, warning):
    save(folder / "anna_1.f0.csv", label_text(lambda time: ratio * vibrato(time), 1.2))
    [line] = inspect(capsys, folder).err.splitlines()
    assert warning in line


def test_an_unlabelled_folder_gets_an_estimated_range(tmp_path, capsys):
    save_take(tmp_path, "take", 300, labelled=False)
    text = inspect(capsys, tmp_path).out
    assert re.search(r"labels: +none\npitch range:.*median 300 Hz.*DIO's estimate.*\n.*looked for .*\.f0\.csv", text)


def test_a_doubt_is_one_line_and_its_option_settles_it(folder, capsys):
    save(folder / "anna_1.f0.csv", "200\n" * 120)
    assert main(["inspect", str(folder)]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert "anna_1.f0.csv" in line and "--label-hop" in line
    assert "median 200 Hz" in inspect(capsys, folder, "--label-hop", 0.01).out
