"""Validation and test scores, the same on any number of processes."""

from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any, cast

import torch
from lightning import Callback, LightningModule, Trainer
from torch import Tensor
from torch.nn.functional import pad

from pitchlab.data.batch import Batch
from pitchlab.evaluation.metrics import Counts, count, scores
from pitchlab.models.base import PitchModel
from pitchlab.training.callbacks.randomness import seed_torch
from pitchlab.units import LABEL_HOP_SECONDS, frame_count

# A loss can cost several forward passes and much memory, so it is taken on a piece as long as a training crop.
_LOSS_SECONDS = 2.0


@dataclass(frozen=True)
class ClipScore:
    number: int
    source: str
    counts: Counts | None
    loss: float | None


def _piece(tensor: Tensor, row: int, start: int, length: int) -> Tensor:
    piece = tensor[row : row + 1, start : start + length]
    return pad(piece, (0, length - piece.shape[1]))


def middle_piece(batch: Batch, row: int, seconds: float) -> Batch:
    """One clip's middle as a batch of its own, padded if the clip is shorter."""
    samples, length = round(seconds * batch.sample_rate), int(batch.lengths[row])
    first_frame = int(max(0, length - samples) / 2 / batch.sample_rate / LABEL_HOP_SECONDS)
    start = round(first_frame * LABEL_HOP_SECONDS * batch.sample_rate)
    frames = frame_count(samples, batch.sample_rate, LABEL_HOP_SECONDS)
    return replace(
        batch,
        noisy=_piece(batch.noisy, row, start, samples),
        clean=_piece(batch.clean, row, start, samples),
        lengths=batch.lengths[row : row + 1].clamp(max=samples),
        f0_hz=_piece(batch.f0_hz, row, first_frame, frames),
        known=_piece(batch.known, row, first_frame, frames),
        numbers=batch.numbers[row : row + 1],
        names=batch.names[row : row + 1],
        references=(),
    )


def _clip_loss(model: PitchModel, batch: Batch, row: int) -> float | None:
    piece = middle_piece(batch, row, _LOSS_SECONDS)
    if model.needs_labels and not piece.known.any():
        return None
    seed_torch(model.device, batch.numbers[row])  # The same draws at every validation, on whichever process.
    return float(model.losses(piece)["loss"])


def from_all_processes(items: list[Any]) -> list[Any]:
    if not torch.distributed.is_available() or not torch.distributed.is_initialized():
        return items
    shards: list[Any] = [None] * torch.distributed.get_world_size()
    torch.distributed.all_gather_object(shards, items)
    return [item for shard in shards for item in shard]


def _pooled(clips: list[ClipScore]) -> dict[str, float]:
    counts = [clip.counts for clip in clips if clip.counts is not None]
    losses = [clip.loss for clip in clips if clip.loss is not None]
    return (scores(sum(counts, Counts())) if counts else {}) | ({"loss": fmean(losses)} if losses else {})


class Scoring(Callback):
    """Logs every shared metric over all labelled frames as `val/NAME` or `test/NAME`, and `val/loss`.

    Clips of several sources are also scored apart, as `val/SOURCE/NAME`.
    """

    def __init__(self, judged_source: str | None = None) -> None:
        """If there are clips of `judged_source`, only they count in `val/NAME`, which chooses the best checkpoint."""
        self.judged_source = judged_source
        self.latest: dict[str, float] = {}
        self.by_source: dict[str, dict[str, float]] = {}
        self.scored_clips = 0
        self._clips: list[ClipScore] = []

    def on_validation_batch_end(
        self, trainer: Trainer, pl_module: LightningModule, outputs: Any, batch: Batch, *_: Any, **__: Any
    ) -> None:
        for row, (track, labels) in enumerate(zip(outputs, batch.references, strict=True)):
            counts = None if labels is None else count(track, labels)
            loss = None if trainer.testing else _clip_loss(cast(PitchModel, pl_module), batch, row)
            self._clips.append(ClipScore(batch.numbers[row], batch.sources[row], counts, loss))

    on_test_batch_end = on_validation_batch_end

    def on_validation_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        clips, self._clips = sorted(from_all_processes(self._clips), key=lambda clip: clip.number), []
        sources: dict[str, list[ClipScore]] = {}
        for clip in clips:
            sources.setdefault(clip.source, []).append(clip)
        judged = sources.get(self.judged_source or "", clips)
        self.latest, self.scored_clips = _pooled(judged), sum(clip.counts is not None for clip in judged)
        self.by_source = {source: _pooled(own) for source, own in sources.items()}
        pl_module.log_dict(self.logged("test" if trainer.testing else "val"))
        pl_module.log("step", float(pl_module.global_step))

    def logged(self, prefix: str) -> dict[str, float]:
        groups = {prefix: self.latest}
        if len(self.by_source) > 1:
            groups |= {f"{prefix}/{source}": own for source, own in self.by_source.items()}
        return {f"{group}/{name}": value for group, own in groups.items() for name, value in own.items()}

    on_test_epoch_end = on_validation_epoch_end

    def state_dict(self) -> dict[str, Any]:
        return {"latest": self.latest, "scored_clips": self.scored_clips}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.latest, self.scored_clips = state_dict["latest"], state_dict["scored_clips"]
