import numpy as np
import pytest

from pitchlab.cli import main
from pitchlab.data.corpus.opening import open_corpus
from tests.recordings import save, save_take


@pytest.fixture
def run(tmp_path):
    save_take(tmp_path / "corpus", "Zoë/take 1", 200, 0.3, labelled=False)

    def resynthesize(*arguments, output="out"):
        return main(["resynthesize", str(tmp_path / "corpus"), "--output", str(tmp_path / output), *arguments])

    return resynthesize


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_one_shift_keeps_the_stem_and_may_replace_our_own_files(run, tmp_path):
    assert run() == run("--shift", "-12", "--method", "pan") == 0
    files = contents(tmp_path / "out")
    assert set(files) == {"Zoë/take 1.wav", "Zoë/take 1.f0.csv", "resynthesis.json"}
    assert files["Zoë/take 1.f0.csv"].startswith(b"time,frequency\n0.000,")
    corpus = open_corpus(tmp_path / "out")
    assert np.median(corpus.clips[0].labels().f0_hz) == pytest.approx(100, rel=0.005)
    assert corpus.label_origin == "exact by PaN-style resynthesis" and not corpus.warnings


def test_copies_keep_their_speaker_when_opened_again(run, tmp_path):
    assert run("--shift", "-12", "--shift", "0", output="out/world") == run("--method", "pan", output="out/pan") == 0
    clips = open_corpus(tmp_path / "out").clips
    assert {clip.name for clip in clips} == {"pan/Zoë/take 1", "world/Zoë/take 1", "world/Zoë/take 1_shift-12"}
    assert {clip.speaker for clip in clips} == {"Zoë"}


@pytest.mark.parametrize("name", ["take 1.wav", "take 1.f0.csv", "take 1.FLAC"])
@pytest.mark.parametrize("ran_before", [False, True])
def test_a_users_file_is_never_replaced_or_given_our_labels(run, tmp_path, capsys, name, ran_before):
    if ran_before:
        run()
    save(tmp_path / "out/Zoë" / name, "mine")
    before = contents(tmp_path / "out")
    assert run("--shift", "3") == 1
    assert f"{name}: is in the way" in capsys.readouterr().err and contents(tmp_path / "out") == before


def test_a_run_killed_before_its_record_is_carried_on(run, tmp_path):
    run()
    whole = contents(tmp_path / "out")
    save(tmp_path / "out/resynthesis.json", '{"format_version": 1, "copies": {}}')
    (tmp_path / "out/Zoë/take 1.f0.csv").unlink()
    assert run() == 0 and contents(tmp_path / "out") == whole


@pytest.mark.parametrize("output", ["corpus", "corpus/copies"])
def test_the_output_may_not_lie_in_the_corpus(run, capsys, output):
    assert run(output=output) == 1 and "lies in the corpus" in capsys.readouterr().err


def test_an_unreadable_file_is_named_and_the_rest_are_done(run, tmp_path, capsys):
    save(tmp_path / "corpus/broken.wav", "not audio")
    assert run() == 1 and "broken.wav" in capsys.readouterr().err
    assert (tmp_path / "out/Zoë/take 1.wav").exists()


def test_a_full_disk_ends_in_one_line(run, tmp_path, capsys, monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setenv("PITCHLAB_CACHE", str(tmp_path / "cache"))
    open_corpus(tmp_path / "corpus")
    monkeypatch.setattr("sys.dont_write_bytecode", True)  # The limit would cut those files short too.
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))  # No file can grow past this.
    try:
        status = run()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    last_line = capsys.readouterr().err.splitlines()[-1]
    assert status == 1 and "File too large" in last_line and ".flac" in last_line
    assert run() == 0
