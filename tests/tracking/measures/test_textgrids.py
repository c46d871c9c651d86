import pytest

from pitchlab.errors import PitchlabError
from pitchlab.tracking.measures.textgrids import read_textgrid
from tests.recordings import save

parselmouth = pytest.importorskip("parselmouth")
call = parselmouth.praat.call

LABELS = ["ʃaːʰ", "", 'say "hi"', 'two"\nlines', "item [2]: xmin = 3 ! no comment", "IntervalTier", "𝄞 ", "café"]
TIMES = [-0.5, -0.25, 5e-05, 0.1, 1 / 3, 0.5, 0.6, 0.7, 1]
INTERVALS = list(zip(TIMES, TIMES[1:], LABELS, strict=False))


def praat_grid(labels=LABELS):
    grid = call("Create TextGrid", TIMES[0], TIMES[-1], "tones words empty", "tones empty")
    call(grid, "Insert point", 1, 0.2, "H*")
    for time in TIMES[1:-1]:
        call(grid, "Insert boundary", 2, time)
    for number, label in enumerate(labels, 1):
        call(grid, "Set interval text", 2, number, label)
    return grid


@pytest.fixture
def writing():
    yield lambda encoding: call("Text writing preferences", encoding)
    call("Text writing preferences", "try ASCII, then UTF-16")


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16"])
@pytest.mark.parametrize("form", ["text", "short text", "chronological text", "binary"])
def test_every_form_that_praat_saves(tmp_path, writing, form, encoding):
    writing(encoding)
    call(praat_grid(), f"Save as {form} file", str(path := tmp_path / "take.TextGrid"))
    grid = read_textgrid(path)
    assert (grid.start, grid.end) == (-0.5, 1)
    assert grid.tiers == [("tones", False, [(0.2, 0.2, "H*")]), ("words", True, INTERVALS), ("empty", False, [])]


def test_latin_1_with_windows_line_ends(tmp_path, writing):
    writing("try ISO Latin-1, then UTF-16")
    call(praat_grid(["été", "a\nb"]), "Save as text file", str(path := tmp_path / "take.TextGrid"))
    assert b"\xe9t\xe9" in path.read_bytes()
    save(path, path.read_bytes().replace(b"\n", b"\r\n").rstrip())
    assert [label for *_, label in read_textgrid(path).tiers[1].intervals[:3]] == ["été", "a\nb", ""]


@pytest.mark.parametrize("form", ["long_textgrid", "short_textgrid"])
def test_the_forms_of_the_montreal_forced_aligner(tmp_path, form):
    """The aligner writes through praatio, and names a tier after its speaker if a file has several."""
    textgrid = pytest.importorskip("praatio.textgrid")
    grid = textgrid.Textgrid(0, 1)
    for name, label in (("Zoë - words", 'l\'"été"'), ("Zoë - phones", "ɛ̃"), ("ben - words", "<unk>")):
        grid.addTier(textgrid.IntervalTier(name, [(0.25, 0.5, label)], 0, 1))
    grid.save(str(path := tmp_path / "take.TextGrid"), form, includeBlankSpaces=True)
    found = read_textgrid(path).tiers_named("words")
    assert [(speaker, tier.intervals[1]) for speaker, tier in found] == [
        ("Zoë", (0.25, 0.5, 'l\'"été"')),
        ("ben", (0.25, 0.5, "<unk>")),
    ]


@pytest.mark.parametrize("name", ["phones", "tones"])
def test_a_missing_tier_is_named_with_those_that_there_are(tmp_path, name):
    call(praat_grid(), "Save as text file", str(path := tmp_path / "take.TextGrid"))
    with pytest.raises(PitchlabError, match=rf"take\.TextGrid: .*'{name}'.*'tones' \(points\), 'words', 'empty'"):
        read_textgrid(path).tiers_named(name)


@pytest.mark.parametrize("form", ["text", "short text", "binary"])
def test_a_file_that_was_cut_short_is_refused(tmp_path, form):
    call(praat_grid(["a", "b"]), f"Save as {form} file", str(path := tmp_path / "take.TextGrid"))
    content = path.read_bytes()
    for length in range(0, len(content) - 4, 13):
        with pytest.raises(PitchlabError, match=r"take\.TextGrid"):
            read_textgrid(save(path, content[:length]))
