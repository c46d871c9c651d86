import json
import shutil

import numpy as np
import pytest

from pitchlab.data.corpus.opening import open_corpus
from pitchlab.data.module import PitchData
from pitchlab.data.training_record import extended, read_provenance, record_of, trained_on
from tests.recordings import save, save_take, vowel


def covered(record, location):
    clips = open_corpus(location).clips
    return {clip.name for clip, seen in zip(clips, trained_on(record, clips), strict=True) if seen}


def write_mir1k(folder, names, lowest_hz=100):
    for index, name in enumerate(names):
        save(folder / f"Wavfile/{name}.wav", np.stack([vowel(lowest_hz + index, 0.1)] * 2, axis=1))
        save(folder / f"PitchLabel/{name}.pv", "50\n" * 4)
    return folder


def test_a_recording_is_known_by_its_audio_and_never_by_a_bare_name(tmp_path):
    first = save_take(tmp_path / "ours", "anna_1", 100, 0.1)
    record = record_of(open_corpus(tmp_path / "ours").clips)
    save_take(tmp_path / "theirs", "anna_1", 200, 0.1)
    shutil.copy(first, tmp_path / "theirs/renamed.wav")
    assert covered(record, tmp_path / "theirs") == {"renamed"}
    assert "anna" not in json.dumps(record)


def test_a_speaker_of_a_public_corpus_is_known_in_other_clips_unless_the_split_tests_them(tmp_path):
    ours = write_mir1k(tmp_path / "ours", ["amy_1_01", "bug_1_01", "bug_2_01"])
    split = save(tmp_path / "split.yaml", "train: ['*_1_*']\nval: ['bug_2_*']")
    record = PitchData(corpus=str(ours), split=str(split)).training_record
    assert covered(record, ours) == {"amy_1_01", "bug_1_01"}
    assert covered(record, write_mir1k(tmp_path / "more", ["amy_5_01", "bug_5_01", "leon_1_01"], 200)) == {"amy_5_01"}
    assert "amy" not in json.dumps(record)
    assert [source["name"] for source in record["training_data"]] == ["MIR-1K, 2 clips, 0.0 min"]


def test_parts_of_one_recording_count_where_they_overlap(tmp_path):
    save(tmp_path / "call.wav", np.stack([vowel(100, 1), vowel(200, 1)], axis=1))
    rows = ["0,0,0.4", "0,0.4,0.8", "1,0,0.4", "0,0.3,0.5", ",,"]
    table = "audio,labels,speaker,channel,start,end\n" + "".join(f"call.wav,,a,{row}\n" for row in rows)
    clips = open_corpus(save(tmp_path / "clips.csv", table)).clips
    assert trained_on(record_of(clips[:1]), clips) == [True, False, False, True, True]


def test_a_later_run_adds_to_the_record(tmp_path):
    clips = open_corpus(write_mir1k(tmp_path, ["amy_1_01", "bug_1_01", "leon_1_01"])).clips
    assert trained_on(extended(record_of(clips[:1]), record_of(clips[2:])), clips) == [True, False, True]


@pytest.mark.parametrize("knows_its_folder", [True, False])
def test_an_older_files_names_count_only_where_they_cannot_be_namesakes(tmp_path, knows_its_folder):
    for folder in ("ours", "theirs"):
        for name in ("amy_1", "bassoon_1", "dora_1"):
            save_take(tmp_path / folder, name, 100, 0.1)
    entry = {"fingerprint": "ab", "training_speakers": ["amy", "bassoon"], "fine_tuned_from": "amy.pt"}
    record = read_provenance(entry, {"data": {"corpus": str(tmp_path / "ours")}} if knows_its_folder else None)
    assert covered(record, write_mir1k(tmp_path / "MIR-1K", ["amy_1_01", "bug_1_01"])) == {"amy_1_01"}
    assert covered(record, tmp_path / "theirs") == set()
    assert covered(record, tmp_path / "ours") == ({"amy_1", "bassoon_1"} if knows_its_folder else set())
    assert "amy" not in json.dumps(record)
    assert read_provenance(record) == record
