import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pitchlab.data.labels.files import read_labels
from pitchlab.data.labels.read_options import AmbiguousLabels, ReadOptions
from pitchlab.errors import PitchlabError
from tests.recordings import save

TIMES = [0.0, 0.01, 0.02, 0.03, 0.04]
HZ = [0, 220.5, 1046.502, 0, 330]
ROWS = "0.00,0\n0.01,220.5\n0.02,1046.502\n0.03,0\n0.04,330\n"
CLEAN = "time,frequency\n" + ROWS
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
CELLS = [row.split(",") for row in ROWS.split()]
SAME_LABELS = {
    "clean": CLEAN,
    "no header": ROWS,
    "title": "Take 1, 2024-05-01\n\n" + CLEAN,
    "title without header": "Pitch of my take\n" + ROWS,
    "comments": "# exported\n" + CLEAN + "# end\n",
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": "Time (s)   F0 (Hz)\n" + ROWS.replace(",", "   "),
    "comma and space": CLEAN.replace(",", ", "),
    "semicolons and decimal commas": EUROPEAN,
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "spaces and decimal commas": EUROPEAN.replace(";", " "),
    "quoted decimal commas": "".join('"' + '","'.join(row.split(";")) + '"\n' for row in EUROPEAN.split()),
    "thousands": EUROPEAN.replace("1046", "1.046"),
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without BOM": CLEAN.encode("utf-16-be"),
    "code page": ("Zeit,Tonhöhe\n" + ROWS).encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "blank rows": CLEAN.replace("\n", "\n\n") + ",\n",
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "NaN": CLEAN.replace(",0\n", ",NaN\n"),
    "empty": CLEAN.replace(",0\n", ",\n"),
    "negative": CLEAN.replace(",0\n", ",-200\n"),
    "Praat's listing": "Time_s   F0_Hz\n" + ROWS.replace(",0\n", ",--undefined--\n").replace(",", "   "),
    "swapped columns": "f0,time\n" + "".join(f"{hz},{time}\n" for time, hz in CELLS),
    "row numbers": ",time,f0\n" + "".join(f"{row},{time},{hz}\n" for row, (time, hz) in enumerate(CELLS)),
    "unsorted": "".join(f"{time},{hz}\n" for time, hz in reversed(CELLS)),
    "milliseconds by header": "time_ms,f0\n" + "".join(f"{10 * row},{hz}\n" for row, hz in enumerate(HZ)),
    "row of units": "time,pitch\n(ms),(Hz)\n" + "".join(f"{10 * row},{hz}\n" for row, hz in enumerate(HZ)),
    "tracker's output": "time,frequency,confidence,voiced\n"
    + "".join(f"{time},{hz or 123.4},0.5,{int(hz > 0)}\n" for time, hz in zip(TIMES, HZ, strict=True)),
}


@pytest.fixture
def read(tmp_path):
    def from_content(content, name="take.csv", seconds=None, **options):
        return read_labels(save(tmp_path / name, content), ReadOptions(**options), seconds)

    return from_content


@pytest.mark.parametrize("form", SAME_LABELS)
def test_each_way_of_saving_gives_the_same_labels(read, form):
    labels = read(SAME_LABELS[form])
    assert labels.time == pytest.approx(TIMES)
    assert labels.f0_hz == pytest.approx(HZ)
    assert labels.known.all()


@pytest.mark.parametrize(
    ("content", "option", "value", "time", "f0_hz"),
    [
        ("0,220\n10,230\n20,0\n", "label_time_unit", "ms", [0, 0.01, 0.02], [220, 230, 0]),
        ("0.0,69\n0.01,57\n0.02,0\n", "label_pitch_unit", "midi", [0, 0.01, 0.02], [440, 220, 0]),
        ("0.0,69\n0.01,57\n0.02,0\n", "label_pitch_unit", "hz", [0, 0.01, 0.02], [69, 57, 0]),
        ("220\n0\n230\n", "label_hop", 0.005, [0, 0.005, 0.01], [220, 0, 230]),
        ("220,5\n0\n230,25\n", "label_hop", 0.005, [0, 0.005, 0.01], [220.5, 0, 230.25]),
    ],
)
def test_a_doubt_names_the_file_and_the_option_that_settles_it(read, content, option, value, time, f0_hz):
    with pytest.raises(AmbiguousLabels, match=rf"take\.csv.*--{option.replace('_', '-')}"):
        read(content)
    labels = read(content, **{option: value})
    assert (list(labels.time), list(labels.f0_hz)) == (pytest.approx(time), pytest.approx(f0_hz))


