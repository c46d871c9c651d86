import shutil

import numpy as np
import pytest

from pitchlab.contour import Labels
from pitchlab.data.corpus.opening import open_corpus
from pitchlab.data.labels.consensus import with_consensus_labels
from pitchlab.data.labels.corrections import save_corrected
from pitchlab.errors import PitchlabError
from tests.recordings import RATE, label_text, save, vowel

CLEAN = (
    "audio,labels,speaker,split,start,end,sex\n"
    "wav/Zoë 1.wav,hand/a.csv,Zoë,train,,,f\n"
    "wav/b.wav,hand/b.csv,007,test,0.1,0.25,\n"
)
EUROPEAN = CLEAN.replace(",", ";").replace("0.", "0,")
SAME_MANIFEST = {
    "clean": CLEAN,
    "semicolons and decimal commas": EUROPEAN,
    "Excel on Windows": ("sep=;\n" + EUROPEAN).replace("\n", "\r\n").replace("/", "\\").encode("cp1252"),
    "Excel's UTF-8": CLEAN.encode("utf-8-sig"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "macOS": CLEAN.replace("\n", "\r").replace("ë", "e\u0308"),
    "title and empty rows": "My audio, May 2024,,\n,,,\n" + CLEAN + ",,,,,,\n\n",
    "row of units": CLEAN.replace("sex\n", "sex\n,,,,(s),(s),\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "spaces and capitals": CLEAN.replace("audio", "Audio").replace("end", "End (s)").replace(",t", " , T"),
    "quotes": "".join('"' + '","'.join(line.split(",")) + '"\n' for line in CLEAN.splitlines()),
    "R": CLEAN.replace(",,,f", ",NA,NA,f"),
    "short row": CLEAN.replace("0.25,", "0.25"),
}


@pytest.fixture
def folder(tmp_path):
    save(tmp_path / "wav/Zoë 1.wav", vowel(220, 0.3))
    save(tmp_path / "wav/b.wav", np.stack([vowel(200, 0.3), vowel(300, 0.3)], axis=1))
    save(tmp_path / "hand/a.csv", label_text(220, 0.3))
    save(tmp_path / "hand/b.csv", label_text(lambda time: 200 + 100 * time, 0.3))
    return tmp_path


@pytest.fixture
def opened(folder):
    return lambda content: open_corpus(save(folder / "clips.csv", content))


@pytest.mark.parametrize("form", SAME_MANIFEST)
def test_each_way_of_saving_gives_the_same_corpus(opened, form):
    corpus = opened(SAME_MANIFEST[form])
    assert [(clip.name, clip.speaker, clip.split, clip.groups, clip.seconds) for clip in corpus.clips] == [
        ("wav/Zoë 1", "Zoë", "train", {"sex": "f"}, 0.3),
        ("wav/b_0.1-0.25s", "007", "test", {"sex": ""}, 0.15),
    ]
    assert (corpus.name, corpus.layout, corpus.group_names, corpus.warnings) == ("clips", "manifest", ["sex"], [])
    assert [clip.labels().f0_hz[0] for clip in corpus.part("test").clips] == [210]


def test_a_row_gives_one_channel_and_stretch_with_labels_from_its_start(opened):
    rows = ["0,,", "right,0.105,0.2", "1.0,0.2,0.35"]
    left, right, last = opened(
        "audio,labels,channel,start,end\n" + "".join(f"wav/b.wav,hand/b.csv,{row}\n" for row in rows)
    ).clips
    assert left.read() == pytest.approx(vowel(200, 0.3), abs=1e-4)
    assert right.read() == pytest.approx(vowel(300, 0.3)[1680:3200], abs=1e-4)
    assert np.array_equal(right.read(1500, 99), right.read()[1500:]) and last.seconds == 0.1
    labels = right.labels()
    assert labels.time[[0, -1]] == pytest.approx([0, 0.095])
    assert labels.f0_hz == pytest.approx(210.5 + 100 * labels.time, abs=0.01)
    assert len({clip.audio_hash for clip in (left, right, last)}) == 3 and left.file_hash == right.file_hash


def test_a_stretch_gets_consensus_labels_of_its_own(folder, opened):
    save(folder / "two.wav", np.concatenate([vowel(150), vowel(300)]))
    [clip] = with_consensus_labels(opened("audio,start,sex\ntwo.wav,0.5,f\n"), workers=1).clips
    assert clip.labels().at(np.array([0.25])).f0_hz == pytest.approx(300, abs=2) and clip.groups == {"sex": "f"}


def test_the_hash_does_not_depend_on_where_the_corpus_lies(folder, opened, tmp_path_factory):
    expected = opened(CLEAN).content_hash
    moved = shutil.copytree(folder, tmp_path_factory.mktemp("moved") / "corpus")
    assert open_corpus(moved / "clips.csv").content_hash == expected
    outside = save(moved / "lists/all.csv", f"audio\n../wav/b.wav\n{moved}/wav/Zoë 1.wav\n")
    assert [clip.name for clip in open_corpus(outside).clips] == ["b", "Zoë 1"]


def test_a_known_corpus_keeps_its_channel_and_grid(folder, opened):
    save(folder / "Wavfile/amy_1_01.wav", np.stack([np.zeros(RATE // 2), vowel(220)], axis=1))
    save(folder / "PitchLabel/amy_1_01.pv", "57\n" * 24)
    [clip] = opened("audio,labels,speaker\nWavfile/amy_1_01.wav,PitchLabel/amy_1_01.pv,Amy\n").clips
    assert clip.read() == pytest.approx(vowel(220), abs=1e-4)
    assert (clip.labels().time[0], clip.labels().f0_hz[0], clip.speaker) == (0.02, 220, "Amy")


def test_a_speaker_is_one_whatever_the_case_and_a_correction_wins(folder, opened):
    save_corrected(folder / "wav/b.wav", Labels.complete(np.array([0, 0.3]), np.array([400.0, 400])))
    first, second = opened(CLEAN.replace("007", "ZOË")).clips
    assert first.speaker == second.speaker and second.labels().f0_hz[0] == 400


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("wav/gone.wav,,,,", "gone.wav: cannot be opened"),
        ("wav/b.wav,hand/gone.csv,,,", "gone.csv: cannot be opened"),
        ("wav/b.wav,,2,,", "has no channel 2"),
        ("wav/b.wav,,,100,250", "no stretch from 100 to 250 s"),
        ("wav/b.wav,hand/short.csv,,0.1,0.3", "from the start of the audio file"),
    ],
)
def test_a_row_that_its_files_do_not_bear_out_is_left_out_and_named(folder, opened, row, cause):
    save(folder / "hand/short.csv", label_text(200, 0.2))
    corpus = opened(f"audio,labels,channel,start,end\nwav/Zoë 1.wav\n{row}\n")
    assert len(corpus.clips) == 1 and cause in corpus.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("audio", "file"), "no column named 'audio'"),
        (CLEAN.replace("sex", "Speaker"), "two columns named 'speaker'"),
        (CLEAN.splitlines()[0], "no rows"),
        (CLEAN.replace("007", ""), "line 3: its cell 'speaker' is empty"),
        (CLEAN.replace("test", "tset"), "line 3: .*Did you mean 'test'"),
        (CLEAN.replace("0.25", "0:25"), "line 3: its end, '0:25', is not a number of seconds"),
        (CLEAN.replace("0.25", "0.05"), "line 3: its end, 0.05 s, is not after"),
        (CLEAN.replace("0.", "0,"), "line 3 has 9 cells"),
        (CLEAN.replace(",f\n", ',"f\n'), "line 2 has a quotation mark"),
        (CLEAN + CLEAN.splitlines()[1].replace("train", "test"), "lines 2 and 4 list the same clip"),
    ],
)
def test_a_faulty_manifest_is_refused_with_its_line(opened, content, cause):
    with pytest.raises(PitchlabError, match=rf"clips\.csv: .*{cause}"):
        opened(content)
