import pickle
import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from pitchlab.data.corpus import survey
from pitchlab.data.corpus.opening import open_corpus
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.errors import PitchlabError
from pitchlab.files import cache_folder
from tests.recordings import label_text, save, save_take, vowel


@pytest.fixture
def folder(tmp_path):
    for name, hz in (("anna_1", 220), ("anna_2", 330), ("ben_1", 110)):
        save_take(tmp_path / "corpus", name, hz, 0.2)
    return tmp_path / "corpus"


@pytest.fixture
def opened(monkeypatch):
    names, examine = [], survey.examine
    monkeypatch.setattr(survey, "examine", lambda entry, *rest: names.append(entry.path.name) or examine(entry, *rest))
    return names


def test_clips_read_by_seeking_and_survive_pickling(folder):
    clips = pickle.loads(pickle.dumps(open_corpus(folder))).clips
    assert [clip.name for clip in clips[1:]] == ["anna_2", "ben_1"]
    clip = clips[-1]
    assert (clip.seconds, clip.read().dtype, clip.labels().f0_hz[0]) == (0.2, np.float32, 110)
    assert np.array_equal(clip.read(1000, 50), clip.read()[1000:1050])
    assert (len(clip.read(3190, 50)), len(clip.read(9000, 50))) == (10, 0)


def test_a_second_start_opens_only_what_changed(folder, opened):
    first = open_corpus(folder)
    opened.clear()
    assert open_corpus(folder).content_hash == first.content_hash and not opened
    save(folder / "ben_1.f0.csv", label_text(111, 0.2))
    changed = open_corpus(folder)
    assert opened == ["ben_1.wav"]
    assert changed.content_hash != first.content_hash and changed.clips[2].labels().f0_hz[0] == 111


def test_the_hash_follows_content_but_not_location(folder, tmp_path):
    original, moved = open_corpus(folder).content_hash, shutil.copytree(folder, tmp_path / "elsewhere")
    assert open_corpus(moved).content_hash == original
    assert open_corpus(moved, ReadOptions(label_offset=0.01)).content_hash != original
    save(moved / "ben_1.wav", vowel(111, 0.2))
    assert open_corpus(moved).content_hash != original


def test_a_damaged_index_or_an_unwritable_cache_only_costs_time(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("PITCHLAB_CACHE", str(tmp_path / "cache"))
    expected = open_corpus(folder).content_hash
    [index] = cache_folder().glob("index-*/*")
    index.write_bytes(index.read_bytes()[:-20])
    assert open_corpus(folder).content_hash == expected
    monkeypatch.setenv("PITCHLAB_CACHE", str(index))
    assert open_corpus(folder).content_hash == expected


def test_unreadable_files_are_named_and_counted(folder):
    save(folder / "text.wav", "not audio")
    save(folder / "empty.wav", np.zeros(0))
    cut = save(folder / "cut.flac", vowel(200, 1))
    cut.write_bytes(cut.read_bytes()[:6000])
    soundfile.write(folder / "nan.wav", np.full(100, np.nan), 16000, "FLOAT")
    (folder / "link.wav").symlink_to(folder / "gone")
    save(folder / "anna_2.f0.csv", "time,f0\n0.0,200\n0.01,high\n")
    corpus = open_corpus(folder)
    assert [clip.name for clip in corpus.clips] == ["anna_1", "ben_1"]
    [warning] = corpus.warnings
    assert "6 unreadable" in warning and len(corpus.unreadable) == 6
    assert all(
        name in warning for name in ("text.wav", "empty.wav", "cut.flac", "nan.wav", "link.wav", "anna_2.f0.csv")
    )


def test_an_empty_corpus_is_an_error(tmp_path):
    with pytest.raises(PitchlabError, match="does not exist"):
        open_corpus(tmp_path / "absent")
    with pytest.raises(PitchlabError, match="holds no audio"):
        open_corpus(tmp_path)
    save(tmp_path / "take.wav", "not audio")
    with pytest.raises(PitchlabError, match=r"no readable clip.*take\.wav"):
        open_corpus(tmp_path)


def test_a_low_voice_is_in_hz_only_if_the_other_files_are(tmp_path):
    save_take(tmp_path, "low", 80, 0.2)
    save(tmp_path / "low.f0.csv", label_text(80, 0.2, header=""))
    for _ in ("first start", "from the index"):
        with pytest.raises(PitchlabError, match=r"low\.f0\.csv.*--label-pitch-unit"):
            open_corpus(tmp_path)
    save_take(tmp_path, "high", 300, 0.2)
    corpus = open_corpus(tmp_path)
    assert corpus.clips[1].labels().f0_hz[0] == 80 and "read as Hz" in corpus.warnings[0]


def test_a_trackers_output_is_reported_as_such(folder):
    save(folder / "ben_1.f0.csv", "time,frequency,confidence,voiced\n0.00,110,0.9,1\n0.01,300,0.1,0\n")
    corpus = open_corpus(folder)
    assert list(corpus.clips[2].labels().f0_hz) == [110, 0]
    assert "tracker's output" in corpus.label_origin
    assert "1 of 3 clips have labels that are a tracker's output" in corpus.warnings[0]


def test_names_are_unique_and_links_that_loop_are_harmless(folder):
    save(folder / "ben_1.flac", vowel(110, 0.2))
    (folder / "loop").symlink_to(folder)
    assert [clip.name for clip in open_corpus(folder).clips] == ["anna_1", "anna_2", "ben_1", "ben_1.wav"]


def test_corpora_need_no_torch():
    modules = "pitchlab.cli.inspect, pitchlab.cli.resynthesize, pitchlab.data.labels.consensus"
    assert (
        subprocess.run([sys.executable, "-c", f"import sys, {modules}; sys.exit('torch' in sys.modules)"]).returncode
        == 0
    )


def test_channels_that_cancel_leave_a_voice_under_the_labels(tmp_path):
    voice = vowel(220)
    save(tmp_path / "take.wav", np.stack([voice, -voice], axis=1))
    save(tmp_path / "take.csv", label_text(220))
    [clip] = open_corpus(tmp_path).clips
    assert np.abs(clip.read()) == pytest.approx(np.abs(voice), abs=1e-4)
    assert np.array_equal(clip.read(3000, 500), clip.read()[3000:3500])


def test_a_lossless_copy_is_known_by_its_samples(folder):
    soundfile.write(folder / "copy.flac", *soundfile.read(folder / "anna_1.wav", dtype="int16"))
    original, other, _, copy = open_corpus(folder).clips
    assert original.audio_hash == copy.audio_hash != other.audio_hash
