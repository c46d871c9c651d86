"""Writes a sample of each stored format with whichever pitchlab is installed.

Run it only to record a release: `python tests/released/record.py tests/released/files/VERSION`.
"""

import csv
import json
import os
import pkgutil
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile
import torch
import yaml
from probes import RATE, command, data_summary, model_outputs, vowel

import pitchlab
from pitchlab.pretrained import bundled_path
from pitchlab.training.config.recipes import read_recipe

_COMB = {"fine_width": 4, "width": 4, "broad_width": 4}
_DCCRN = {"channels": [4, 4, 4], "dense_layers": 1, "growth": 2, "groups": 1, "max_hz": 400, "hop_samples": 320}
_RNN = {"units": 4, "layers": 1, "context_frames": 1}
TINY_MODELS = {
    "comb": _COMB | {"level_seconds": 16, "fill_nulls": True, "overview_width": 4, "cycle_width": 4},
    "fcn": {"channels": [2, 2, 2, 2, 2, 2]},
    "dccrn": _DCCRN,
    "dccrn-cascade": _DCCRN | {"enhancer_channels": [4, 4, 4]},
    "rmvpe": {"mel_bands": 16, "max_hz": 1000, "channels": [2, 2], "gru_units": 2, "blocks": 1, "middle_stacks": 1},
    "slash": {"channels": 4, "gru_size": 4, "pitch_bins": 128},
    "sp2f0": _RNN | {"max_hz": 800},
    "sp2f0-classifier": _RNN | {"max_hz": 800},
    "wav2sin": _RNN,
}
_SHORT = {"corpus": "corpus", "crop_seconds": 0.2, "val_share": 0.34}
OWN_DATA = {
    "labelled": _SHORT | {"noise": ["noise", "babble"], "rooms": "rooms", "speed_octaves": [-0.2, 0.2]},
    "world": _SHORT | {"resynthesis": "world", "shifts_semitones": [0, 3]},
    "pan": _SHORT | {"resynthesis": "pan", "shifts_semitones": [0]},
    "consensus": _SHORT | {"labels": "consensus", "consensus": ["dio", "yin"]},
    "split": {"corpus": "corpus", "crop_seconds": 0.2, "split": "split.yaml"},
    "resynthesized": _SHORT
    | {"corpus": "resynthesized", "val_corpus": "voices", "more_sources": [{"corpus": "corpus"}]},
}
STUDY = {
    "methods": {
        "fcn": {"include": ["fcn.yaml"], "model": TINY_MODELS["fcn"] | {"schedule": "constant"}},
        "comb": {"include": ["comb.yaml"], "model": _COMB},
    },
    "examples": 4,
    "data": {"crop_seconds": 0.2, "batch_size": 2, "val_clips": 1, "num_workers": 0, "noise": ["pink"]},
    "trainer": {"accelerator": "cpu", "precision": "32-true", "log_every_n_steps": 1},
    "wandb": {"enabled": False},
    "evaluation": {"corpora": ["corpus"], "baselines": ["dio"], "workers": 1, "worst_clips": 0},
}


def write_audio():
    for speaker, hz in {"ann": 220, "bob": 110, "cat": 165}.items():
        (folder := Path("corpus", speaker)).mkdir(parents=True)
        soundfile.write(folder / "take.wav", vowel(hz), RATE)
        rows = "".join(f"{frame / 100:.2f},{hz}\n" for frame in range(41))
        (folder / "take.f0.csv").write_text(f"time,frequency\n{rows}")
    noise = np.random.default_rng(0).uniform(-0.3, 0.3, RATE // 2)
    for name, samples in {"noise": noise, "rooms": noise[:800] * np.exp(-np.arange(800) / 100)}.items():
        Path(name).mkdir()
        soundfile.write(f"{name}/{name}.wav", samples, RATE)


def write_checkpoints():
    Path("checkpoints").mkdir()
    for name, changes in TINY_MODELS.items():
        config = read_recipe(name).config["model"]
        torch.manual_seed(0)
        model = pkgutil.resolve_name(config["class_path"])(**config["init_args"] | changes)
        torch.save({"pitchlab": model.checkpoint_entry(), "state_dict": model.state_dict()}, f"checkpoints/{name}.ckpt")
    return {name: model_outputs(f"checkpoints/{name}.ckpt") for name in TINY_MODELS}


def continued_losses():
    with tempfile.TemporaryDirectory() as folder:
        run = shutil.copytree("study/runs/fcn-seed0", Path(folder, "run"))
        command("fit", "--ckpt_path", run, "--trainer.max_steps", 4)
        with (run / "metrics.csv").open() as file:
            return {row["step"]: float(row["train/loss"]) for row in csv.DictReader(file) if row["train/loss"]}


def write_files():
    write_audio()
    expected = {"outputs": write_checkpoints()}
    command("resynthesize", "corpus", "--output", "resynthesized", "--workers", 1)
    command("export", "checkpoints/comb.ckpt", "-o", "comb.onnx")
    for name in ("csv", "json", "npz", "pitchtier", "mirex"):
        command("track", "corpus/ann/take.wav", "--format", name, "--output", f"tracks/{name}")
    track = pitchlab.track(vowel(220), RATE, model="comb.onnx")
    np.savez("comb-track.npz", frequency=track.frequency, confidence=track.confidence, voiced=track.voiced)
    for name in ("midi", "csv", "json"):
        command("notes", "corpus/ann/take.wav", "--format", name, "--output", f"notes/{name}")
    shutil.copy(bundled_path("comb").with_suffix(".json"), "comb.json")
    Path("split.yaml").write_text('train: ["ann/*"]\nval: ["bob/*"]\ntest: ["cat/*"]\n')
    command("compare", "dio", "comb.onnx", "--corpus", "corpus", "--output", "comparison", "--workers", 1)

    Path("study.yaml").write_text(yaml.safe_dump(STUDY))
    command("study", "--config", "study.yaml", "--output", "study")
    for made_again in [*Path().rglob("report.html"), *Path().rglob("*.lock")]:
        made_again.unlink()
    expected["losses"] = continued_losses()

    packaged = {name: read_recipe(name).config["data"] for name in ("comb", "fcn", "slash", "data/rnn", "data/rmvpe")}
    configs = packaged | OWN_DATA
    expected["data"] = {name: {"settings": data, "summary": data_summary(data)} for name, data in configs.items()}
    Path("expected.json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    (output := Path(sys.argv[1])).mkdir(parents=True)
    os.chdir(output)
    write_files()
