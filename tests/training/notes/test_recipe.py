import numpy as np
import onnxruntime
import pytest
import torch

from pitchlab import PitchlabError
from pitchlab.tracking.notes.features import FEATURE_COUNT
from pitchlab.training.notes import data
from pitchlab.training.notes.__main__ import main
from pitchlab.training.notes.model import NoteModel


def test_the_recipe_trains_resumes_and_exports_what_it_learned(tmp_path, monkeypatch):
    monkeypatch.setattr(data, "_SHARD_PHRASES", 2)
    monkeypatch.setattr("sys.argv", ["notes"])
    (tmp_path / "small.yaml").write_text(
        "model: {width: 8}\n"
        "data: {shares: {voice: 1}, sampled: [], rooms: simulated, noise: [white], phrases: 2}\n"
        f"trainer: {{default_root_dir: {tmp_path}, accelerator: cpu, val_check_interval: 1}}\n"
    )
    last = tmp_path / "checkpoints/last.ckpt"
    with monkeypatch.context() as patch:
        patch.setattr(NoteModel, "export", lambda *_: None)
        main(["--config", str(tmp_path / "small.yaml"), "--trainer.max_steps", "2"])
    first = torch.load(last)
    main(["--config", str(tmp_path / "small.yaml"), "--trainer.max_steps", "3"])
    assert (first["global_step"], torch.load(last)["global_step"]) == (2, 3)

    features = torch.randn(1, FEATURE_COUNT, 77)
    [exported] = onnxruntime.InferenceSession(tmp_path / "notes.onnx").run(None, {"features": features.numpy()})
    np.testing.assert_allclose(
        exported, NoteModel.load_from_checkpoint(last).eval()(features).sigmoid().detach(), atol=1e-5
    )
    assert b"pitchlab/training" not in (tmp_path / "notes.onnx").read_bytes()


def test_a_kind_of_player_without_instruments_is_named():
    with pytest.raises(PitchlabError, match="no instrument of the kind 'bass'"):
        data.NoteData({"bass": 1}).setup("fit")
