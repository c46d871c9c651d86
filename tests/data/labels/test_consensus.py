import numpy as np
import pytest

from pitchlab.analysers.analysis import analyse
from pitchlab.contour import Labels
from pitchlab.data.corpus.opening import open_corpus
from pitchlab.data.labels import consensus as consensus_module
from pitchlab.data.labels.consensus import consensus, with_consensus_labels
from pitchlab.errors import PitchlabError
from tests.recordings import RATE, save, vowel


def test_a_frame_is_known_only_where_all_agree():
    rows = [[200, 200, 200, 0, 0, 200], [211, 213, 100, 0, 200, 200], [200, 200, 200, 0, 200, 0]]
    labels = consensus([Labels.complete(np.arange(6), np.array(row, dtype=float)) for row in rows])
    assert list(labels.known) == [True, False, False, True, False, False]
    assert list(labels.f0_hz) == rows[0]


@pytest.mark.parametrize(
    ("analysers", "trusted"), [(("dio", "yin"), "dio"), (("yin", "praat"), "praat"), (("praat", "dio"), "dio")]
)
def test_a_corpus_is_labelled_once_and_says_by_whom(tmp_path, monkeypatch, analysers, trusted):
    save(tmp_path / "anna_1.wav", np.pad(vowel(180), 4000))
    source = open_corpus(tmp_path)
    corpus = with_consensus_labels(source, analysers)
    [clip] = corpus.clips
    labels = clip.labels()
    assert labels.known[:35].all() and not labels.f0_hz[:35].any()
    assert labels.known[60:140].all() and labels.f0_hz[60:140] == pytest.approx(180, rel=0.005)
    assert np.array_equal(labels.f0_hz, analyse(trusted, clip.read(), RATE).f0_hz)
    assert (clip.name, clip.speaker, clip.path) == ("anna_1", "anna", source.clips[0].path)
    assert corpus.label_origin.startswith("model-labelled") and corpus.content_hash != source.content_hash
    monkeypatch.setattr(consensus_module, "analyse", None)
    assert with_consensus_labels(source, analysers[::-1]).content_hash == corpus.content_hash


def test_one_analyser_is_no_consensus(tmp_path):
    save(tmp_path / "take.wav", vowel(180, 0.1))
    with pytest.raises(PitchlabError, match="two or more"):
        with_consensus_labels(open_corpus(tmp_path), ("dio", "dio"))
