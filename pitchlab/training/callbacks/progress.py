"""A progress bar on a terminal, a few lines in a log file, and throughput for the loggers."""

import sys
import time
from collections.abc import Callable
from typing import Any

from lightning import Callback, LightningModule, Trainer
from torch import Tensor
from tqdm import tqdm

from pitchlab.data.batch import Batch
from pitchlab.training.callbacks.scoring import Scoring
from pitchlab.training.private_hooks import is_accumulating, logs_this_step

_QUIET_SECONDS = 60.0
_HEADLINE = ("pitch_f1", "rpa", "detection_rate", "loss")


def is_logged_step(trainer: Trainer) -> bool:
    """Whether the batch just trained on ends a step that gets a row.

    Only then may a value be read from the device, or a number be logged: both wait until a GPU has caught up.
    """
    return not is_accumulating(trainer) and (logs_this_step(trainer) or trainer.global_step == trainer.max_steps)


class Throughput(Callback):
    """Logs the learning rate, the examples seen, and audio trained on per second, validation left out."""

    def __init__(self) -> None:
        self._learning_rate = 0.0
        self._restart()

    def _restart(self, *_: Any, **__: Any) -> None:
        self._since, self._examples = time.monotonic(), 0
        self._samples: Tensor | int = 0

    on_train_start = on_validation_end = _restart

    def on_train_batch_start(self, trainer: Trainer, pl_module: LightningModule, batch: Batch, batch_idx: int) -> None:
        self._learning_rate = trainer.optimizers[0].param_groups[0]["lr"]

    def on_train_batch_end(
        self, trainer: Trainer, pl_module: LightningModule, outputs: Any, batch: Batch, batch_idx: int
    ) -> None:
        self._examples += len(batch)
        self._samples = self._samples + batch.lengths.sum()
        if not is_logged_step(trainer):
            return
        audio_seconds = int(self._samples) / batch.sample_rate  # Before the clock is read, as it waits for the step.
        per_second = trainer.world_size / max(time.monotonic() - self._since, 1e-9)
        figures = {
            "step": float(trainer.global_step),  # Lightning's own count starts at 0, and can slip at a resume.
            "train/learning_rate": self._learning_rate,
            "train/examples": float(batch.next_number),
            "throughput/examples_per_second": self._examples * per_second,
            "throughput/audio_seconds_per_second": audio_seconds * per_second,
        }
        pl_module.log_dict(figures, batch_size=1)
        self._restart()


class Progress(Callback):
    """Always one line a validation. Besides, a bar if stderr is a terminal, or else a line a minute."""

    def __init__(self, scoring: Scoring) -> None:
        self.scoring = scoring
        self._bar: Any = None
        self._loss: Tensor | None = None
        self._start = self._spoke = time.monotonic()

    def _open(self, trainer: Trainer, unit: str, total: float, done: int = 0) -> None:
        self._start = self._spoke = time.monotonic()
        if trainer.is_global_zero and sys.stderr.isatty():
            self._bar = tqdm(total=total if total > 0 else None, initial=done, unit=unit, leave=False, file=sys.stderr)

    def _say(self, trainer: Trainer, line: str) -> None:
        self._spoke = time.monotonic()
        if trainer.is_global_zero:
            tqdm.write(f"[{tqdm.format_interval(self._spoke - self._start)}] {line}", file=sys.stderr)

    def _advance(self, trainer: Trainer, done: int, line: Callable[[], str]) -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif time.monotonic() - self._spoke > _QUIET_SECONDS:
            self._say(trainer, line())

    def _close(self, *_: Any, **__: Any) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    teardown = on_exception = _close

    @staticmethod
    def _step(trainer: Trainer) -> str:
        total = f"/{trainer.max_steps}" if trainer.max_steps > 0 else ""
        return f"step {trainer.global_step}{total}"

    def _loss_text(self, trainer: Trainer) -> str:
        return "" if self._loss is None else f"train/loss {float(self._loss) * trainer.accumulate_grad_batches:.4g}"

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._open(trainer, "step", trainer.max_steps, trainer.global_step)

    def on_train_batch_end(
        self, trainer: Trainer, pl_module: LightningModule, outputs: Any, batch: Batch, batch_idx: int
    ) -> None:
        self._loss = outputs["loss"] / batch.loss_weight
        if self._bar is not None and is_logged_step(trainer):
            self._bar.set_postfix_str(self._loss_text(trainer), refresh=False)
        self._advance(trainer, trainer.global_step, lambda: f"{self._step(trainer)}  {self._loss_text(trainer)}")

    def on_validation_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if trainer.state.fn == "fit":
            scores = [
                f"val/{name} {self.scoring.latest[name]:.4g}" for name in _HEADLINE if name in self.scoring.latest
            ]
            self._say(trainer, "  ".join(filter(None, [self._step(trainer), self._loss_text(trainer), *scores])))

    def on_validation_batch_start(
        self, trainer: Trainer, pl_module: LightningModule, batch: Batch, batch_idx: int, dataloader_idx: int = 0
    ) -> None:
        if trainer.state.fn == "fit":
            return
        scored = trainer.num_test_batches if trainer.testing else trainer.num_val_batches
        total = (trainer.num_predict_batches if trainer.predicting else scored)[0]
        if batch_idx == 0:
            self._open(trainer, "clip", total)
        self._advance(trainer, batch_idx + 1, lambda: f"clip {batch_idx + 1}/{total}")

    on_test_batch_start = on_predict_batch_start = on_validation_batch_start
