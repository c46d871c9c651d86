"""Choosing every model's voicing threshold by one rule, on other clips than those it is applied to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from pitchlab.evaluation.breakdown import THRESHOLDS
from pitchlab.evaluation.scoring import ClipScores

_ROUNDING = 1e-9


@dataclass(frozen=True)
class VoicingRule:
    """How a model's frames are called voiced. A threshold of None leaves that to the model."""

    origin: Literal["its own", "given", "calibrated", "cross-validated"] = "its own"
    threshold: float | None = None
    by_speaker: Mapping[str, float | None] = field(default_factory=dict)
    """In place of `threshold`, if it was cross-validated."""

    def thresholds(self, speakers: Sequence[str]) -> list[float | None]:
        return [self.by_speaker.get(speaker, self.threshold) for speaker in speakers]

    def describe(self) -> str:
        used = set(self.by_speaker.values()) or {self.threshold}
        numbers = sorted(threshold for threshold in used if threshold is not None)
        if not numbers:
            return "its own" if self.origin == "its own" else "its own, which no threshold beat"
        span = f"{numbers[0]:g}" + (f" to {numbers[-1]:g}" if len(numbers) > 1 else "")
        return f"{self.origin}: confidence ≥ {span}" + (", or its own" if None in used else "")


def _f1_terms(cell: ClipScores) -> np.ndarray:
    """`(clips, 2, choices)`: pitch F1's numerator and denominator, for the model's own decision and each threshold."""
    own = [2 * cell.column("right_pitch_and_voiced"), cell.column("called_voiced") + cell.column("true_voiced")]
    terms = np.concatenate([np.transpose(own)[..., None], cell.sweep], axis=-1)
    terms[cell.failures != ""] = 0  # A failed clip says nothing about thresholds.
    return terms


def _best_choice(terms: np.ndarray) -> float | None:
    """From `(cells, 2, choices)`: the threshold with the best mean F1, or None if none beats the own decision."""
    f1 = (terms[:, 0] / np.maximum(terms[:, 1], 1)).mean(axis=0)
    own, swept = f1[0], f1[1:]
    if swept.max() <= own + _ROUNDING:
        return None
    tied = np.flatnonzero(swept >= swept.max() - _ROUNDING)
    return float(THRESHOLDS[tied[len(tied) // 2]])


def calibrated(cells: Sequence[ClipScores]) -> VoicingRule:
    """One threshold, chosen on all these clips."""
    return VoicingRule("calibrated", _best_choice(np.array([_f1_terms(cell).sum(axis=0) for cell in cells])))


def cross_validated(cells: Sequence[ClipScores], speakers: Sequence[Sequence[str]], may_keep_own: bool) -> VoicingRule:
    """For each speaker, the threshold chosen on all the others. `speakers` has one for each clip of each cell."""
    places = {speaker: place for place, speaker in enumerate(sorted({name for own in speakers for name in own}))}
    terms = np.zeros((len(places), len(cells), 2, 1 + len(THRESHOLDS)))
    for number, (cell, own) in enumerate(zip(cells, speakers, strict=True)):
        np.add.at(terms[:, number], [places[speaker] for speaker in own], _f1_terms(cell))
    if not may_keep_own:
        terms[:, :, 0, 0] = 0
    total = terms.sum(axis=0)
    by_speaker = {speaker: _best_choice(total - terms[place]) for speaker, place in places.items()}
    return VoicingRule("cross-validated", by_speaker=by_speaker)
