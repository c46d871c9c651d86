"""Everything a comparison found. Tables, charts and the report are views of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pitchlab.contour import Track
from pitchlab.evaluation.clip_sets import ClipSet
from pitchlab.evaluation.conditions import Condition
from pitchlab.evaluation.metrics import merit, score_arrays
from pitchlab.evaluation.mixtures import MixtureSet
from pitchlab.evaluation.scoring import ClipScores, ScoringTask
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.evaluation.statistics import SIGNIFICANCE, Estimates, bootstrap, paired_tests
from pitchlab.evaluation.trackers import ComparedTracker


@dataclass(frozen=True, eq=False)
class Results:
    """What `compare` returns. `score` gives one figure, and `track` one contour.

    Nested lists and the axes of arrays run over models, then corpora, then conditions, in the order given.
    """

    trackers: Sequence[ComparedTracker]
    mixture_sets: Sequence[Sequence[MixtureSet]]
    parts: Sequence[Sequence[Sequence[Sequence[ScoringTask]]]]
    thresholds: Sequence[float | None]
    """Each model's given or calibrated voicing threshold, or None where it keeps its own decision."""
    settings: ComparisonSettings

    @property
    def models(self) -> list[str]:
        return [tracker.name for tracker in self.trackers]

    @property
    def clip_sets(self) -> list[ClipSet]:
        return [row[0].clip_set for row in self.mixture_sets]

    @property
    def conditions(self) -> list[Condition]:
        return [mixtures.condition for mixtures in self.mixture_sets[0]]

    @cached_property
    def cells(self) -> list[list[list[ClipScores]]]:
        return [[[load_cell(parts) for parts in row] for row in own] for own in self.parts]

    def cells_of(self, model: int) -> list[ClipScores]:
        return [cell for row in self.cells[model] for cell in row]

    @cached_property
    def _counts(self) -> list[np.ndarray]:
        corpora = range(len(self.mixture_sets))
        return [np.array([[cell.counts for cell in own[corpus]] for own in self.cells]) for corpus in corpora]

    @cached_property
    def estimates(self) -> Estimates:
        return bootstrap(self._counts, self.settings.rank_by, self.settings.seed)

    @cached_property
    def p_values(self) -> tuple[np.ndarray, np.ndarray]:
        """The p-value of each pair's gap in the ranking metric: overall, and in each cell."""
        return paired_tests(self._counts, self.settings.rank_by, self.settings.seed)

    def score(self, model: str, metric: str, corpus: str | None = None, condition: str | None = None) -> float:
        """A model's `metric`, such as "rpa": the mean over all corpora and conditions, or over those named."""
        corpora = slice(None) if corpus is None else [each.name for each in self.clip_sets].index(corpus)
        conditions = slice(None) if condition is None else [each.name for each in self.conditions].index(condition)
        values = np.ravel(self.estimates.cells[metric][self.models.index(model), corpora, conditions, 0])
        return np.nan if np.isnan(values).all() else float(np.nanmean(values))

    @property
    def ranking(self) -> list[int]:
        """The models' indices, best first."""
        metric = self.settings.rank_by
        return np.argsort(-merit(self.estimates.overall[metric][:, 0], metric), kind="stable").tolist()

    def beats(self, model: int, other: int) -> bool:
        """Whether `model` is ahead overall by more than chance explains."""
        return bool(self.estimates.gaps[model, other, 0] > 0 and self.p_values[0][model, other] < SIGNIFICANCE)

    def rank(self, model: int) -> int:
        """1 plus the number of models that really beat it, so models too close to call share a rank."""
        scored = ~np.isnan(self.estimates.overall[self.settings.rank_by][:, 0])
        if not scored[model]:
            return 1 + int(scored.sum())
        return 1 + sum(self.beats(other, model) for other in range(len(self.trackers)))

    def leads_cell(self, model: int, corpus: int, condition: int) -> bool:
        """Whether the model is the best in a cell, or not really behind it."""
        metric = self.settings.rank_by
        merits = merit(self.estimates.cells[metric][:, corpus, condition, 0], metric)
        p_value = self.p_values[1][model, merits.argmax(), corpus, condition]
        return bool(np.isfinite(merits[model]) and p_value >= SIGNIFICANCE)

    def speed(self, model: int) -> float:
        """Seconds of audio for each second of processor time, or of waiting for a GPU; NaN for contour files."""
        cpu_seconds = np.concatenate([cell.cpu_seconds for cell in self.cells_of(model)])
        seconds = np.concatenate([mixtures.clip_set.scored_seconds for row in self.mixture_sets for mixtures in row])
        if self.trackers[model].kind == "contours" or not np.nansum(cpu_seconds):
            return np.nan
        return float(seconds[np.isfinite(cpu_seconds)].sum() / np.nansum(cpu_seconds))

    def failure_count(self, model: int) -> int:
        return sum(int(np.count_nonzero(cell.failures)) for cell in self.cells_of(model))

    def track(self, model: int, corpus: int, condition: int, clip: int) -> Track:
        """A model's contour of one clip. All four arguments are indices."""
        return next(part for part in self.parts[model][corpus][condition] if clip in part.clips).tracks()[clip]


def over_clips(cell: ClipScores) -> dict[str, tuple[int, float, float]]:
    """By metric: the number of clips in which it is defined, and its mean and standard deviation over them."""
    summaries = {}
    for metric, values in score_arrays(cell.counts).items():
        defined = values[~np.isnan(values)]
        spread = (float(defined.mean()), float(defined.std())) if len(defined) else (np.nan, np.nan)
        summaries[metric] = (len(defined), *spread)
    return summaries


def load_cell(parts: Sequence[ScoringTask]) -> ClipScores:
    loaded = []
    for part in parts:
        if (cell := part.load()) is None:
            raise OSError(f"{part.path} has gone since it was computed. Run the command again.")
        loaded.append(cell)
    return ClipScores.joined(loaded)
