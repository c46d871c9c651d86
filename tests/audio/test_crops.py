import numpy as np
import pytest

from pitchlab.audio import copies, crops
from pitchlab.audio.reading import read_audio
from pitchlab.data.corpus.opening import open_corpus
from tests.audio.kinds import RATE, encoded, signal, written
from tests.recordings import save

pytestmark = pytest.mark.filterwarnings("error::pitchlab.errors.PitchlabWarning")

# Bursts make Vorbis switch its blocks and MP3 use its reservoir, and AAC replaces noise with noise of its own.
TIME = np.arange(18 * RATE) / RATE
NOISE = np.random.default_rng(0).standard_normal(len(TIME))
LONG = (signal(seconds=18) * (np.sin(17 * TIME) > 0) + 0.02 * NOISE).astype(np.float32)
FILES = {
    "a.ogg": lambda: written("OGG", "VORBIS", LONG[:-123]),
    "constant.mp3": lambda: written("MP3", samples=LONG, bitrate_mode="CONSTANT", compression_level=0.9),
    "variable.mp3": lambda: written("MP3", samples=np.stack([LONG, LONG[::-1]], axis=1), rate=44100),
    "piped.mp3": lambda: encoded("mp3", "libmp3lame", samples=LONG, piped=True),
    "speech.opus": lambda: written("OGG", "OPUS", signal(seconds=17), compression_level=0.97),
    "a.m4a": lambda: encoded("ipod", "aac", 48000, LONG),
}


@pytest.fixture
def cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("PITCHLAB_CACHE", str(folder := tmp_path_factory.mktemp("cache")))
    return folder


@pytest.mark.parametrize("name", FILES)
def test_crops_equal_the_whole_and_need_at_most_one_pass(tmp_path, cache, monkeypatch, capfd, name):
    whole, _ = read_audio(save(tmp_path / name, FILES[name]()))
    [clip] = open_corpus(tmp_path).clips
    passes, open_file = [], crops.open_file
    monkeypatch.setattr(crops, "open_file", lambda *args, **options: passes.append(1) or open_file(*args, **options))
    for start in [*range(0, len(whole), 9973), *range(len(whole) - 9000, len(whole) + 1, 1000)]:
        np.testing.assert_array_equal(clip.read(start, 3000), whole[start : start + 3000])
    assert len(passes) == len(list(cache.rglob("*.mix"))) == (name != "a.ogg")
    assert capfd.readouterr().err == ""


def _bare_mp3(samples, rate):
    return encoded("mp3", "libmp3lame", rate, samples, piped=True, id3v2_version="0")


@pytest.mark.parametrize(
    ("name", "make", "seconds"),
    [
        ("a.mp3", lambda: written("MP3") + _bare_mp3(signal(), RATE), 3.2),
        ("a.mp3", lambda: _bare_mp3(signal(), RATE) + _bare_mp3(signal(44100), 44100), 3.2),
        ("a.mp3", lambda: _bare_mp3(signal(), RATE)[1000:], 1.5),
        ("a.aac", lambda: encoded("adts", "aac", 44100) + encoded("adts", "aac"), 3.2),
    ],
    ids=["beyond its stated length", "two rates", "begun within a frame", "AAC at two rates"],
)
def test_streams_joined_or_cut_without_a_header(tmp_path, name, make, seconds):
    whole, rate = read_audio(save(tmp_path / name, make()))
    assert seconds <= len(whole) / rate < seconds + 0.25
    [clip] = open_corpus(tmp_path).clips
    for start in range(5, len(whole), len(whole) // 5):
        np.testing.assert_array_equal(clip.read(start, 3000), whole[start : start + 3000])


def test_a_decoded_copy_follows_its_file_and_can_be_done_without(tmp_path, cache, monkeypatch):
    for samples in (LONG, -LONG):
        save(tmp_path / "a.m4a", encoded("ipod", "alac", samples=samples))
        [clip] = open_corpus(tmp_path).clips
        np.testing.assert_allclose(clip.read(200_000, 99), samples[200_000:200_099], atol=1e-4)
    [copy] = cache.rglob("*.mix")
    monkeypatch.setenv("PITCHLAB_CACHE", str(copy))  # a file, in which no folder can be made
    np.testing.assert_allclose(clip.read(270_000, 99), -LONG[270_000:270_099], atol=1e-4)


def crop_of_new_file(folder):
    save(folder / "a.m4a", encoded("ipod", "alac", samples=LONG))
    open_corpus(folder).clips[0].read(9, 9)


def test_copies_are_private_and_go_with_their_source(tmp_path, cache):
    save(cache / "decoded-v1" / "abc" / "old.mix", b"of the last release")
    crop_of_new_file(tmp_path / "first")
    [copy] = cache.rglob("*.mix")
    assert copy.parents[1].stat().st_mode & 0o077 == 0
    (tmp_path / "first" / "a.m4a").unlink()
    save(tmp_path / "other" / "a.wav", signal())
    open_corpus(tmp_path / "other")
    assert not list(cache.rglob("*.mix"))


def test_the_oldest_copies_go_when_the_cache_is_full(tmp_path, cache, monkeypatch):
    monkeypatch.setattr(copies, "_LARGEST_BYTES", 2.5 * LONG.nbytes)
    for name in "abc":
        crop_of_new_file(tmp_path / name)
    copies.prune_copies()
    assert set(cache.rglob("*.mix")) == {copies.copy_path(tmp_path / name / "a.m4a", None) for name in "bc"}
