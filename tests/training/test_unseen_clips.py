"""What `test` scores after `fit`, and what the run's best checkpoint gives away."""

import shutil
import zipfile

import pytest

from tests.recordings import save, save_take
from tests.training.tiny import command, fit

PARTS = {"anna_1": "train", "anna_2": "test", "anna_3": "val", "ben_1": "train", "ben_2": "train", "carl_1": "test"}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """Holds a corpus, and a run on it with a split."""
    root = tmp_path_factory.mktemp("private")
    for index, name in enumerate(PARTS):
        save_take(root / "corpus", name, 150 + 20 * index, seconds=0.3)
    split = save(root / "split.yaml", "train: [anna_1, 'ben_*']\nval: [anna_3]\ntest: [anna_2, carl_1]")
    fit(root, "--data.corpus", root / "corpus", "--data.split", split, "--trainer.max_steps", 1)
    return root


@pytest.fixture
def scored(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(checkpoint, corpus, *options, status=0):
        capsys.readouterr()
        assert command("test", "--ckpt_path", checkpoint, "--data.corpus", corpus, *options) == status
        return "".join(capsys.readouterr())

    return run


def test_a_test_reuses_the_runs_split_even_on_a_copy_of_the_corpus(root, tmp_path, scored):
    text = scored(root / "run", shutil.copytree(root / "corpus", tmp_path / "copy"))
    assert "2 labelled clips" in text
    assert "left out 3 of 6 clips that the model trained on, and 1 more" in text
    assert "6 labelled clips" in scored(root / "run", root / "corpus", "--include-trained")


def test_a_checkpoint_alone_knows_its_clips_by_content(root, tmp_path, scored):
    alone = shutil.copy(root / "run/checkpoints/best.ckpt", tmp_path / "alone.ckpt")
    (tmp_path / "other").mkdir()
    for suffix in (".wav", ".f0.csv"):
        shutil.copy(root / f"corpus/ben_1{suffix}", tmp_path / f"other/renamed{suffix}")
    assert "--include-trained" in scored(alone, "other", status=1)
    save_take(tmp_path / "other", "anna_1", 400, seconds=0.3)
    text = scored(alone, "other")
    assert "1 labelled clips" in text and "left out 1 of 2" in text


def test_the_best_checkpoint_holds_no_path_or_name_and_still_validates(root, tmp_path, monkeypatch, capsys):
    with zipfile.ZipFile(root / "run/checkpoints/best.ckpt") as archive:
        (content,) = (archive.read(name) for name in archive.namelist() if name.endswith("data.pkl"))
    assert not any(word.encode() in content for word in (root.name, "tests/training", "anna"))
    monkeypatch.chdir(tmp_path)
    assert command("validate", "--ckpt_path", root / "run") == 0
    assert "part 'val' (1 clips" in capsys.readouterr().err


def test_a_manifests_split_column_divides_it(root, tmp_path, scored, capsys):
    rows = [
        f"{root}/corpus/{name}.wav,{root}/corpus/{name}.f0.csv,{name[:-2]},{part}\n" for name, part in PARTS.items()
    ]
    manifest = save(tmp_path / "clips.csv", "audio,labels,speaker,split\n" + "".join(rows))
    run = fit(tmp_path, "--data.corpus", manifest, "--trainer.max_steps", 1)
    assert "part 'train' (3 clips" in capsys.readouterr().err
    assert "2 labelled clips" in scored(run, manifest)
    assert "left out 3 of 6" in scored(run, root / "corpus")
