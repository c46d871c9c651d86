import numpy as np
import pytest
import soundfile

from pitchlab.cli import main
from pitchlab.data.synthetic.voices import generate_voice
from tests.tracking.toy import write_toy
from tests.training.tiny import RECIPE


@pytest.mark.parametrize("format_name", ["csv", "pitchtier"])
def test_every_command_says_when_labels_are_a_trackers_output(format_name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "takes").mkdir()
    for seed, name in enumerate(("ann_1", "bob_1")):
        soundfile.write(f"takes/{name}.wav", generate_voice(np.random.default_rng(seed), 1, 16_000)[0], 16_000)
    assert main(["track", "takes", "--model", str(write_toy(tmp_path / "toy.onnx")), "--format", format_name]) == 0
    capsys.readouterr()
    for command in (
        ["inspect", "takes"],
        ["fit", "--config", RECIPE, "--data.corpus", "takes", "--trainer.max_steps", "1"],
        [
            "compare",
            "dio",
            "--corpus",
            "takes",
            "--output",
            "out",
            "--no-wandb",
            "--workers",
            "1",
            "--worst-clips",
            "0",
        ],
    ):
        assert main(command) == 0
        assert "a tracker's output ('pitchlab track'), not ground truth" in "".join(capsys.readouterr()), command
