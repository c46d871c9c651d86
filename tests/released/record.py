"""Writes names.json and files/ with whichever pitchlab is installed. They hold what release 0.1.0 wrote.

Run it only to record a release: `python tests/released/record.py EMPTY_FOLDER`.
"""

import csv
import inspect
import json
import os
import pickle
import pkgutil
import shutil
import sys
import tempfile
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path

import numpy as np
import soundfile
import torch
import yaml
from pitchlab.training.recipes import packaged_configs, read_recipe
from probes import RATE, command, data_summary, flags, model_outputs, parameters, vowel

import pitchlab
from pitchlab.cli import COMMANDS
from pitchlab.data.corpus import ReadOptions
from pitchlab.data.settings import DataSettings
from pitchlab.evaluation.settings import Settings

_DCCRN = {"channels": [4, 4, 4], "dense_layers": 1, "growth": 2, "groups": 1, "max_hz": 400, "hop_samples": 320}
_RNN = {"units": 4, "layers": 1, "context_frames": 1}
TINY_MODELS = {
    "comb": {"fine_width": 4, "width": 4, "broad_width": 4},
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
    "resynthesized": _SHORT
    | {"corpus": "resynthesized", "val_corpus": "voices", "more_sources": [{"corpus": "corpus"}]},
}
STUDY = {
    "methods": {"fcn": {"include": ["fcn.yaml"], "model": TINY_MODELS["fcn"] | {"schedule": "constant"}}},
    "examples": 4,
    "data": {"crop_seconds": 0.2, "batch_size": 2, "val_clips": 1, "num_workers": 0, "noise": ["pink"]},
    "trainer": {"accelerator": "cpu", "precision": "32-true", "log_every_n_steps": 1},
    "wandb": {"enabled": False},
    "evaluation": {"corpora": ["corpus"], "baselines": ["dio"], "workers": 1, "worst_clips": 0},
}


def members(cls):
    """A class's own public methods with their parameters, and its properties and fields."""
    found = dict.fromkeys(each.name for each in fields(cls)) if is_dataclass(cls) else {}
    for name, value in vars(cls).items():
        is_method = inspect.isfunction(value) or isinstance(value, classmethod | staticmethod)
        if is_method or inspect.isdatadescriptor(value) or type(value).__name__ == "cached_property":
            found[name] = " ".join(parameters(getattr(cls, name))) if is_method else None
    return {name: value for name, value in found.items() if not name.startswith("_")}


def python_names():
    names = {}
    for found in pkgutil.walk_packages(pitchlab.__path__, "pitchlab."):
        module = import_module(found.name)
        own = names[found.name] = {}
        for name, value in vars(module).items():
            is_ours = getattr(value, "__module__", None) == found.name or name in getattr(module, "__all__", ())
            if name.startswith("_") or not is_ours or not (inspect.isclass(value) or inspect.isfunction(value)):
                continue
            is_plain = inspect.isclass(value) and issubclass(value, Exception | int)
            own[name] = None if is_plain else " ".join(parameters(value))
            if inspect.isclass(value) and value.__module__ == found.name:
                own |= {f"{name}.{member}": words for member, words in members(value).items()}
    return {"pitchlab": dict.fromkeys(pitchlab.__all__)} | names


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
        run = shutil.copytree(next(Path("study").rglob("checkpoints")).parent, Path(folder, "run"))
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
    objects = [track, DataSettings(more_sources=[{"corpus": "voices"}]), ReadOptions(), Settings(seed=3)]
    Path("objects.pickle").write_bytes(pickle.dumps(objects))

    Path("study.yaml").write_text(yaml.safe_dump(STUDY))
    command("study", "--config", "study.yaml", "--output", "study")
    for made_again in ("study/report.html", "study/configs/.fcn-seed0.lock"):
        Path(made_again).unlink(missing_ok=True)
    expected["losses"] = continued_losses()

    packaged = {name: read_recipe(name).config["data"] for name in ("comb", "fcn", "slash", "data/rnn", "data/rmvpe")}
    configs = packaged | OWN_DATA
    expected["data"] = {name: {"settings": data, "summary": data_summary(data)} for name, data in configs.items()}
    Path("expected.json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    output = Path(sys.argv[1])
    (output / "files").mkdir(parents=True)
    names = {
        "python": python_names(),
        "flags": {name: " ".join(flags(name)) for name in COMMANDS},
        "configs": sorted(
            path.relative_to(packaged_configs()).as_posix() for path in packaged_configs().rglob("*.yaml")
        ),
        "models": sorted(path.stem for path in Path(pitchlab.__file__).with_name("pretrained").glob("*.onnx")),
    }
    (output / "names.json").write_text(json.dumps(names, indent=1) + "\n")
    os.chdir(output / "files")
    write_files()
