"""A run that starts from trained weights: it keeps what they knew, and says what it gained and lost."""

from dataclasses import dataclass
from typing import Any, cast

from lightning import Callback, LightningModule, Trainer

from pitchlab.data.batch import Batch
from pitchlab.data.partition import MAIN_SOURCE
from pitchlab.evaluation.metrics import Counts, count, scores
from pitchlab.models.base import PitchModel
from pitchlab.training.callbacks.scoring import Scoring
from pitchlab.training.general_sounds import scored_clips
from pitchlab.training.retention import Retention


@dataclass
class FineTuningOptions:
    """For runs with --model.init_from.

    Args:
        protect: Keep what the model knew. Turn it off for a long run on broad data, or to give up all else for yours.
    """

    protect: bool = True


def _pitch_f1(model: PitchModel, clips: list[Batch]) -> float:
    counts = Counts()
    for clip in clips:
        (track,), (labels,) = model.tracks(clip.to(model.device)), clip.references
        assert labels is not None
        counts += count(track, labels)
    return scores(counts)["pitch_f1"]


class FineTuning(Callback):
    """Protects the model, and at each validation, the first of which precedes training, scores the fixed set too."""

    def __init__(self, scoring: Scoring, protects: bool) -> None:
        self.scoring, self.protects = scoring, protects
        self.pitch_f1: dict[int, dict[str, float]] = {}
        """By step, then by the name of a set of clips."""
        self._retention: Retention | None = None
        self._teacher_weights: dict[str, Any] | None = None

    def on_validation_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        model, figures = cast(PitchModel, pl_module), {}
        if "pitch_f1" in (own := self.scoring.by_source.get(MAIN_SOURCE, {})):
            figures["your corpus (held out)"] = own["pitch_f1"]
        if trainer.is_global_zero:
            figures |= {f"generated {kind}": _pitch_f1(model, clips) for kind, clips in scored_clips().items()}
        self.pitch_f1[trainer.global_step] = figures
        if trainer.sanity_checking:  # Lightning logs nothing of a validation that precedes training.
            for logger in trainer.loggers:
                logger.log_metrics(self.scoring.logged("val"), step=0)

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if self.protects:
            self._retention = Retention(cast(PitchModel, pl_module), self._teacher_weights)
            self._teacher_weights = self._retention.teacher.state_dict()

    def on_before_optimizer_step(self, trainer: Trainer, pl_module: LightningModule, optimizer: Any) -> None:
        if self._retention is not None:
            self._retention.add_gradient(trainer)

    def state_dict(self) -> dict[str, Any]:
        return {"pitch_f1": self.pitch_f1, "teacher": self._teacher_weights}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.pitch_f1, self._teacher_weights = state_dict["pitch_f1"], state_dict["teacher"]
        self.protects = self._teacher_weights is not None
