import json
import struct

import numpy as np
import pytest
import soundfile
import wandb
import yaml
from matplotlib.image import imread
from wandb.proto.wandb_internal_pb2 import Record

from pitchlab.training.config.recipes import find_config
from tests.training.tiny import checkpoint, command, fit, logged

_BLOCK_BYTES, _HEADER_BYTES = 32768, 7
_WHOLE, _LAST_PART = 1, 4


def read_records(run):
    """An offline run is a LevelDB-style log: blocks of (checksum, length, kind, bytes), a record in one or more."""
    wandb.teardown()  # Its service writes the file, and is done only when it has left.
    (path,) = run.glob("wandb/offline-run-*/*.wandb")
    content, position, parts = path.read_bytes(), _HEADER_BYTES, b""
    while position + _HEADER_BYTES <= len(content):
        if (left := _BLOCK_BYTES - position % _BLOCK_BYTES) < _HEADER_BYTES:
            position += left
            continue
        _, length, kind = struct.unpack_from("<IHB", content, position)
        position += _HEADER_BYTES + length
        parts += content[position - length : position]
        if kind in (_WHOLE, _LAST_PART):
            yield Record.FromString(parts)
            parts = b""


def values(items):
    return {item.key or ".".join(item.nested_key): json.loads(item.value_json) for item in items}


def test_without_a_key_the_offline_run_holds_config_metrics_plots_and_artifacts(tmp_path, wandb_home, capsys):
    options = ["--wandb.enabled=true", "--wandb.artifacts=true", "--wandb.plots=1", "--wandb.group=trial"]
    run = fit(tmp_path, *options, "--wandb.audio=true", "--trainer.val_check_interval=6")
    (folder,) = run.glob("wandb/offline-run-*")
    assert f"wandb sync {folder}" in capsys.readouterr().err

    records = list(read_records(run))
    started = next(record.run for record in records if record.HasField("run"))
    config = values(started.config.update)
    assert (started.project, started.run_group, started.display_name) == ("pitchlab", "trial", "run")
    assert config["model"]["init_args"]["learning_rate"] == 0.01
    assert config["fingerprint"] == checkpoint(run)["pitchlab"]["fingerprint"]

    history = [values(record.history.item) for record in records if record.HasField("history")]
    for name in ("train/loss", "train/pitch", "train/size", "val/pitch_f1", "throughput/audio_seconds_per_second"):
        assert {row["trainer/global_step"]: row[name] for row in history if name in row} == pytest.approx(
            logged(run, name)
        )
    (media,) = (row for row in history if "contours.filenames" in row)
    assert np.std(imread(folder / "files" / media["contours.filenames"][0])) > 0.1
    assert soundfile.read(folder / "files" / media["audio.audio"][0]["path"])[0].std() > 1e-3
    stored = [entry.path for record in records for entry in record.artifact.manifest.contents]
    assert sorted(stored) == ["best.ckpt", "last.ckpt"]


def test_the_sweep_example_makes_valid_commands(capsys):
    sweep = yaml.safe_load(find_config("sweeps/slash.yaml").read_text())
    drawn = {name: choice.get("max") or choice["values"][-1] for name, choice in sweep["parameters"].items()}
    words = sweep["command"][sweep["command"].index("fit") : -1]
    with pytest.raises(SystemExit, match="0"):
        command(*words, *(f"--{name}={value}" for name, value in drawn.items()), "--print_config")
    config = yaml.safe_load(capsys.readouterr().out)
    assert config["model"]["init_args"]["learning_rate"] == drawn["model.learning_rate"]
