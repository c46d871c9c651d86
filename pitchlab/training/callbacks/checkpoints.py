"""The last and the best checkpoint, and stopping cleanly on Ctrl-C, SIGTERM or Slurm's signal to requeue."""

import io
import math
import signal
import threading
from pathlib import Path
from types import FrameType
from typing import Any

import torch
from lightning import Callback, LightningModule, Trainer
from lightning.pytorch.plugins import TorchCheckpointIO

from pitchlab.files import write_bytes
from pitchlab.training.callbacks.scoring import Scoring, from_all_processes
from pitchlab.training.config.run_settings import RUN_SETTINGS_KEY, without_folders
from pitchlab.training.private_hooks import (
    batches_finished,
    drop_sigterm_broadcast,
    flush_step_metrics,
    is_accumulating,
    recount_batches,
)
from pitchlab.training.requeueing import requeue_signal
from pitchlab.training.run_folder import Diverged, RunFiles

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_CHECK_EVERY_STEPS = 10


class Stopped(Exception):
    """Training was stopped by a signal, after saving."""

    def __init__(self, signal_number: int) -> None:
        super().__init__(signal_number)
        self.signal_number = signal_number
        self.exit_status = 128 + signal_number


class WholeCheckpointIO(TorchCheckpointIO):
    """A kill or a full disk leaves the previous checkpoint, never half of a new one."""

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        # Through memory, since torch reports a full disk as a RuntimeError that names neither cause nor file.
        torch.save(checkpoint, content := io.BytesIO())
        write_bytes(Path(path), content.getvalue())


def _merit(scores: dict[str, float]) -> float:
    """Pitch F1 or, without labels, the negated loss."""
    candidates = (scores.get("pitch_f1", math.nan), -scores.get("loss", math.nan))
    return next((value for value in candidates if not math.isnan(value)), -math.inf)


class Checkpoints(Callback):
    """Saves after each validation, and only ever between two optimiser steps."""

    def __init__(self, files: RunFiles, scoring: Scoring, run_settings: dict[str, Any], keeps_start: bool) -> None:
        """With `keeps_start`, the starting weights have been validated, and are the best until others beat them."""
        self.files, self.scoring, self.run_settings = files, scoring, run_settings
        self.keeps_start = keeps_start
        self.best_scores: dict[str, float] = {}
        self.best_step: int | None = None
        self._saved_step: int | None = None
        self._saves_best = False
        self._signal = 0

    def _note_signal(self, number: int, frame: FrameType | None) -> None:
        if self._signal == number == signal.SIGINT:
            raise KeyboardInterrupt
        self._signal = number

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        # In place of Lightning's handlers, which stop in the middle of a step. It restores the original ones.
        if threading.current_thread() is threading.main_thread():
            for number in filter(None, (*_STOP_SIGNALS, requeue_signal())):
                signal.signal(number, self._note_signal)
        drop_sigterm_broadcast(trainer)
        if not trainer.strategy.broadcast(self.files.folder.best.is_file()):
            self.best_scores, self.best_step = {}, None
        if self.keeps_start and self.scoring.latest:
            self._save(trainer, self.scoring.latest)

    def _check_weights(self, trainer: Trainer) -> None:
        if not torch.stack([weights.isfinite().all() for weights in trainer.lightning_module.parameters()]).all():
            raise Diverged(
                f"training diverged: by step {trainer.global_step} the weights were no longer finite. Earlier "
                "checkpoints are intact. Lower --model.learning_rate, or set --trainer.gradient_clip_val."
            )

    def _save(self, trainer: Trainer, scores: dict[str, float] | None = None) -> None:
        if scores is not None and (self.best_step is None or _merit(scores) >= _merit(self.best_scores)):
            self.best_scores, self.best_step = scores, trainer.global_step
            self._saves_best = True
            trainer.save_checkpoint(self.files.folder.best, weights_only=False)
            self._saves_best = False
        trainer.save_checkpoint(self.files.folder.last, weights_only=False)
        self._saved_step = trainer.global_step

    def _stop_if_signalled(self, trainer: Trainer) -> None:
        if trainer.should_stop or not trainer.strategy.reduce_boolean_decision(bool(self._signal), all=False):
            return
        if self._saved_step != trainer.global_step:
            self._check_weights(trainer)
            self._save(trainer)
        if trainer.training:
            flush_step_metrics(trainer)
        raise Stopped(max(from_all_processes([self._signal])))

    def on_train_batch_end(self, trainer: Trainer, pl_module: LightningModule, *_: Any, **__: Any) -> None:
        if is_accumulating(trainer):
            return
        if trainer.global_step == trainer.max_steps:
            trainer.should_stop = True  # Makes Lightning validate now, whatever the interval.
        due = trainer.should_stop or (batches_finished(trainer) + 1) % (trainer.val_check_batch or math.inf) == 0
        # Both checks below make the host wait for a GPU, so most steps go without them.
        interval = trainer.log_every_n_steps or _CHECK_EVERY_STEPS  # type: ignore[attr-defined]
        if due or trainer.global_step % interval == 0:
            self._check_weights(trainer)
        if due and trainer.enable_validation:
            return
        if due:
            self._save(trainer, {})
        on_several_gpus = trainer.world_size > 1 and pl_module.device.type != "cpu"
        if not on_several_gpus or trainer.global_step % min(interval, _CHECK_EVERY_STEPS) == 0:
            self._stop_if_signalled(trainer)

    def on_validation_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if not trainer.sanity_checking:
            self._save(trainer, self.scoring.latest)
            self._stop_if_signalled(trainer)

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if self._saved_step != trainer.global_step:
            self._check_weights(trainer)
            self._save(trainer, {})

    def on_save_checkpoint(self, trainer: Trainer, pl_module: LightningModule, checkpoint: dict[str, Any]) -> None:
        # best.ckpt is the file that people pass on.
        checkpoint[RUN_SETTINGS_KEY] = without_folders(self.run_settings) if self._saves_best else self.run_settings

    def on_load_checkpoint(self, trainer: Trainer, pl_module: LightningModule, checkpoint: dict[str, Any]) -> None:
        recount_batches(checkpoint, trainer.accumulate_grad_batches)

    def state_dict(self) -> dict[str, Any]:
        return {"best_scores": self.best_scores, "best_step": self.best_step}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.best_scores, self.best_step = state_dict["best_scores"], state_dict["best_step"]
