"""Tuning a model's voicing threshold on its own validation data."""

from itertools import islice
from typing import cast

import numpy as np
from lightning import Callback, LightningModule, Trainer

from pitchlab.evaluation.breakdown import THRESHOLDS, threshold_sweep
from pitchlab.evaluation.metrics import align
from pitchlab.models.base import PitchModel
from pitchlab.training.callbacks.fine_tuning import FineTuning
from pitchlab.training.callbacks.scoring import from_all_processes

_NEGLIGIBLE_F1 = 0.0005


def best_threshold(sweep: np.ndarray) -> float | None:
    """The threshold with the best pitch F1 in a `threshold_sweep`, or None if no frame has the right pitch."""
    numerator, denominator = sweep
    if not numerator.any():
        return None
    f1 = numerator / np.maximum(denominator, 1)
    # Easy clips leave a wide range of equally good thresholds, whose ends would fail on harder ones.
    good = THRESHOLDS[f1 >= f1.max() - _NEGLIGIBLE_F1]
    return float(good[np.abs(good - 0.5).argmin()])


class ThresholdTuning(Callback):
    """Goes through the validation clips before they are scored, so that the scores are those of the new threshold."""

    def __init__(self, fine_tuning: FineTuning | None = None) -> None:
        self.fine_tuning = fine_tuning

    def on_validation_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        model = cast(PitchModel, pl_module)
        if self.fine_tuning and self.fine_tuning.protects:  # The best threshold for one corpus fails on others.
            return
        if not model.tune_threshold or trainer.sanity_checking or trainer.val_dataloaders is None:
            return
        sweep = np.zeros((2, len(THRESHOLDS)), dtype=np.int64)
        for batch in islice(trainer.val_dataloaders, int(trainer.num_val_batches[0])):
            tracks = model.tracks(batch.to(model.device))
            for track, labels in zip(tracks, batch.references, strict=True):
                if labels is not None:
                    sweep += threshold_sweep(track, align(track, labels))
        threshold = best_threshold(np.sum(from_all_processes([sweep]), axis=0))
        if threshold is not None:
            model.set_tuned_threshold(threshold)
            model.log("val/voicing_threshold", threshold)
