"""Which file labels a recording, and with which options it is read."""

import numpy as np
import pytest

from pitchlab.contour import Labels, Track
from pitchlab.data.corpus.layouts import find_entry
from pitchlab.data.corpus.opening import open_corpus
from pitchlab.data.labels.corrections import save_corrected
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.errors import PitchlabError
from pitchlab.tracking.formats import encode_track
from tests.recordings import label_text, save, vowel

TIME = np.arange(21) / 100
ESTIMATE = Track(TIME, np.full(21, 440.0), np.ones(21), np.ones(21, bool))
VOICE, TRUTH = vowel(220, 0.2), label_text(220, 0.2)
CREPE = "time,frequency,confidence\n" + label_text(440, 0.2, header="").replace("\n", ",0.9\n")


def pitch_of(corpus):
    return [clip.labels().at(np.array([0.1])).f0_hz[0] if clip.has_labels else None for clip in corpus.clips]


@pytest.mark.parametrize(
    ("output", "content", "labels"),
    [
        ("take.f0.csv", encode_track(ESTIMATE), "take.csv"),
        ("take.f0.csv", encode_track(ESTIMATE).decode().replace(",", ";").encode("utf-16"), "take.f0"),
        ("take.f0.csv", encode_track(ESTIMATE), "take.txt"),
        ("take.f0.csv", encode_track(ESTIMATE), "labels/take.csv"),
        ("take.csv", encode_track(ESTIMATE), "take.pv"),
        ("take.PitchTier", encode_track(ESTIMATE, "pitchtier"), "take.f0ref"),
        ("take.f0.csv", CREPE, "take.csv"),
    ],
    ids=["csv", "saved again", "text", "parallel", "redirected", "pitchtier", "crepe"],
)
def test_any_other_label_file_wins_over_a_trackers_output(tmp_path, output, content, labels):
    audio = save(tmp_path / "take.wav", VOICE)
    save(tmp_path / output, content)
    assert pitch_of(open_corpus(tmp_path)) == [440]
    save(tmp_path / labels, TRUTH)
    corpus = open_corpus(tmp_path)
    assert pitch_of(corpus) == [220] and not corpus.warnings
    assert find_entry(audio).label_path == tmp_path / labels


@pytest.mark.parametrize(
    ("audio", "labels"),
    [
        ("audio/take.wav", "labels/take.csv"),
        ("wav/anna/take.wav", "F0/anna/take.f0"),
        ("wav/anna/take.wav", "pitch_ref/take.txt"),
        ("anna/take.wav", "annotations/anna/take.tsv"),
        ("wav/train/anna/take.wav", "f0/train/anna/take.csv"),
        ("anna/wav/take.wav", "anna/f0/take.csv"),
        ("train_wav/take.wav", "train_labels/take.csv"),
        ("Audio/take.wav", "Annotations/F0/take_f0.csv"),
    ],
)
def test_labels_are_found_in_a_parallel_folder(tmp_path, audio, labels):
    path = save(tmp_path / audio, VOICE)
    save(tmp_path / labels, TRUTH)
    for root in (tmp_path, tmp_path / audio.partition("/")[0]):
        assert pitch_of(open_corpus(root)) == [220]
        assert find_entry(path, root).label_path == tmp_path / labels


@pytest.mark.parametrize(
    "others",
    [
        {"ben/take.csv": TRUTH},
        {"test_labels/take.csv": TRUTH},
        {"reference/take.csv": TRUTH, "reference/take.wav": VOICE},
        {"anna/take.txt": "0 3200 She had your dark suit\n", "labels/take.txt": "0.0\t0.1\tshe\n0.1\t0.2\thad\n"},
    ],
    ids=["another speaker", "another part", "another recording", "transcripts"],
)
def test_other_files_are_not_taken_for_labels_and_the_search_is_described(tmp_path, others):
    for name, content in {"anna/take.wav": VOICE, **others}.items():
        save(tmp_path / name, content)
    corpus = open_corpus(tmp_path)
    assert pitch_of(corpus)[0] is None
    assert all(words in corpus.labels_sought for words in ("take.f0.csv", "parallel folders", "manifest"))