def test_a_header_overrules_the_options_and_the_offset_applies_to_all(read):
    labels = read("seconds,midi\n0,69\n0.01,0\n", label_time_unit="ms", label_pitch_unit="hz", label_offset=0.5)
    assert (list(labels.time), list(labels.f0_hz)) == ([0.5, 0.51], [440, 0])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no rows"),
        ("time,frequency\n", "no rows"),
        (CLEAN.replace("220.5", "high"), "line 3: 'high'"),
        (ROWS.replace("0.00", "about 0.00"), "line 1"),
        (CLEAN.replace("0.01", "#DIV/0!"), "line 3"),
        (CLEAN.replace("0.01", ""), "line 3 has no time"),
        (CLEAN + "0.01,300\n", "line 7 gives a second pitch"),
        (CLEAN.replace(".", ","), "line 2 has 3 values, not 2"),
        ('0.0,220\n0.01,"1,046"\n0.02,230\n', "thousands"),
        ("time,f0 (kHz)\n0.0,0.2\n0.01,0.2\n", "khz"),
        ("time,f0,voiced\n0.0,200,\n0.01,200,\n", "'voiced' is empty"),
        (b"PK\x03\x04" + bytes(range(256)), "not a text file"),
    ],
)
def test_a_damaged_file_is_named_with_its_cause(read, content, cause):
    with pytest.raises(PitchlabError, match=rf"take\.csv: .*{cause}"):
        read(content)


@given(st.text('0123456789.,;-=e \t\n"#nat', max_size=40), st.sampled_from(["csv", "pv", "fx", "pev", "PitchTier"]))
def test_any_text_gives_sound_labels_or_a_plain_error(tmp_path_factory, text, suffix):
    try:
        labels = read_labels(save(tmp_path_factory.getbasetemp() / f"any.{suffix}", text))
    except PitchlabError:
        return
    assert (np.diff(labels.time) > 0).all() and np.isfinite(labels.f0_hz).all() and (labels.f0_hz >= 0).all()


def test_rows_left_out_are_unvoiced_but_uneven_times_are_not(read):
    gapped = read("0.02,200\n0.03,200\n0.04,200\n0.06,200\n0.07,200\n", seconds=0.1)
    on_grid = gapped.at(np.arange(11) / 100)
    assert list(on_grid.f0_hz) == [0, 0, 200, 200, 200, 0, 200, 200, 0, 0, 0] and on_grid.known.all()
    assert read("0.0,200\n0.004,200\n0.013,200\n0.018,200\n0.031,200\n").at(np.arange(31) / 1000).f0_hz.all()


def test_blank_lines_in_one_column_are_settled_by_the_length_of_the_audio(read):
    content = "200\n" * 3 + "\n" * 10 + "300\n" * 3
    assert list(read(content, seconds=0.16, label_hop=0.01).f0_hz) == [200] * 3 + [0] * 10 + [300] * 3
    assert list(read(content, seconds=0.06, label_hop=0.01).f0_hz) == [200] * 3 + [300] * 3
    with pytest.raises(PitchlabError, match="blank lines"):
        read(content, label_hop=0.01)
    assert list(read("My take\n\nf0\n200\n300\n\n", label_hop=0.01).f0_hz) == [200, 300]


def test_a_pv_file_is_taken_for_mir1k_only_if_that_fits_the_audio(read):
    labels = read("69\n0\n" * 25, "take.pv", seconds=1.02)
    assert (list(labels.time[:2]), list(labels.f0_hz[:2])) == ([0.02, 0.04], [440, 0])
    with pytest.raises(AmbiguousLabels, match=r"suggests 0\.01 s"):
        read("69\n0\n" * 25, "take.pv", seconds=0.5)


def test_fda_contours_are_never_interpolated_across_a_break(read):
    labels = read("header 1\n\f\n100 200\n105 200\n=\n115 100\n125 100\n=\n", "rl001.fx", seconds=0.2)
    on_grid = labels.at(np.array([0.05, 0.102, 0.11, 0.12, 0.19]))
    assert list(on_grid.f0_hz) == [0, 200, 0, 100, 0] and on_grid.known.all()


@pytest.mark.parametrize("options", [{"label_hop": 10}, {"label_time_unit": "min"}, {"mir1k": "both"}])
def test_senseless_options_are_refused(options):
    with pytest.raises(PitchlabError, match=next(iter(options))):
        ReadOptions(**options)
