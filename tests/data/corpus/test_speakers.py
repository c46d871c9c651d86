import json

import numpy as np
import pytest

from pitchlab.data.corpus.opening import open_corpus
from tests.recordings import label_text, save

PITCH = np.rec.fromarrays([np.arange(21) / 100, np.full(21, 200.0)], names="time,pitch")


def write(folder, names):
    for index, name in enumerate(names):
        path = save(folder / f"{name}.wav", (np.arange(3200) % 80 * (100 + index)).astype(np.int16))
        if path.stem == "signal":
            np.save(path.with_name("pitch.npy"), PITCH)
        else:
            save(folder / f"{name}.f0.csv", label_text(200, 0.2))
    return str(folder)


@pytest.mark.parametrize(
    ("name", "layout", "speaker"),
    [
        ("TRAIN/DR1/FCJF0/SA1", "TIMIT", "FCJF0"),
        ("data/timit/test/dr2/mabw0/si1230", "TIMIT", "mabw0"),
        ("TRAIN/DR1/FCJF0/SX37.WAV", "TIMIT", "FCJF0"),
        ("TRAIN_DR1_FCJF0_SA1", "TIMIT", "FCJF0"),
        ("TRAIN/DR1/FCJF0/SA1_shift-12", "TIMIT", "FCJF0"),
        ("DR1/anna/take1", "plain folder", "DR1"),
        ("FDA/sb014/signal", "FDA", "sb"),
        ("PTDB_TUG/mic_F01_si453/signal", "PTDB-TUG", "F01"),
        ("PTDB_TUG/m10_sx452/signal", "PTDB-TUG", "M10"),
        ("MOCHA_TIMIT/fsew0_001/signal", "Mocha-TIMIT", "fsew0"),
        ("KEELE/f1nw0000/signal", "Keele", "f1"),
        ("mine/speaker_01/signal", "Keele", "speaker_01"),
    ],
)
def test_a_speaker_is_found_in_the_name(tmp_path, name, layout, speaker):
    corpus = open_corpus(write(tmp_path, [name]))
    assert (corpus.layout, corpus.clips[0].speaker, corpus.clips[0].has_labels) == (layout, speaker, True)


def test_copies_that_the_release_resynthesized_get_their_true_speakers(tmp_path):
    recorded = {"TRAIN/DR1/FCJF0/SA1_shift+12": "DR1", "rl001": "rl001", "song": "anna"}
    facts = {"label_origin": "exact", "audio_hash": "", "label_hash": ""}
    copies = {name: facts | {"speaker": speaker} for name, speaker in recorded.items()}
    save(tmp_path / "resynthesis.json", json.dumps({"format_version": 1, "copies": copies}))
    write(tmp_path, recorded)
    assert {clip.speaker for clip in open_corpus(tmp_path).clips} == {"FCJF0", "rl", "anna"}
