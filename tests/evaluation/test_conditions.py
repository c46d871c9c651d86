import pytest

from pitchlab.errors import PitchlabError
from pitchlab.evaluation.conditions import CLEAN, Condition, grid, read_conditions, with_clean
from tests.recordings import save


def test_the_grid_crosses_everything_and_starts_clean():
    conditions = grid(["white"], [-5], "halls", (300, 3400))
    dry = ["clean", "white_-5dB", "rooms", "white_-5dB+rooms"]
    limited = ["band", "white_-5dB+band", "rooms+band", "white_-5dB+rooms+band"]
    assert [condition.name for condition in conditions] == dry + limited
    assert conditions[0] == CLEAN and conditions[-1] == Condition(limited[-1], "white", -5, "halls", (300, 3400))


def test_noises_of_one_name_stay_apart(tmp_path):
    noises = ["babble", "babble", save(tmp_path / "babble.flac", "")]
    assert [condition.name for condition in grid(noises, [0, 0])] == ["clean", "babble_0dB", "babble-2_0dB"]


def test_a_file_names_its_conditions(tmp_path):
    path = save(tmp_path / "c.yaml", "phone: {band_hz: [300, 3400], noise: pink, snr_db: 15}\nclean:\n")
    assert with_clean(read_conditions(path)) == [CLEAN, Condition("phone", "pink", 15, None, (300, 3400))]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("a: {noise: white, snr: 0}", "Did you mean 'snr_db'"),
        ("a: {noise: white}", "go together"),
        ("a: {noise: white, snr_db: [0, 5]}", "one number"),
        ("a: {noise: white, snr_db: .nan}", "between -200 and 200"),
        ("a: {noise: [white], snr_db: 0}", "one name, path or class_path"),
        ("a: {band_hz: [3400, 300]}", "two rising frequencies"),
        ("clean: {rooms: simulated}", "two different conditions are named 'clean'"),
        ("- white", "expected lines"),
        ("a: {", "not valid YAML"),
    ],
)
def test_mistakes_are_explained(tmp_path, text, complaint):
    with pytest.raises(PitchlabError, match=complaint):
        with_clean(read_conditions(save(tmp_path / "c.yaml", text)))
