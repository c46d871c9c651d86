"""Ways to observe pitchlab that the release and today's code both answer, through the release's own names."""

import contextlib
import io
import re

import numpy as np

from pitchlab.cli import main

RATE = 16000


def vowel(hz, seconds=0.4):
    time = np.arange(round(seconds * RATE)) / RATE
    return sum(0.25 / k * np.sin(2 * np.pi * k * hz * time) for k in range(1, 12)).astype(np.float32)


def command(*words):
    assert main([str(word) for word in words]) == 0


def flags(name):
    """The flags in a command's help, but for those of Lightning's trainer."""
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([name, "--help"])
    entries = re.findall(r"^  -.*", text.getvalue(), re.MULTILINE)
    found = re.findall(r"(?:^  |, )(--?[a-z][\w.-]*)", "\n".join(entries), re.MULTILINE)
    return sorted({flag for flag in found if not flag.startswith("--trainer.")})


def sketch(values):
    """Eight fixed random projections: they change with any part of an array, and bear rounding errors."""
    flat = np.asarray(values, dtype=float).ravel()
    directions = np.random.default_rng(0).standard_normal((8, flat.size))
    return [float(f"{value:.6g}") for value in directions @ flat / np.sqrt(flat.size)]


def model_outputs(checkpoint):
    import torch

    from pitchlab.models.loading import load_model

    with torch.no_grad():
        outputs = load_model(checkpoint)(torch.from_numpy(vowel(220))[None])
    return {name: sketch(value) for name, value in outputs.items()}


def data_summary(settings):
    """The fingerprint of a data config, and a sketch of its first training and validation batches."""
    from pitchlab.data.module import PitchData

    data = PitchData(**settings | {"batch_size": 3, "batch_seconds": None, "num_workers": 0})
    data.setup("fit")
    summary = {"fingerprint": data.fingerprint}
    for stage, loader in {"train": data.train_dataloader(), "val": data.val_dataloader()}.items():
        batch = next(iter(loader))
        summary |= {f"{stage}.{name}": sketch(getattr(batch, name)) for name in ("noisy", "clean", "f0_hz", "known")}
    return summary
