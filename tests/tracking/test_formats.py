import json
from dataclasses import replace

import mir_eval
import numpy as np
import parselmouth
import pytest
from parselmouth.praat import call

from pitchlab import PitchlabError, Track
from pitchlab.tracking.formats import write_track

TRACK = Track(
    np.arange(5) * 128 / 44100,
    np.array([110.0, 220.125, 221.5, 1900.0, 45.678]),
    np.array([0.0, 0.75, 1.0, 0.1234, 0.5], dtype=np.float32),
    np.array([False, True, True, False, True]),
)


def assert_holds_track(columns):
    for name, expected in vars(TRACK).items():
        np.testing.assert_allclose(columns[name], expected, atol=1e-6)


def test_csv(tmp_path):
    write_track(TRACK, tmp_path / "a.csv")
    lines = (tmp_path / "a.csv").read_text().splitlines()
    assert lines[:2] == ["time,frequency,confidence,voiced", "0.000000,110.000,0.0000,0"]
    assert_holds_track(np.genfromtxt(lines, delimiter=",", names=True))


def test_json_and_npz(tmp_path):
    write_track(TRACK, tmp_path / "a.json", "json")
    write_track(TRACK, tmp_path / "a.npz", "npz")
    for columns in (json.loads((tmp_path / "a.json").read_text()), dict(np.load(tmp_path / "a.npz"))):
        assert_holds_track(columns)
        assert columns["format"] == 1 and np.asarray(columns["voiced"]).dtype == bool


def test_praat_opens_the_pitch_tier(tmp_path):
    write_track(TRACK, tmp_path / "a.PitchTier", "pitchtier", seconds=0.0131)
    tier = parselmouth.read(str(tmp_path / "a.PitchTier"))
    assert (call(tier, "Get start time"), call(tier, "Get end time")) == (0, 0.0131)
    points = range(1, call(tier, "Get number of points") + 1)
    times = [call(tier, "Get time from index", point) for point in points]
    np.testing.assert_allclose(times, TRACK.time[TRACK.voiced], atol=1e-6)
    assert [call(tier, "Get value at index", point) for point in points] == [220.125, 221.5, 45.678]


def test_praat_opens_the_pitch_tier_of_silence(tmp_path):
    write_track(Track(*(array[:1] for array in vars(TRACK).values())), tmp_path / "a.PitchTier", "pitchtier")
    assert call(parselmouth.read(str(tmp_path / "a.PitchTier")), "Get number of points") == 0


def test_mir_eval_reads_mirex_text_with_its_unvoiced_guesses(tmp_path):
    write_track(TRACK, tmp_path / "a.txt", "mirex")
    time, signed_hz = mir_eval.io.load_time_series(str(tmp_path / "a.txt"))
    frequency, voicing = mir_eval.melody.freq_to_voicing(signed_hz)
    assert_holds_track({"time": time, "frequency": frequency, "voiced": voicing, "confidence": TRACK.confidence})


def test_an_unknown_format_writes_nothing(tmp_path):
    with pytest.raises(PitchlabError, match="Did you mean 'mirex'"):
        write_track(TRACK, tmp_path / "a.txt", "mirx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("fill", "expected"),
    [("zero", [0, 0]), ("nan", [np.nan, np.nan]), ("interpolate", [220.125, np.sqrt(221.5 * 45.678)])],
)
def test_npy_is_one_array_with_its_gaps_filled(tmp_path, fill, expected):
    write_track(TRACK, tmp_path / "a.npy", "npy", fill=fill)
    np.testing.assert_allclose(np.load(tmp_path / "a.npy"), [expected[0], 220.125, 221.5, expected[1], 45.678])


def test_praat_opens_the_pitch_with_its_voicing_and_can_edit_it(tmp_path):
    write_track(replace(TRACK, frequency=TRACK.frequency * 8), tmp_path / "a.Pitch", "pitch", seconds=0.0131)
    pitch = parselmouth.read(str(tmp_path / "a.Pitch"))
    assert isinstance(pitch, parselmouth.Pitch) and (pitch.xmin, pitch.xmax) == (0, 0.0131)
    np.testing.assert_allclose(pitch.xs(), TRACK.time)
    np.testing.assert_allclose(pitch.selected_array["frequency"], 8 * TRACK.filled())
    assert pitch.count_voiced_frames() == 3
    pitch.octave_up()
    np.testing.assert_allclose(pitch.selected_array["frequency"], 16 * TRACK.filled())
    assert pitch.count_voiced_frames() == 3


def test_a_pitch_object_may_have_one_frame_but_no_uneven_ones(tmp_path):
    write_track(Track(*(array[:1] for array in vars(TRACK).values())), tmp_path / "a.Pitch", "pitch")
    assert parselmouth.read(str(tmp_path / "a.Pitch")).count_voiced_frames() == 0
    with pytest.raises(PitchlabError, match="evenly spaced"):
        write_track(replace(TRACK, time=TRACK.time**2), tmp_path / "a.Pitch", "pitch")
