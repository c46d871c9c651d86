import multiprocessing
import pickle

import numpy as np
import pytest

from pitchlab.data import audio_cache
from pitchlab.data.audio_cache import AudioCache
from pitchlab.data.corpus.opening import open_corpus
from pitchlab.data.examples import Stage
from pitchlab.data.module import PitchData
from pitchlab.data.workers import workers_are_forked
from pitchlab.errors import PitchlabError
from tests.recordings import save

LENGTHS = {"amy_1_01": 1, "amy_1_02": 4096, "bug_1_01": 10_000, "bug_1_02": 300_000}


@pytest.fixture
def clips(tmp_path):
    (tmp_path / "PitchLabel").mkdir()
    for name, length in LENGTHS.items():
        save(tmp_path / "Wavfile" / f"{name}.flac", np.random.default_rng(length).uniform(-1, 1, (length, 2)))
    return list(open_corpus(tmp_path).clips)


def cache_of(clips, capacity_bytes=10**7):
    cache = AudioCache(capacity_bytes)
    cache.reserve(clips)
    return cache


@pytest.mark.parametrize("bytes_at_once", [0, 10**7], ids=["by blocks", "whole"])
def test_it_gives_what_the_files_give(clips, monkeypatch, bytes_at_once):
    monkeypatch.setattr(audio_cache, "_LARGEST_BYTES_AT_ONCE", bytes_at_once)
    cache, rng = cache_of(clips), np.random.default_rng(0)
    cache.reserve(clips, accompaniment=True)
    for clip in clips * 15:
        start, count = (int(value) for value in rng.integers(clip.sample_count + 10, size=2) // (1, 3))
        for accompaniment, from_file in [(False, clip.read), (True, clip.read_accompaniment)]:
            found = cache.reader(clip, accompaniment)(start, count)
            np.testing.assert_array_equal(found, from_file(start, count), strict=True)
            found[:] = 0  # Callers may change what they get.


def test_a_forked_worker_decodes_for_all_and_a_spawned_one_for_itself(clips):
    cache, clip = cache_of(clips), clips[2]
    expected = clip.read(5000, 100)
    if workers_are_forked():
        worker = multiprocessing.Process(target=cache.reader(clip), args=(5000, 100))
        worker.start()
        worker.join()
    else:
        cache.reader(clip)(5000, 100)
    pickled = pickle.dumps(cache)
    assert len(pickled) < 10_000
    np.testing.assert_array_equal(pickle.loads(pickled).reader(clip)(5000, 100), expected)
    clip.path.unlink()
    np.testing.assert_array_equal(cache.reader(clip)(5000, 100), expected)


def test_a_corpus_that_does_not_fit_is_left_on_disk(clips):
    cache = cache_of(clips, capacity_bytes=10**6)
    cache.reserve(clips[:2])
    for clip in clips:
        cache.reader(clip)(0, 1)
        clip.path.unlink()
    assert len(cache.reader(clips[1])(0, 1)) == 1
    with pytest.raises(PitchlabError, match="bug_1_01"):
        cache.reader(clips[2])(0, 1)


def test_the_cache_changes_no_example(clips, tmp_path):
    settings = {"corpus": str(tmp_path), "val_corpus": "voices", "noise": ["accompaniment", str(tmp_path)]}
    cached, uncached = (
        PitchData(**settings, speed_octaves=[-0.2, 0.2], crop_seconds=0.3, cache_gb=gb).examples(Stage.TRAIN)
        for gb in (1, 0)
    )
    expected = [uncached.example(number).noisy.tobytes() for number in range(20)]
    assert [cached.example(number).noisy.tobytes() for number in range(20)] == expected
    for clip in clips:
        clip.path.unlink()
    assert [cached.example(number).noisy.tobytes() for number in range(20)] == expected
