"""Weights & Biases: the config, losses and metrics. Audio, names and checkpoints are sent only on request."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

import numpy as np
from lightning import Callback, LightningModule, Trainer
from lightning.pytorch.loggers import WandbLogger

from pitchlab.contour import Labels, Track
from pitchlab.data.batch import Batch
from pitchlab.errors import logger
from pitchlab.evaluation.wandb_mode import UPLOAD_SECONDS, finish_run, start_run, wandb_mode
from pitchlab.models.base import PitchModel
from pitchlab.models.loading import save_slim
from pitchlab.training.callbacks.wandb_config import without_names
from pitchlab.training.run_folder import RunFiles

_ARTIFACT_UPLOAD_SECONDS = 600.0
_PLOT_SECONDS = 6.0
# Drawing costs as much as many steps of a short recipe.
_PLOT_ROUNDS = 4


@dataclass
class WandbOptions:
    """Weights & Biases. It follows wandb's own settings, and logs offline if you are not logged in.

    Args:
        enabled: False leaves metrics.csv as the only log.
        project: Default: $WANDB_PROJECT, or pitchlab.
        entity: The user or team.
        group: Runs of one group are shown together.
        tags: Labels to filter runs by.
        plots: How many clips `audio` sends.
        artifacts: Also store the best and the last checkpoint: their weights only, unless `names` is set.
        audio: Also send validation clips, as audio and as contours over their spectrograms.
        names: Also send the names of speakers, files and folders, in the config and in captions.
    """

    enabled: bool = True
    project: str | None = None
    entity: str | None = None
    group: str | None = None
    tags: list[str] = field(default_factory=list)
    plots: int = 2
    artifacts: bool = False
    audio: bool = False
    names: bool = False


def _picture(samples: np.ndarray, sample_rate: int, track: Track, labels: Labels | None, title: str) -> np.ndarray:
    """RGB bytes `(height, width, 3)`."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    from pitchlab.tracking.plot import contour_figure

    figure = contour_figure(samples, sample_rate, {"estimate": track}, labels, title)
    figure.set_dpi(90)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3]


class _TolerantLogger(WandbLogger):
    """Training goes on to its checkpoint if wandb's own process has ended, as it does when a job gets SIGTERM."""

    def log_metrics(self, metrics: Mapping[str, float], step: int | None = None) -> None:
        with suppress(ConnectionError):
            super().log_metrics(metrics, step)


class WandbRun(Callback):
    """Starts or reopens the W&B run, logs clips to it if asked, and ends it."""

    def __init__(self, options: WandbOptions, files: RunFiles, config: dict[str, Any], run_id: str | None) -> None:
        """`run_id` is that of the run being continued, if any."""
        self.options, self.files, self.config = options, files, config
        self.run_id = run_id
        self._run: Any = None
        self._plotted_round = 0
        self._media: dict[str, list[Any]] = {}

    def setup(self, trainer: Trainer, pl_module: LightningModule, stage: str) -> None:
        if not trainer.is_global_zero or wandb_mode() == "disabled":
            return
        options, folder = self.options, self.files.folder.path
        config = self.config if options.names else without_names(self.config, type(cast(PitchModel, pl_module)))
        if stage == "fit":
            config["fingerprint"] = trainer.datamodule.fingerprint  # type: ignore[attr-defined]
        config["parameters"] = sum(weights.numel() for weights in pl_module.parameters())
        self._run = start_run(
            options.project,
            options.entity,
            continued_id=self.run_id,
            upload_seconds=_ARTIFACT_UPLOAD_SECONDS if options.artifacts else UPLOAD_SECONDS,
            sends_names=options.names,
            group=options.group,
            tags=options.tags or None,
            name=folder.name,
            job_type=stage,
            dir=folder,
            config=config,
        )
        if self.run_id is None or not self._run.offline:  # After a spell offline, the first run is the one to reopen.
            self.run_id = self._run.id
        self._run.define_metric("*", step_metric="trainer/global_step")
        trainer.loggers = [*trainer.loggers, _TolerantLogger(experiment=self._run)]

    def _round(self, trainer: Trainer) -> int:
        if trainer.state.fn != "fit" or trainer.max_steps <= 0:
            return self._plotted_round + 1
        return _PLOT_ROUNDS if trainer.should_stop else _PLOT_ROUNDS * trainer.global_step // trainer.max_steps

    def on_validation_batch_end(
        self, trainer: Trainer, pl_module: LightningModule, outputs: Any, batch: Batch, *_: Any, **__: Any
    ) -> None:
        drawn, wanted = len(self._media.get("contours", ())), self.options.plots if self.options.audio else 0
        if self._run is None or drawn >= wanted or self._round(trainer) <= self._plotted_round:
            return
        import wandb

        rate, name = batch.sample_rate, batch.names[0] if self.options.names else f"clip {drawn + 1}"
        samples = batch.noisy[0, : min(int(batch.lengths[0]), int(_PLOT_SECONDS * rate))].float().cpu().numpy()
        picture = _picture(samples, rate, outputs[0], batch.references[0], name)
        audible = samples / max(1.0, float(np.abs(samples).max(initial=0)))
        self._media.setdefault("contours", []).append(wandb.Image(picture, caption=name))
        self._media.setdefault("audio", []).append(wandb.Audio(audible, sample_rate=rate, caption=name))

    on_test_batch_end = on_validation_batch_end

    def on_validation_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if self._media:
            with suppress(ConnectionError):
                self._run.log(self._media | {"trainer/global_step": trainer.global_step})
            self._plotted_round, self._media = self._round(trainer), {}

    on_test_end = on_validation_end

    def _store_checkpoints(self, run: Any) -> None:
        import wandb

        folder = self.files.folder
        try:
            with TemporaryDirectory() as scratch:  # wandb takes a copy of what it is given.
                for path in filter(Path.is_file, (folder.best, folder.last)):
                    sent = path if self.options.names else Path(scratch, path.name)
                    if not self.options.names:  # A whole checkpoint holds speakers and paths.
                        save_slim(path, sent)
                    run.log_artifact(sent, name=f"{run.id}-{path.stem}", type="model")
        except (wandb.Error, OSError) as error:
            logger.warning(f"W&B did not take the checkpoints ({error})")

    def _finish(self, exit_code: int) -> None:
        run, self._run = self._run, None
        if run is None:
            return
        if self.options.artifacts:
            self._store_checkpoints(run)
        finish_run(run, exit_code)

    def teardown(self, trainer: Trainer, pl_module: LightningModule, stage: str) -> None:
        self._finish(0)

    def on_exception(self, trainer: Trainer, pl_module: LightningModule, exception: BaseException) -> None:
        self._finish(1)

    def state_dict(self) -> dict[str, Any]:
        return {"run_id": self.run_id}
