"""A method small enough to train in a blink, and ways to run the command line on it."""

import csv
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

from pitchlab.cli import main
from pitchlab.data.batch import Batch
from pitchlab.decoding.spec import ModelSpec, PitchBins
from pitchlab.models.base import PitchModel

RECIPE = str(Path(__file__).with_name("tiny.yaml"))


class Tiny(PitchModel):
    """Has dropout, batch statistics and random numbers of its own: all that a resume could get wrong."""

    family = "tiny"

    def __init__(self, width: int = 16, **kwargs: Any) -> None:
        super().__init__(**kwargs)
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
        return {"loss": pitch + 1e-3 * size, "pitch": pitch, "size": size}


class TinyUnsupervised(Tiny):
    family = "tiny-unsupervised"
    needs_labels = False


def fit(root: Path, *options: object, name: str = "run") -> Path:
    """Train the tiny recipe, and return the run's folder."""
    words = ["fit", "--config", RECIPE, "--trainer.default_root_dir", root, "--run_name", name, *options]
    assert main([str(word) for word in words]) == 0
    return root / name


def checkpoint(run: Path, which: str = "last") -> dict:
    return torch.load(run / "checkpoints" / f"{which}.ckpt", weights_only=True)


def logged(run: Path, column: str) -> dict[int, float]:
    """A column of metrics.csv by step; no step may appear twice."""
    with (run / "metrics.csv").open() as file:
        pairs = [(int(row["step"]), float(row[column])) for row in csv.DictReader(file) if row.get(column)]
    assert len(dict(pairs)) == len(pairs)
    return dict(pairs)
