"""What every method shares: steps, optimiser, checkpoint contents and decoding to a Track."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
import torch
from lightning import LightningModule
from lightning.pytorch.utilities.types import OptimizerLRSchedulerConfig
from torch import Tensor
from torch.optim.lr_scheduler import LambdaLR, ReduceLROnPlateau

from pitchlab.contour import Track
from pitchlab.data.batch import Batch
from pitchlab.data.training_record import extended, read_provenance
from pitchlab.decoding.network import Arrays, Network
from pitchlab.decoding.pipeline import Pipeline, TrackingSettings, join
from pitchlab.decoding.spec import ModelSpec
from pitchlab.dsp.precision import full_precision
from pitchlab.dsp.resampling import resample
from pitchlab.errors import PitchlabError
from pitchlab.models.checkpoints import CHECKPOINT_FORMAT, find_weights, read_checkpoint_file, weight_mismatch
from pitchlab.models.optim.optimization import Optimization, OptimizerName, ScheduleName
from pitchlab.units import DEFAULT_HOP_SECONDS


class PitchModel(LightningModule, ABC):
    """The base class of every method.

    A method defines `family`, `spec`, `forward` and `losses`, and passes its other keywords on to this class.

    Args:
        optimizer: Adam, Adam with AMSGrad, AdamW, or Muon, which gets further in a short run.
        learning_rate: The rate after warm-up.
        betas: Adam's decay rates.
        weight_decay: Decoupled under AdamW and Muon, else an L2 penalty.
        schedule: `linear` falls to 0 over the last 60% of the steps, `steps` decays at fixed intervals, and
            `plateau` decays when the validation loss stalls.
        warmup_steps: Steps over which the rate rises from 0 (not under `plateau`).
        decay_factor: The factor of each decay under `steps` and `plateau`.
        decay_every_steps: The interval of `steps`.
        patience: How many validations without a better loss `plateau` waits for.
        min_learning_rate: The floor of `plateau`.
        init_from: A checkpoint or a bundled name whose weights training starts from.
        tune_threshold: Before each validation, take the voicing threshold with the best pitch F1 on the validation
            clips. Checkpoints store it, and it then replaces `voicing_threshold`. It has no effect on the weights.
    """

    family: ClassVar[str]
    """The name under which a checkpoint finds this class."""
    needs_labels: ClassVar[bool] = True
    edge_padding: ClassVar[Literal["zeros", "replicate", "reflect"]] = "zeros"
    """What the network takes to lie beyond the ends of its audio, so that a batch can be padded with the same."""
    spec: ModelSpec

    def __init__(
        self,
        optimizer: OptimizerName = "adam",
        learning_rate: float = 1e-3,
        betas: tuple[float, float] = (0.9, 0.999),
        weight_decay: float = 0.0,
        schedule: ScheduleName = "constant",
        warmup_steps: int = 0,
        decay_factor: float = 0.5,
        decay_every_steps: int = 1000,
        patience: int = 3,
        min_learning_rate: float = 0.0,
        init_from: str | None = None,
        tune_threshold: bool = False,
    ) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)
        self.init_from = init_from
        self.tune_threshold = tune_threshold
        self.tuned_threshold: float | None = None
        self.provenance = read_provenance({})
        self.optimization = Optimization(
            optimizer,
            learning_rate,
            betas,
            weight_decay,
            schedule,
            warmup_steps,
            decay_factor,
            decay_every_steps,
            patience,
            min_learning_rate,
        )

    @abstractmethod
    def forward(self, audio: Tensor) -> dict[str, Tensor]:
        """The outputs that `spec` describes, from `(batch, samples)` at the model's rate. This is what is exported."""

    @abstractmethod
    def losses(self, batch: Batch) -> dict[str, Tensor]:
        """Scalars to log by name; the one named "loss" is minimised."""

    def waveforms(self, batch: Batch) -> tuple[Tensor, Tensor]:
        """The noisy and the clean audio, each `(batch, samples)`, at the model's rate and level."""
        gain = self._input_gain(batch)
        return self._resample(batch.noisy * gain, batch), self._resample(batch.clean * gain, batch)

    def noisy_waveform(self, batch: Batch) -> Tensor:
        """The first of `waveforms` alone."""
        return self._resample(batch.noisy * self._input_gain(batch), batch)

    def _resample(self, audio: Tensor, batch: Batch) -> Tensor:
        return resample(audio, batch.sample_rate, self.spec.sample_rate)

    def _input_gain(self, batch: Batch) -> Tensor | float:
        if self.spec.input_rms is None:
            return 1.0
        rms = (batch.noisy.square().sum(dim=1) / batch.lengths.clamp(min=1)).sqrt()
        return (self.spec.input_rms / rms.clamp(min=1e-8))[:, None]

    @torch.no_grad()
    def tracks(self, batch: Batch, hop_seconds: float = DEFAULT_HOP_SECONDS) -> list[Track]:
        """What a `Tracker` gives each clip, a frame every `hop_seconds`. Padding is left out."""
        clips = (batch.noisy * self._input_gain(batch)).float().cpu().numpy()
        tracks = []
        for samples, length in zip(clips, batch.lengths.tolist(), strict=True):
            pipeline = Pipeline(_ModelNetwork(self), batch.sample_rate, TrackingSettings(hop_seconds))
            tracks.append(join([*pipeline.push(samples[:length]), pipeline.finish()]))
        return tracks

    def training_step(self, batch: Batch, batch_index: int) -> Tensor:
        terms = self.losses(batch)
        self.log_dict({f"train/{name}": value.detach() for name, value in terms.items()}, batch_size=len(batch))
        return terms["loss"] * batch.loss_weight

    def validation_step(self, batch: Batch, batch_index: int) -> list[Track]:  # type: ignore[override]
        return self.tracks(batch)

    test_step = predict_step = validation_step  # type: ignore[assignment]

    def configure_optimizers(self) -> OptimizerLRSchedulerConfig:
        trainable = (parameter for parameter in self.parameters() if parameter.requires_grad)
        return self.optimization.build(trainable, self.trainer.max_steps)

    def on_validation_epoch_end(self) -> None:
        # Lightning would step `plateau` only after the checkpoint is saved, and a resumed run would miss that step.
        if self.trainer.state.fn != "fit" or self.trainer.sanity_checking:
            return
        scheduler, loss = self.lr_schedulers(), self.trainer.callback_metrics.get("val/loss")
        if isinstance(scheduler, ReduceLROnPlateau) and loss is not None:
            scheduler.step(float(loss))

    def lr_scheduler_step(self, scheduler: Any, metric: Any) -> None:
        if not isinstance(scheduler, ReduceLROnPlateau):
            scheduler.step()

    @classmethod
    def from_foreign(cls, contents: object) -> dict[str, Any] | None:
        """The checkpoint made from a file that another program wrote, if this method can read it."""
        return None

    def starting_point(self, checkpoint: dict[str, Any]) -> dict[str, Any]:
        """The checkpoint of `init_from`. A method that can start from another one's weights converts them here."""
        return checkpoint

    def on_fit_start(self) -> None:
        if self.init_from is not None and self.trainer.ckpt_path is None:
            path = find_weights(self.init_from)
            self.load_weights(self.starting_point(read_checkpoint_file(path, self.from_foreign)), path)
            self.provenance["fine_tuned_from"] = self.provenance["fingerprint"] or "unknown"
        data = getattr(self.trainer, "datamodule", None)
        self.provenance = extended(self.provenance, getattr(data, "training_record", {}))
        self.provenance["fingerprint"] = getattr(data, "fingerprint", None)

    def on_train_start(self) -> None:
        # A checkpoint holds the rate of its own `max_steps`, which is 0 at the end of a run that is now extended.
        if isinstance(scheduler := self.lr_schedulers(), LambdaLR):
            factor = self.optimization.rate_factor(scheduler.last_epoch, self.trainer.max_steps)
            for group, full_rate in zip(scheduler.optimizer.param_groups, scheduler.base_lrs, strict=True):
                group["lr"] = full_rate * factor

    def load_weights(self, checkpoint: Mapping[str, Any], path: Path) -> None:
        """Take the weights of the checkpoint from `path`, and its record of what they were trained on."""
        if reason := weight_mismatch(self, checkpoint):
            raise PitchlabError(
                f"{path}: its weights do not fit the model: {reason}. Leave the network's size as it was."
            )
        self.load_state_dict(checkpoint["state_dict"])
        self.take_provenance(checkpoint["pitchlab"])

    def take_provenance(self, entry: Mapping[str, Any]) -> None:
        """Adopt a checkpoint's record of what its weights were trained on, and the threshold tuned there."""
        self.provenance = read_provenance(entry)
        if "received_examples" in entry:
            self.provenance["received_examples"] = entry["received_examples"]
        if self.tune_threshold and entry.get("tuned_threshold") is not None:
            self.set_tuned_threshold(entry["tuned_threshold"])

    def set_tuned_threshold(self, threshold: float) -> None:
        """Call frames voiced from this confidence on, here and in every checkpoint and export."""
        self.tuned_threshold = threshold
        self.spec = replace(self.spec, voicing_threshold=threshold)

    def checkpoint_entry(self) -> dict[str, Any]:
        """What rebuilds this model from its weights alone, and what they were trained on, as plain values."""
        arguments = {
            name: asdict(value) if is_dataclass(value) and not isinstance(value, type) else value
            for name, value in self.hparams.items()
            if not name.startswith("_") and name != "init_from"
        }
        entry = {"format": CHECKPOINT_FORMAT, "family": self.family, "arguments": arguments, **self.provenance}
        if self.tuned_threshold is not None:
            entry["tuned_threshold"] = self.tuned_threshold
        return entry

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["pitchlab"] = self.checkpoint_entry()
        checkpoint[self.CHECKPOINT_HYPER_PARAMS_KEY] = checkpoint["pitchlab"]["arguments"]

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        self.take_provenance(checkpoint["pitchlab"])
        if "optimizer_states" in checkpoint:
            self.optimization.adjust_state(checkpoint, checkpoint["pitchlab"]["arguments"])


class _ModelNetwork(Network):
    """A model in memory, on its own device. It computes in float32 even while training does not."""

    def __init__(self, model: PitchModel) -> None:
        self._model, self.spec = model, model.spec

    def _forward(self, audio: np.ndarray) -> Arrays:
        waveforms = torch.tensor(audio, device=self._model.device)
        with full_precision(waveforms):
            return {name: value.float().cpu().numpy() for name, value in self._model(waveforms).items()}
