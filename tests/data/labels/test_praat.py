import numpy as np
import pytest

from pitchlab.contour import Track
from pitchlab.data.corpus.opening import open_corpus
from pitchlab.data.labels.files import read_labels, read_pitch_file
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.errors import PitchlabError
from pitchlab.tracking.formats import write_track
from tests.recordings import save, vowel

parselmouth = pytest.importorskip("parselmouth")
call = parselmouth.praat.call

FORMS = ["text file", "short text file", "binary file"]
TIME = np.arange(251) / 100
# A glide, half a second of silence, and a level note.
HZ = np.select([TIME <= 1, TIME >= 1.5], [200.0123 * 2 ** (TIME / 2), 400.0123 + TIME / 7])
TRACK = Track(TIME, np.where(HZ > 0, HZ, 250), (HZ > 0) * 0.9, HZ > 0)


def saved(praat_object, path, form="text file"):
    call(praat_object, f"Save as {form}", str(path))
    return path


@pytest.mark.parametrize("form", [*FORMS, "PitchTier spreadsheet file"])
def test_pitchtiers_saved_by_praat(tmp_path, form):
    tier = call("Create PitchTier", "take", 0, 0.1)
    for time, hz in [(0.02, 80.5), (0.03, 81), (0.04, 82), (0.08, 90), (0.09, 91)]:
        call(tier, "Add point", time, hz)
    labels = read_labels(saved(tier, tmp_path / "take.PitchTier", form)).at(np.arange(11) / 100)
    assert labels.f0_hz == pytest.approx([0, 0, 80.5, 81, 82, 0, 0, 0, 90, 91, 0]) and labels.known.all()


@pytest.mark.parametrize(
    "edits",
    [
        [("Remove point near", 0.2)],
        [("Remove points between", 0.401, 0.599)],
        [("Remove points between", 1.701, 2.299)],
        [("Remove points between", 0.101, 0.899), ("Add point", 0.503, 240)],
        [("Stylize", 0.001, "Semitones")],
    ],
    ids=["one point", "in a glide", "in a level note", "redrawn", "stylized"],
)
def test_an_edited_pitchtier_gives_what_praat_shows_or_no_label(tmp_path, edits):
    path = tmp_path / "take.PitchTier"
    write_track(TRACK, path, "pitchtier")
    assert read_labels(path).at(TIME).known.all()
    tier = parselmouth.read(str(path))
    for edit in edits:
        call(tier, *edit)
    labels = read_labels(saved(tier, path)).at(TIME)
    shown = np.array([call(tier, "Get value at time", time) for time in TIME])
    compared = labels.known & (HZ > 0)
    assert labels.f0_hz[compared] == pytest.approx(shown[compared], rel=0.02)
    if edits[0][0] != "Stylize":
        assert compared.sum() > 120 and labels.known[101:150].all() and not labels.f0_hz[101:150].any()


@pytest.mark.parametrize("form", FORMS)
def test_an_edited_pitch_object_gives_what_praat_shows(tmp_path, form):
    pitch = parselmouth.Sound(np.concatenate([np.zeros(3000), vowel(220), np.zeros(3000)]), 16000).to_pitch()
    pitch.unvoice(0.25, 0.3)
    pitch.octave_down(0.35, 0.4)
    call(pitch, "Formula", "if x > 0.5 and x < 0.55 then self * 4 else self fi")  # above the ceiling
    labels = read_labels(saved(pitch, tmp_path / "take.Pitch", form))
    shown = np.nan_to_num([pitch.get_value_in_frame(frame + 1) for frame in range(pitch.nx)])
    assert set(shown.round(-1)) >= {0, 110, 220}
    assert labels.time == pytest.approx(pitch.xs()) and labels.f0_hz == pytest.approx(shown) and labels.known.all()


@pytest.mark.parametrize("form", FORMS)
def test_a_file_that_was_cut_short_is_refused(tmp_path, form):
    path = saved(parselmouth.Sound(vowel(220), 16000).to_pitch(), tmp_path / "take.Pitch", form)
    with pytest.raises(PitchlabError, match=r"take\.Pitch: does not hold the frames"):
        read_pitch_file(path, ReadOptions(), None, content=path.read_bytes()[:-200])


@pytest.mark.parametrize("form", FORMS)
def test_our_pitch_object_becomes_a_corpus_labels_once_it_is_edited(tmp_path, form):
    save(tmp_path / "take.wav", np.zeros(40000))
    write_track(TRACK, tmp_path / "take.f0.csv")
    write_track(TRACK, tmp_path / "take.Pitch", "pitch")
    assert "tracker's output" in open_corpus(tmp_path).label_origin
    pitch = parselmouth.read(str(tmp_path / "take.Pitch"))
    pitch.unvoice(0.195, 0.305)
    pitch.octave_down(1.995, 2.5)
    saved(pitch, tmp_path / "take.Pitch", form)
    corpus = open_corpus(tmp_path)
    expected = np.select([(TIME > 0.195) & (TIME < 0.305), TIME > 1.995], [0, HZ / 2], HZ)
    assert corpus.clips[0].labels().f0_hz == pytest.approx(expected, abs=0.01) and not corpus.warnings
