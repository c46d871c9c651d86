import json

import numpy as np
import pytest
import soundfile

from pitchlab.data.corpus.opening import open_corpus
from pitchlab.data.module import PitchData
from tests.recordings import label_text, save
from tests.training.tiny import checkpoint, command, fit, logged

PITCH = np.rec.fromarrays([np.arange(21) / 100, np.full(21, 200.0)], names="time,pitch")
TIMIT = ["TRAIN/DR1/FCJF0/SA1", "TRAIN/DR1/FCJF0/SX37", "TRAIN/DR1/MCPM0/SA1", "TEST/DR2/MABW0/SI1230"]
FDA = ["rl001/signal", "rl002/signal", "sb001/signal"]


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
    assert {clip.speaker for clip in open_corpus(tmp_path, legacy_speakers=True).clips} == set(recorded.values())


# The fingerprints and training speakers are what release 0.1.0 gives.
@pytest.mark.parametrize(
    ("names", "fingerprint", "old_speakers", "speakers"),
    [
        (TIMIT, "dc49a24fc3685c6c", ["DR1"], {"FCJF0", "MCPM0", "MABW0"}),
        (FDA, "7cdb5bfe63d86845", ["rl001", "rl002"], {"rl", "sb"}),
    ],
)
def test_the_releases_fingerprint_brings_back_its_speakers(tmp_path, names, fingerprint, old_speakers, speakers):
    data = PitchData(corpus=write(tmp_path, names))
    assert set(data.training_speakers) < speakers and data.fingerprint != fingerprint
    assert not data.adopt_fingerprint("0" * 16) and set(data.training_speakers) < speakers
    assert data.adopt_fingerprint(fingerprint) and data.training_speakers == old_speakers
    assert "release 0.1.0" in data.warnings[-1]
    assert PitchData(corpus=str(tmp_path), legacy_speakers=True).fingerprint == fingerprint


def test_timit_as_noise_keeps_the_releases_fingerprint(tmp_path):
    assert PitchData(noise=[write(tmp_path, TIMIT)]).fingerprint == "d67e3d172cef95cf"


def test_a_run_that_began_with_the_old_speakers_continues_with_them(tmp_path):
    options = ["--data.corpus", write(tmp_path / "TIMIT", TIMIT), "--trainer.log_every_n_steps", 1]
    whole = fit(tmp_path, *options, "--data.legacy_speakers", True, "--trainer.max_steps", 2, name="whole")
    run = fit(tmp_path, *options, "--data.legacy_speakers", True, "--trainer.max_steps", 1)
    assert command("fit", "--ckpt_path", run, "--data.legacy_speakers", False, "--trainer.max_steps", 2) == 0
    assert checkpoint(run)["pitchlab"]["fingerprint"] == checkpoint(whole)["pitchlab"]["fingerprint"]
    assert logged(run, "train/loss") == pytest.approx(logged(whole, "train/loss"))


@pytest.mark.parametrize("key", ["noise", "rooms"])
def test_an_old_run_goes_on_without_noises_and_rooms_that_its_release_did_not_find(tmp_path, key):
    hiss = 0.1 * np.random.default_rng(0).standard_normal(8000)
    settings = {key: [str(tmp_path)] if key == "noise" else str(tmp_path)}
    soundfile.write(tmp_path / "known.wav", hiss, 8000)
    fingerprint = PitchData(**settings).fingerprint
    soundfile.write(tmp_path / "new.w64", hiss[::-1], 8000)
    assert PitchData(**settings).fingerprint != fingerprint
    assert PitchData(legacy_speakers=True, **settings).fingerprint == fingerprint
