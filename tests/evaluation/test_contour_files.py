import numpy as np
import pytest

from pitchlab.contour import Track
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.evaluation.contour_files import read_contour
from pitchlab.evaluation.metrics import signed_frequency
from pitchlab.tracking.formats import FORMATS, write_track
from tests.recordings import save

TRACK = Track(np.arange(3) * 0.016, np.array([220.0, 230, 0]), np.array([0.9, 0.2, 0]), np.array([True, False, False]))


@pytest.mark.parametrize("name", ["csv", "json", "npz", "mirex"])
def test_our_own_formats_keep_their_guesses(tmp_path, name):
    path = tmp_path / f"take{FORMATS[name].suffix}"
    write_track(TRACK, path, name)
    track = read_contour(path, ReadOptions(), 0.04)
    assert list(signed_frequency(track)) == [220, -230, 0] and track.time == pytest.approx(TRACK.time)
    assert list(track.confidence) == ([1, 0, 0] if name == "mirex" else [0.9, 0.2, 0])


@pytest.mark.parametrize(
    ("text", "signed_hz"),
    [
        ("timestamp,pitch_hz,confidence,voiced\n0,220,0.9,true\n0.016,230,0.2,false\n", [220, -230]),
        ("time,frequency,confidence\n0,220,0.9\n0.016,230,0.2\n", [220, 230]),
        ("0 220\n0.016 nan\n", [220, 0]),
        ("ms;midi\n0;57\n16;0\n", [220, 0]),
    ],
)
def test_other_tools_files(tmp_path, text, signed_hz):
    track = read_contour(save(tmp_path / "take.csv", text), ReadOptions(), 0.02)
    assert list(signed_frequency(track)) == signed_hz and list(track.time) == [0, 0.016]
