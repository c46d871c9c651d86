"""The note network, and how it learns."""

from pathlib import Path
from typing import Any

import torch
from lightning import LightningModule
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.files import atomic_write
from pitchlab.models.optim.muon import Muon
from pitchlab.tracking.notes.features import FEATURE_COUNT

_OUTPUTS = ("onset", "sounding", "on_pitch")
_LOSS_WEIGHTS = (4.0, 1.0, 0.5)
_DILATIONS = (1, 2, 4, 8, 16, 32, 1, 3)  # 0.7 s to each side
_BLOCK_FRAMES = 20
_WARMUP_STEPS = 50


def _convolution(inputs: int, outputs: int, dilation: int) -> nn.Module:
    """Over time alone. Only the two-dimensional kind can keep its channels last, which is faster on a CPU."""
    return nn.Conv2d(inputs, outputs, (1, 3), padding=(0, dilation), dilation=(1, dilation))


class NoteModel(LightningModule):
    """Dilated convolutions over time. For each frame: does a note start, does one sound, and is the contour on it?

    Args:
        width: Channels in every layer.
        feature_dropout: The share of features that each phrase hides, so that no one cue is relied on.
    """

    def __init__(
        self, width: int = 48, learning_rate: float = 0.006, weight_decay: float = 0.1, feature_dropout: float = 0.05
    ) -> None:
        super().__init__()
        self.save_hyperparameters()
        self.dropout = nn.Dropout1d(feature_dropout)
        self.first = _convolution(FEATURE_COUNT, width, 1)
        self.layers = nn.ModuleList(_convolution(width, width, dilation) for dilation in _DILATIONS)
        self.summary = nn.Conv2d(width, width, 1)
        self.last = nn.Conv2d(width, len(_OUTPUTS), 1)

    def forward(self, features: Tensor) -> Tensor:
        """Logits `(batch, 3, frames)` from `(batch, features, frames)`."""
        hidden = self.first(self.dropout(features)[:, :, None].contiguous(memory_format=torch.channels_last))
        for index, layer in enumerate(self.layers):
            if index == len(self.layers) // 2:
                hidden = hidden + self._surroundings(hidden.relu())
            hidden = hidden + layer(hidden.relu())
        return self.last(hidden.relu())[:, :, 0]

    def _surroundings(self, hidden: Tensor) -> Tensor:
        """A mean over four seconds, which tells the pace and the instrument: a dip in a run is not one in a chorale."""
        blocks = functional.avg_pool2d(hidden, (1, _BLOCK_FRAMES), ceil_mode=True)
        around = functional.avg_pool2d(blocks, (1, 21), stride=1, padding=(0, 10), count_include_pad=False)
        return functional.interpolate(self.summary(around), scale_factor=(1, _BLOCK_FRAMES))[..., : hidden.shape[-1]]

    def _loss(self, batch: list[Tensor], stage: str) -> Tensor:
        features, targets = batch[0].float().split(FEATURE_COUNT, dim=1)
        losses = functional.binary_cross_entropy_with_logits(self(features), targets, reduction="none").mean(dim=(0, 2))
        if stage == "val":
            self.log_dict({f"val/{name}": loss for name, loss in zip(_OUTPUTS, losses, strict=True)}, prog_bar=True)
        return losses @ losses.new_tensor(_LOSS_WEIGHTS)

    def training_step(self, batch: list[Tensor]) -> Tensor:
        return self._loss(batch, "train")

    def validation_step(self, batch: list[Tensor]) -> None:
        self._loss(batch, "val")

    def configure_optimizers(self) -> Any:
        optimizer = Muon(self.parameters(), self.hparams["learning_rate"], (0.9, 0.99), self.hparams["weight_decay"])
        steps = self.trainer.estimated_stepping_batches
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimizer, lambda step: min((step + 1) / _WARMUP_STEPS, 1 - step / steps)
        )
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def export(self, path: Path) -> None:
        """Write the ONNX file that `pitchlab.tracking.notes.network` runs. It gives probabilities."""
        network, example = nn.Sequential(self, nn.Sigmoid()).cpu().eval(), torch.zeros(1, FEATURE_COUNT, 200)
        program = torch.onnx.export(
            network, (example,), input_names=["features"], dynamic_shapes=({2: "frames"},), verbose=False
        )
        assert program is not None
        for node in program.model.graph:
            node.metadata_props.clear()  # stack traces, with this machine's paths
        with atomic_write(path) as draft:
            program.save(draft, external_data=False)
