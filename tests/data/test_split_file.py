import re
from pathlib import Path

import pytest

from pitchlab.data.corpus.clip import Clip
from pitchlab.data.split_file import Split, read_split
from pitchlab.errors import PitchlabError

MIR1K_SONGS = {"amy": 16, "leon": 9, "geniusturtle": 8, "khair": 6, "tammy": 1} | {f"singer{n}": 5 for n in range(14)}
TIMIT_SPEAKERS = {"TRAIN": (38, 76, 76, 68, 70, 35, 77, 22), "TEST": (11, 26, 26, 32, 28, 11, 23, 11)}


def divided(split, names, strict=True):
    parts = split.parts([Clip(name, "", Path(name), 8000, 1) for name in names], strict)
    return [[clip.name for clip in clips] for clips in parts.values()]


def test_patterns_choose_clips_and_leave_the_rest_out():
    split = Split(("anna/*", "Zoë_[12]"), ("take[[]1]", "ben_1"), ("*/test_?",))
    names = ["ANNA/day/1", "Zoe\u0308_2", "Zoë_3", "take[1]", "ben_1_shift-12", "ben_10", "carl/x/test_1"]
    assert divided(split, names) == [["ANNA/day/1", "Zoe\u0308_2"], ["take[1]", "ben_1_shift-12"], ["carl/x/test_1"]]


def test_a_clip_in_two_parts_is_an_error():
    with pytest.raises(PitchlabError, match="'anna_2' is in both 'train' and 'test'"):
        divided(Split(("anna_*",), (), ("*_2",)), ["anna_1", "anna_2"], strict=False)


def test_a_pattern_that_matches_nothing_is_an_error():
    split = Split(("anna_*", "anna_1"), ("Ben*",))
    with pytest.raises(PitchlabError, match=r"'Ben\*' in 'val' matches no clip.*'anna_1'"):
        divided(split, ["anna_1"])
    assert divided(split, ["anna_1"], strict=False) == [["anna_1"], [], []]


def test_names_that_look_like_numbers_stay_names(tmp_path):
    (tmp_path / "mine.yaml").write_text("train: [010, 1_000, no]\nval:\ntest: one")
    split = read_split(tmp_path / "mine")
    assert (split.train, split.val, split.test) == (("010", "1_000", "no"), (), ("one",))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected the keys"),
        ("- anna", "expected the keys"),
        ("train: [*_01]", "in quotes"),
        ("train: [a]\nvalid: [b]", "unknown key 'valid'.*val"),
        ("train: {anna: 1}", "'train' must be a list"),
        ("test: [[a]]", "'test' must be a list"),
        (None, "no split file"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, message):
    if text is not None:
        (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(PitchlabError, match=message) as raised:
        read_split(tmp_path / "mine.yaml")
    assert "mine.yaml" in str(raised.value)


def mir1k_names():
    """1000 clips of 110 songs, of which the shortest has 4."""
    songs = [f"{singer}_{song + 1}" for singer, count in MIR1K_SONGS.items() for song in range(count)]
    counts = [4, 14] * 50 + [10] * 10
    return [f"{song}_{clip + 1:02d}" for song, count in zip(songs, counts, strict=True) for clip in range(count)]


def groups(parts, pattern):
    return [{re.match(pattern, name)[0] for name in names} for names in parts]


def test_slashs_split_has_the_papers_counts():
    assert list(map(len, divided(read_split("splits/slash-mir1k.yaml"), mir1k_names()))) == [700, 50, 250]


def test_rmvpes_splits_keep_each_song_together():
    songs = groups(divided(read_split("splits/rmvpe-mir1k.yaml"), mir1k_names()), r"\w+_")
    assert list(map(len, songs)) == [80, 8, 22]
    stems = [f"Band_{title}_STEM_0{n}.RESYN" for title in ("Waterduct", "NightOwl", "Disco", "Take2") for n in (1, 8)]
    songs = groups(divided(read_split("splits/rmvpe-mdb.yaml"), stems), r"Band_[^_]+")
    assert songs == [{"Band_Disco", "Band_Take2"}, {"Band_Waterduct"}, {"Band_NightOwl"}]


@pytest.mark.parametrize("prefix", ["mic_", ""])
def test_the_rnn_papers_split_has_its_counts_for_each_speaker(prefix):
    names = []
    for index in range(10):
        sentences = ["sa1", "sa2", *(f"sx{3 + 45 * index + n}" for n in range(45))]
        sentences += [f"si{453 + 189 * index + n}" for n in range(189)]
        names += [f"{prefix}{sex}{index + 1:02d}_{sentence}" for sex in "FM" for sentence in sentences]
    parts = divided(read_split("splits/rnn-ptdb.yaml"), names)
    assert list(map(len, parts)) == [16 * 200, 16 * 36, 944]
    train, val, test = groups(parts, r".*_")
    assert train == val and len(test - train) == 4


def test_fcns_split_has_the_papers_shares():
    names = [
        f"{folder}/DR{region + 1}/F{speaker:04d}/SA1"
        for folder, counts in TIMIT_SPEAKERS.items()
        for region, count in enumerate(counts)
        for speaker in range(count)
    ]
    for spelt in (names, [f"timit/{name.lower()}" for name in names]):
        shares = [len(part) / 630 for part in divided(read_split("splits/fcn-timit.yaml"), spelt)]
        assert shares == pytest.approx([0.6, 0.2, 0.2], abs=0.012)


def test_dccrns_split_takes_two_utterances_of_a_chapter():
    names = [f"100-121669-{number:04d}" for number in range(120)]
    assert divided(read_split("dccrn-librispeech"), names) == [["100-121669-0000", "100-121669-0005"], [], []]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_a_split_is_read_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "split.yaml").write_bytes("train: ['josé_*']\r\ntest: ['zoë_*']\r\n".encode(encoding))
    assert read_split(tmp_path / "split.yaml").test == ("zoë_*",)
