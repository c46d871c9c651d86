import shutil

import numpy as np

from pitchlab.pretrained import bundled_path
from pitchlab.viewer.models import Models
from tests.melodies import RATE, melody


def test_the_microphone_has_comb_live_unless_a_chosen_model_streams():
    assert [Models(words).live_name for words in ([], ["comb-large"], ["comb"])] == ["comb-live", "comb-live", "comb"]
    assert Models([]).chosen == ["comb"] and Models([]).stream(48000).delay_seconds <= 0.032


def test_files_and_peers_get_distinct_names_and_one_grid(tmp_path):
    copy = shutil.copy(bundled_path("comb"), tmp_path / "comb.onnx")
    models = Models(["praat", "comb", str(copy), "labels=comb"])
    assert models.chosen == ["praat", "comb", "comb-2", "labels-2"]
    assert models.live_name == "comb"
    for name in models.chosen:
        track = models.track(name, melody([57]), RATE, lambda: None)
        assert len(track) == 51
        np.testing.assert_allclose(track.frequency[20:30], 220, rtol=0.01)