def test_labels_that_two_recordings_may_own_are_refused(tmp_path):
    for name, content in {"anna/take.wav": VOICE, "ben/take.wav": VOICE, "labels/take.csv": TRUTH}.items():
        save(tmp_path / name, content)
    with pytest.raises(PitchlabError, match=r"labels of .*anna.* or of .*ben"):
        open_corpus(tmp_path)


@pytest.mark.parametrize(
    ("audio", "labels", "content"),
    [("take.wav", "take.f0.csv", TRUTH), ("Wavfile/amy_1_01.wav", "PitchLabel/amy_1_01.pv", "57\n" * 9)],
    ids=["plain", "MIR-1K"],
)
def test_the_latest_correction_wins_and_replaces_nothing(tmp_path, audio, labels, content):
    path = save(tmp_path / audio, np.stack([VOICE, VOICE], axis=1))
    save(tmp_path / labels, content)
    saved = [save_corrected(path, Labels(TIME, np.full(21, hz), TIME < 0.15)) for hz in range(60, 71)]
    assert len(set(saved)) == 11 and "60.000" in saved[0].read_text()
    corpus = open_corpus(tmp_path, ReadOptions(label_offset=0.05, label_pitch_unit="midi"))
    read = corpus.clips[0].labels()
    assert list(read.known) == list(TIME < 0.15) and set(read.f0_hz[read.known]) == {70} and read.time[0] == 0
    assert "corrected by its user" in corpus.label_origin and not corpus.warnings


def save_like_mir1k(folder, stem, hop, first, value=57):
    """Two seconds, of which the second is sung."""
    save(folder / f"Wavfile/{stem}.wav", np.zeros((32000, 2)))
    save(folder / f"PitchLabel/{stem}.pv", "".join(f"{value * (time >= 1)}\n" for time in np.arange(first, 2, hop)))


def onset(corpus):
    labels = corpus.clips[0].labels()
    assert labels.f0_hz.max() == 220
    return labels.time[labels.f0_hz > 0][0]


@pytest.mark.parametrize("stem", ["10161_chorus", "renamed"])
@pytest.mark.parametrize("hop", [None, 0.032])
def test_ikala_is_not_read_on_the_grid_of_mir1k(tmp_path, stem, hop):
    save_like_mir1k(tmp_path, stem, 0.032, 0.016)
    corpus = open_corpus(tmp_path, ReadOptions(label_hop=hop))
    assert onset(corpus) == pytest.approx(1.008) and not corpus.warnings


@pytest.mark.parametrize(
    ("hop", "value", "options"), [(0.01, 57, {"label_hop": 0.01}), (0.02, 220, {"label_pitch_unit": "hz"})]
)
def test_files_that_depart_from_their_layout_need_an_option_and_get_it(tmp_path, hop, value, options):
    save_like_mir1k(tmp_path, "amy_1_01", hop, hop, value)
    for _ in ("first start", "from the index"):
        with pytest.raises(PitchlabError, match=f"Give --{next(iter(options)).replace('_', '-')}"):
            open_corpus(tmp_path)
    assert onset(open_corpus(tmp_path, ReadOptions(**options))) == pytest.approx(1, abs=0.011)


def test_one_short_label_file_takes_the_hop_of_the_others(tmp_path):
    for stem in ("amy_1_01", "amy_1_02"):
        save_like_mir1k(tmp_path, stem, 0.02, 0.02)
    save(tmp_path / "PitchLabel/amy_1_01.pv", "0\n" * 10 + "57\n")
    corpus = open_corpus(tmp_path)
    assert onset(corpus) == pytest.approx(0.22) and "too few labels" in corpus.warnings[0]


@pytest.mark.parametrize("options", [{"label_hop": 0.01}, {"label_pitch_unit": "hz"}, {"label_time_unit": "ms"}])
def test_an_option_that_the_layout_overrules_is_named(tmp_path, options):
    save_like_mir1k(tmp_path, "amy_1_01", 0.02, 0.02)
    corpus = open_corpus(tmp_path, ReadOptions(**options))
    [(option, value)] = options.items()
    assert onset(corpus) == pytest.approx(1)
    assert [f"without --{option.replace('_', '-')} {value}" in warning for warning in corpus.warnings] == [True]
