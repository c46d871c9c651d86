from pathlib import Path

import pytest
import torch

from pitchlab import pretrained
from pitchlab.errors import PitchlabError
from pitchlab.models.loading import load_model, save_slim
from tests.training.tiny import Tiny

PROVENANCE = {"fingerprint": "abc", "training_speakers": ["0a1b"], "training_clips": "2c3d", "training_data": []}


@pytest.fixture
def contents():
    model = Tiny(width=40, learning_rate=0.5, init_from="gone.ckpt")
    model.layers[1].running_var.fill_(1e-9)
    model.take_provenance(PROVENANCE)
    return {"pitchlab": model.checkpoint_entry(), "state_dict": model.state_dict(), "optimizer_states": []}


def saved(contents, folder):
    torch.save(contents, path := folder / "model.ckpt")
    return path


def test_a_checkpoint_alone_rebuilds_its_model(contents, tmp_path):
    path, random_state = saved(contents, tmp_path), torch.get_rng_state()
    model = load_model(path)
    assert (type(model), model.training, model.init_from) == (Tiny, False, None)
    assert model.provenance == PROVENANCE
    torch.testing.assert_close(model.state_dict(), contents["state_dict"], rtol=0, atol=0)
    assert torch.equal(torch.get_rng_state(), random_state)


def test_the_speakers_names_in_an_old_checkpoint_do_not_reach_a_slim_one(contents, tmp_path):
    del contents["pitchlab"]["training_clips"]
    contents["pitchlab"]["training_speakers"] = ["geniusturtle", "a-patients-name"]
    save_slim(saved(contents, tmp_path), slim := tmp_path / "slim.ckpt")
    assert b"geniusturtle" not in slim.read_bytes() and b"patients" not in slim.read_bytes()
    assert len(load_model(slim).provenance["training_speakers"]) == 1


def test_a_slim_checkpoint_is_found_by_its_bundled_name(contents, tmp_path, monkeypatch):
    source, slim = saved(contents, tmp_path), tmp_path / "bundled/little.ckpt"
    save_slim(source, slim, half=True)
    monkeypatch.setattr(pretrained, "__file__", str(slim.with_name("__init__.py")))
    assert slim.stat().st_size < 0.6 * source.stat().st_size
    model = load_model("little")
    torch.testing.assert_close(model.state_dict(), contents["state_dict"], rtol=1e-3, atol=1e-7)
    assert model.layers[1].running_var.min() > 0
    with pytest.raises(PitchlabError, match="Did you mean 'little'"):
        load_model("litle")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 99}, "format 99.*Upgrade"),
        ({"format": None}, "damaged"),
        ({"family": "os.system"}, "'os.system' is unknown"),
        ({"arguments": {"width": 3}}, r"do not fit.*\[40, 257, 1\]"),
        ({"arguments": {"novelty": 3}}, "cannot be built.*novelty"),
    ],
)
def test_a_checkpoint_that_cannot_be_rebuilt_says_why(contents, tmp_path, change, words):
    contents["pitchlab"] |= change
    with pytest.raises(PitchlabError, match=f"model.ckpt: .*{words}"):
        load_model(saved(contents, tmp_path))


@pytest.mark.parametrize("foreign", [{"state_dict": {}}, {"weight": torch.ones(2)}, torch.ones(2), [1]])
def test_a_foreign_file_is_refused(tmp_path, foreign):
    with pytest.raises(PitchlabError, match="not written by pitchlab"):
        load_model(saved(foreign, tmp_path))


def test_missing_and_damaged_files_are_named(contents, tmp_path):
    path = saved(contents, tmp_path)
    whole = path.read_bytes()
    middle = len(whole) // 2
    flipped = whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]
    for damaged in (b"", b"some text", whole[:middle], flipped):
        path.write_bytes(damaged)
        with pytest.raises(PitchlabError, match=r"model\.ckpt: is damaged"):
            load_model(path)
    with pytest.raises(PitchlabError, match="no such checkpoint"):
        load_model(tmp_path / "other.ckpt")
    with pytest.raises(PitchlabError, match="this folder has no"):
        load_model(tmp_path)


def test_pickled_objects_are_not_run(tmp_path):
    class Touches:
        def __reduce__(self):
            return Path.touch, (tmp_path / "touched",)

    with pytest.raises(PitchlabError, match="Python objects"):
        load_model(saved({"pitchlab": Touches()}, tmp_path))
    assert not (tmp_path / "touched").exists()
