import pytest

from pitchlab.cli import main
from tests.evaluation.trials import CLIPS, read_rows, save_corpus
from tests.recordings import save, save_take


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_corpus(tmp_path / "takes", CLIPS[:2])
    return tmp_path


def compare(words):
    return main(["compare", "--output", "out", "--no-wandb", "--worst-clips", "0", *words.split()])


def test_two_processes_give_what_one_does(folder, capsys):
    save(folder / "more.yaml", "phone: {band_hz: [300, 3400], noise: pink, snr_db: 15}")
    words = "world=dio --corpus takes --noise white --snr 10 -5 --conditions more.yaml"
    assert compare(f"{words} --workers 2") == 0
    assert capsys.readouterr().out == (folder / "out/results.md").read_text()
    assert compare(f"{words} --workers 1 --output alone") == 0

    rows = read_rows(folder / "out/results.csv")
    assert rows == read_rows(folder / "alone/results.csv")
    assert {(row["model"], row["condition"]) for row in rows} == {
        ("world", condition) for condition in ("clean", "white_10dB", "white_-5dB", "phone")
    }


def test_mixtures_can_be_saved_without_a_model(folder):
    assert compare("--corpus takes --band 300 3400 --save-mixtures") == 0
    saved = {path.relative_to(folder / "out").as_posix() for path in folder.glob("out/**/[!.]*.*")}
    assert saved == {f"mixtures/takes/{name}/{clip}.wav" for name in ("clean", "band") for clip in CLIPS[:2]}


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("--corpus takes", "name at least one model"),
        ("swiftfo --corpus takes", "Did you mean 'swiftf0'"),
        ("unlabelled --corpus takes", "nor a contour of any clip"),
        ("takes/ada_0.wav --corpus takes", "takes/ada_0.wav: "),
        ("dio --corpus nowhere", "does not exist"),
        ("dio --corpus unlabelled", "no clip has labels"),
        ("dio --corpus takes --noise whit", "Did you mean 'white'"),
        ("dio --corpus takes --snr 0", "--snr needs --noise"),
        ("dio --corpus takes --rooms nowhere", "no impulse responses"),
        ("dio --corpus takes --conditions nowhere.yaml", "nowhere.yaml"),
        ("dio --corpus takes --fmin 2000", "below --fmax"),
        ("dio --corpus takes --rank-by rap", "Did you mean 'rpa'"),
        ("dio --corpus takes --output takes/ada_0.wav", "is a file"),
    ],
)
def test_a_mistake_gets_one_line(folder, capsys, words, complaint):
    save_take(folder / "unlabelled", "take", 200, labelled=False)
    assert compare(words) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert complaint in line and not (folder / "out").exists()
