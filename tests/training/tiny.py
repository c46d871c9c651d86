"""A method small enough to train in a blink, and ways to run the command line on it."""

import csv
import os
import signal
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
import torch
from lightning import Callback
from torch import Tensor, nn

from pitchlab.cli import main
from pitchlab.data.batch import Batch
from pitchlab.decoding.spec import ModelSpec, PitchBins
from pitchlab.models.base import PitchModel

RECIPE = str(Path(__file__).with_name("tiny.yaml"))


class Tiny(PitchModel):
    """Has dropout, batch statistics and random numbers of its own: all that a resume could get wrong."""

    family = "tiny"

    def __init__(self, width: int = 16, drift: float = 0.0, **kwargs: Any) -> None:
        """`drift` is added to the loss for each step, so that it can be made to stall."""
        super().__init__(**kwargs)
        self.drift = drift
        self.spec = ModelSpec("tiny", 8000, 80, PitchBins(50, 800, 49), 0.04, 0.04, voicing_threshold=0.03)
        self.layers = nn.Sequential(
            nn.Conv1d(257, width, 1), nn.BatchNorm1d(width), nn.ReLU(), nn.Dropout(0.1), nn.Conv1d(width, 49, 1)
        )

    def logits(self, audio: Tensor) -> Tensor:
        window = torch.hann_window(512, device=audio.device)
        spectrum = torch.stft(audio, 512, 80, window=window, pad_mode="constant", return_complex=True)
        return self.layers(spectrum.abs().sqrt()).float()

    def forward(self, audio: Tensor) -> dict[str, Tensor]:
        salience = self.logits(audio).softmax(dim=1).transpose(1, 2)
        return {"salience": salience, "confidence": salience.amax(dim=2)}

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        audio = self.noisy_waveform(batch)
        logits = self.logits(audio + 1e-3 * torch.randn_like(audio))
        f0_hz, known = batch.labels_at(logits.shape[2], self.spec.hop_seconds)
        target = (12 * torch.log2(f0_hz.clamp(50, 800) / 50)).round().long()
        pitch = (nn.functional.cross_entropy(logits, target, reduction="none") * (known & (f0_hz > 0))).mean()
        size = logits.square().mean()
        return {"loss": pitch + 1e-3 * size + self.drift * self.global_step, "pitch": pitch, "size": size}


class TinyUnsupervised(Tiny):
    family = "tiny-unsupervised"
    needs_labels = False


class Spy(Callback):
    """Notes each process's examples and weights in `folder`, and has the last process send a signal at a step."""

    def __init__(
        self, folder: str | None = None, signal_name: str = "SIGINT", step: int = 0, whole_job: bool = False
    ) -> None:
        self.folder, self.signal_name, self.step, self.whole_job = folder, signal_name, step, whole_job
        self.numbers: list[int] = []

    def on_train_batch_start(self, trainer, pl_module, batch, batch_idx):
        self.numbers += batch.numbers
        if trainer.global_step + 1 == self.step and trainer.global_rank == trainer.world_size - 1:
            self.step = 0
            (os.killpg if self.whole_job else os.kill)(os.getpid(), getattr(signal, self.signal_name))

    def on_train_batch_end(self, trainer, pl_module, *_):
        if self.folder:
            seen = {"numbers": self.numbers, "weights": dict(pl_module.named_parameters())}
            torch.save(seen, Path(self.folder) / f"rank{trainer.global_rank}.pt")


def spy(**arguments: object) -> list[str]:
    options = [f"--trainer.callbacks.{name}={value}" for name, value in arguments.items()]
    return ["--trainer.callbacks+=tests.training.tiny.Spy", *options]


def command(*words: object) -> int:
    return main([str(word) for word in words])


def write_tones(folder: Path, pitches_hz: list[float], labelled: bool = True, seconds: float = 0.6) -> Path:
    """A corpus of steady tones, one speaker each."""
    time = np.arange(int(8000 * seconds)) / 8000
    for number, hz in enumerate(pitches_hz):
        (speaker := folder / f"speaker{number}").mkdir(parents=True)
        soundfile.write(speaker / "tone.wav", sum(0.2 / k * np.sin(2 * np.pi * k * hz * time) for k in (1, 2, 3)), 8000)
        if labelled:
            rows = "".join(f"{at:.3f},{hz},1,1\n" for at in time[::80])
            (speaker / "tone.f0.csv").write_text(f"time,frequency,confidence,voiced\n{rows}")
    return folder


def fit(root: Path, *options: object, name: str = "run", status: int = 0) -> Path:
    """Train the tiny recipe, and return the run's folder."""
    words = ["fit", "--config", RECIPE, "--trainer.default_root_dir", root, "--run_name", name, *options]
    assert command(*words) == status
    return root / name


def checkpoint(run: Path, which: str = "last") -> dict:
    return torch.load(run / "checkpoints" / f"{which}.ckpt", weights_only=True)


def logged(run: Path, column: str) -> dict[int, float]:
    """A column of metrics.csv by step; no step may appear twice."""
    with (run / "metrics.csv").open() as file:
        pairs = [(int(row["step"]), float(row[column])) for row in csv.DictReader(file) if row.get(column)]
    assert len(dict(pairs)) == len(pairs)
    return dict(pairs)
