import numpy as np
import pytest

from pitchlab.data.corpus.opening import open_corpus
from pitchlab.data.labels.files import read_pitch_file
from pitchlab.data.labels.read_options import AmbiguousLabels, ReadOptions
from pitchlab.errors import PitchlabError
from tests.data.labels.tool_outputs import CREPE, END, HZ, MIDI, OUTPUTS, REAPER, SECONDS, TIME, layer, notes, rows
from tests.recordings import save


@pytest.fixture
def read(tmp_path):
    def from_content(content, suffix=".csv", **options):
        return read_pitch_file(save(tmp_path / f"take{suffix}", content), ReadOptions(**options), SECONDS)

    return from_content


def assert_is_the_performance(labels):
    on_grid = labels.at(TIME)
    assert on_grid.f0_hz == pytest.approx(HZ) and on_grid.known.all()


@pytest.mark.parametrize("tool", OUTPUTS)
def test_each_tools_output_gives_the_same_labels(read, tool):
    suffix, content, remark = OUTPUTS[tool]
    found = read(content, suffix)
    assert_is_the_performance(found.labels)
    assert [remark in said for said in found.remarks] == [True] if remark else not found.remarks


@pytest.mark.parametrize(
    "content",
    [
        rows("{k},{blank},{flag},{p}", ",f0,voiced_flag,voiced_prob\n"),
        rows("{blank},{flag},{p}", "f0,voiced_flag,voiced_prob\n"),
        rows("{k},{blank}", ",0\n"),
        rows('"{blank}"', "0\n"),
        rows("{k},{hz}", "frame,f0\n", voiced_only=True),
    ],
    ids=["index", "no index", "series", "series without index", "voiced frames"],
)
def test_frame_numbers_are_no_times(read, content):
    with pytest.raises(AmbiguousLabels, match="--label-hop"):
        read(content, label_time_unit="ms")
    assert_is_the_performance(read(content, label_hop=0.01).labels)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (rows("{sample},{hz}", "FRAME,VALUE\n"), "counts samples"),
        (rows("{t} 1 0.000000", REAPER + END), "pitch marks"),
        (REAPER.replace("ascii", "binary2").encode() + END.encode() + bytes(99), "option -a"),
        (rows("{t} 1 0.5", REAPER + "Channel_0 lpc_0\n" + END), "no channel named F0"),
        ('File type = "ooTextFile"\nObject class = "TextGrid"\n\n0\n3\n', "Down to PitchTier"),
        ('File type = "ooTextFile"\nObject class = "Pitch 1"\n\n0\n3\n297\n0.01\n', "frames that it states"),
        (rows("{t},{guess},", CREPE), "confidence that is empty"),
        (",".join(map(str, TIME)) + "\n" + ",".join(map(str, HZ)), "one row for each frame"),
        (layer("<point"), "not one layer"),
        ("onset,duration,f0\n0.5,2,220\n1,0.5,330\n", "two notes at once at 1 s"),
        ("onset,duration,f0\n0.5,,220\n1,0.5,330\n", "no duration"),
        ('"a.wav",0.1,220\n,0.2,220\n"b.wav",0.1,330\n', "2 audio files"),
        (notes("{t},{midi},{length}"), "may be Hz or MIDI"),
        (rows("{ms},{hz}", voiced_only=True), "seconds or milliseconds"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(PitchlabError, match=cause):
        read(content)


def test_what_cannot_be_told_draws_a_remark(read):
    assert "add a column named 'duration'" in read(notes("{t},{hz}")).remarks[0]
    level = read(rows("{t},220,0.2"))
    assert level.labels.f0_hz.all() and "name it 'confidence'" in level.remarks[0]


def test_a_coarse_contour_with_a_confidence_is_no_list_of_notes(read):
    confidence = [0.9 if step == 12 else 0.05 + step / 1000 for step in range(30)]
    found = read("".join(f"{step / 10},220,{value}\n" for step, value in enumerate(confidence)))
    assert list(np.flatnonzero(found.labels.f0_hz)) == [12]


SECOND_VOICE = np.where((TIME >= 1.2) & (TIME < 2), 275.0, 0)


def with_column(values, header=""):
    return header + "".join(f"{time},{hz},{value}\n" for time, hz, value in zip(TIME, HZ, values, strict=True))


@pytest.mark.parametrize(
    "content",
    [
        with_column(SECOND_VOICE),
        with_column(SECOND_VOICE, "time,soprano,alto\n"),
        with_column(HZ * 1.25, "time,f0_1,f0_2\n"),
        with_column(SECOND_VOICE).replace(",0.0", "").replace(",", "\t"),
    ],
    ids=["MedleyDB", "by part", "in thirds", "mir_eval"],
)
def test_a_table_of_several_voices_is_refused(read, content):
    with pytest.raises(PitchlabError, match="different voices in columns 2 and 3"):
        read(content)


@pytest.mark.parametrize(
    ("content", "may_be_a_voice"),
    [
        (with_column(HZ * 1.25), True),
        (with_column(np.where(TIME < 2.8, 95, 0)), True),
        (with_column(SECOND_VOICE, "time,frequency,alto\n"), False),
        (with_column(np.roll(HZ, 3) * 1.01, "time,f0,f0_smooth\n"), False),
        (with_column(np.where(HZ > 0, MIDI, 0), "time,frequency,midi\n"), False),
        (with_column(np.full(300, 700), "Time_s,F0_Hz,F1_Hz\n"), False),
        (with_column(np.arange(300) * 10), False),
    ],
    ids=["in thirds", "percent", "named", "smoothed", "MIDI", "formant", "clock"],
)
def test_other_columns_are_passed_over(read, content, may_be_a_voice):
    found = read(content)
    assert_is_the_performance(found.labels)
    assert ["another voice" in remark for remark in found.remarks] == [True] * may_be_a_voice


def test_a_header_that_overrules_an_option_draws_a_remark(read):
    assert "read by the header" in read(rows("{t},{hz}", "time,f0\n"), label_pitch_unit="midi").remarks[0]
    assert not read(rows("{t},{hz}", "time,f0\n"), label_pitch_unit="hz", label_time_unit="s").remarks


def test_a_corpus_says_what_it_assumed_until_it_is_relabelled(tmp_path):
    save(tmp_path / "take.wav", np.zeros(48000))
    save(tmp_path / "take.f0.csv", rows("{t},{guess},{p}", CREPE))
    for _ in ("first start", "from the index"):
        corpus = open_corpus(tmp_path)
        assert "1 of 1 clips have a pitch on every frame" in corpus.warnings[0]
    assert not corpus.relabelled(corpus.clips, "other labels").warnings
