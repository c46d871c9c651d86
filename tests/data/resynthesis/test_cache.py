import shutil

import numpy as np
import pytest

from pitchlab.analysers.analysis import analyse
from pitchlab.data.corpus.opening import open_corpus
from pitchlab.data.resynthesis.cache import ResynthesisSettings, resynthesized
from pitchlab.data.resynthesis.vocoder import smoothed
from pitchlab.errors import PitchlabError
from tests.recordings import cents_between, save, save_take, vowel


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PITCHLAB_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def folder(tmp_path):
    save_take(tmp_path / "corpus", "anna_1", 600, 0.3)
    save_take(tmp_path / "corpus", "ben_1", 150, 0.3)
    return tmp_path / "corpus"


@pytest.mark.parametrize(("method", "analyser"), [("world", "dio"), ("pan", "praat"), ("pan", "labels")])
def test_copies_keep_their_speaker_and_stay_in_range(folder, method, analyser):
    corpus = resynthesized(open_corpus(folder), method, analyser=analyser)
    expected = {"anna_1_shift-12": 300, "anna_1": 600, "ben_1_shift-12": 75, "ben_1": 150, "ben_1_shift+12": 300}
    assert [clip.name for clip in corpus.clips] == list(expected)
    assert "1 of 6 copies leave 30 to 1000 Hz" in corpus.warnings[0] and "exact" in corpus.label_origin
    for clip in corpus.clips:
        assert clip.speaker == clip.name.split("_")[0] and len(clip.read()) == clip.sample_count == 4800
        labels_hz, heard_hz = clip.labels().f0_hz[15:-15], analyse("praat", clip.read(), 16000).f0_hz[15:-15]
        assert labels_hz == pytest.approx(expected[clip.name], rel=0.01)
        assert np.abs(cents_between(heard_hz, labels_hz)).max() < 5


def test_smoothing_takes_out_spikes_and_keeps_vibrato_and_voicing():
    vibrato_hz = 200 * 2 ** (np.sin(2 * np.pi * 5.5 * np.arange(200) * 0.005) / 24)
    vibrato_hz[90:100] = vibrato_hz[101:110] = 0
    spiked_hz = vibrato_hz.copy()
    spiked_hz[[36, 54, 55, 145]] *= [1.3, 0.8, 0.8, 2]
    found_hz, inner = smoothed(spiked_hz), np.r_[5:85, 115:195]
    assert np.array_equal(found_hz > 0, vibrato_hz > 0)
    assert np.abs(cents_between(found_hz[inner], vibrato_hz[inner])).max() < 12


@pytest.mark.parametrize("method", ["world", "pan"])
@pytest.mark.parametrize(("source_rate", "rate"), [(8000, 8000), (44100, 22050)])
def test_other_rates_stay_voiced(tmp_path, method, source_rate, rate):
    save(tmp_path / "corpus/take.wav", vowel(150, 0.3, source_rate), source_rate)
    [clip] = resynthesized(open_corpus(tmp_path / "corpus"), method, [0], sample_rate=rate).clips
    assert (clip.sample_rate, len(clip.read())) == (rate, round(0.3 * rate))
    for f0_hz in (clip.labels().f0_hz, analyse("praat", clip.read(), rate).f0_hz):
        assert f0_hz[15:-15] == pytest.approx(150, rel=0.005)


@pytest.mark.parametrize("method", ["world", "pan"])
def test_silence_and_scraps_become_unvoiced_clips(tmp_path, method):
    for name, samples in {"silence": np.zeros(1600), "one": np.array([0.5]), "frame": vowel(200, 0.005)}.items():
        save(tmp_path / f"corpus/{name}.wav", samples)
    clips = resynthesized(open_corpus(tmp_path / "corpus"), method, [0]).clips
    assert [len(clip.read()) for clip in clips] == [80, 1, 1600]
    assert not any(clip.labels().f0_hz.any() for clip in clips) and np.abs(clips[2].read()).max() < 1e-4


def test_only_missing_copies_are_made_wherever_the_corpus_lies(folder, tmp_path, monkeypatch):
    first = resynthesized(open_corpus(folder), "pan")
    lost, samples = first.clips[3], first.clips[3].read()
    lost.path.unlink()
    calls, render = [], ResynthesisSettings.render
    monkeypatch.setattr(
        ResynthesisSettings, "render", lambda *given: calls.append((given[1].name, given[2])) or render(*given)
    )
    second = resynthesized(open_corpus(shutil.copytree(folder, tmp_path / "moved")), "pan")
    assert calls == [("ben_1", [0.0])]
    assert second.content_hash == first.content_hash and np.array_equal(lost.read(), samples)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"method": "wrld"}, "Did you mean 'world'"),
        ({"analyser": "label"}, "Did you mean 'labels'"),
        ({"shifts_semitones": []}, "cannot shift"),
        ({"shifts_semitones": [float("nan")]}, "cannot shift"),
        ({"pitch_range_hz": (500, 100)}, "rising pitch range"),
        ({"pitch_range_hz": (30, 40)}, "every copy leaves"),
        ({"sample_rate": 100}, "8000 to 96000"),
    ],
)
def test_refusals(folder, settings, cause):
    with pytest.raises(PitchlabError, match=cause):
        resynthesized(open_corpus(folder), **{"method": "world"} | settings)


def test_the_corpus_s_own_labels_must_exist(folder):
    (folder / "ben_1.f0.csv").unlink()
    with pytest.raises(PitchlabError, match=r"ben_1\.wav: has no labels"):
        resynthesized(open_corpus(folder), "world", analyser="labels")
