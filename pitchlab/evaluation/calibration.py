"""Choosing every model's voicing threshold by one rule, on clips that are not scored."""

from collections.abc import Sequence

import numpy as np

from pitchlab.evaluation.breakdown import THRESHOLDS
from pitchlab.evaluation.metrics import score_arrays
from pitchlab.evaluation.scoring import ClipScores

_ROUNDING = 1e-9


def calibrated_threshold(cells: Sequence[ClipScores]) -> float | None:
    """The threshold on confidence with the best mean pitch F1, or None if none beats the model's own decision."""
    tracked = [(cell, cell.failures == "") for cell in cells]  # A failed clip says nothing about thresholds.
    own = np.nan_to_num([score_arrays(cell.counts[ok].sum(axis=0))["pitch_f1"] for cell, ok in tracked]).mean()
    right, total = np.stack([cell.sweep[ok].sum(axis=0) for cell, ok in tracked], axis=1)
    swept = (right / np.maximum(total, 1)).mean(axis=0)
    if swept.max() <= own + _ROUNDING:
        return None
    tied = np.flatnonzero(swept >= swept.max() - _ROUNDING)
    return float(THRESHOLDS[tied[len(tied) // 2]])
