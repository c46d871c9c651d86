"""Methods side by side on some corpora and conditions: their means over seeds, the best, and who is really behind."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pitchlab.evaluation.report.sections import Score
from pitchlab.evaluation.results import Results
from pitchlab.evaluation.statistics import SIGNIFICANCE, Methods, deviation_over_seeds, holm, paired_tests


@dataclass(frozen=True)
class ScoredCells:
    """Some corpora of a comparison in some of its conditions, by their indices."""

    results: Results
    corpora: list[int]
    conditions: list[int]

    @classmethod
    def named(cls, results: Results, corpus: str | None, conditions: Collection[str | None]) -> Self:
        """A `corpus` of None means all."""
        corpora = [index for index, each in enumerate(results.clip_sets) if corpus in (None, each.name)]
        places = [index for index, each in enumerate(results.conditions) if each.name in conditions]
        return cls(results, corpora, places)

    def by_seed(self, models: Sequence[int], metric: str) -> np.ndarray:
        """Each model's mean over the cells."""
        values = self.results.estimates.cells[metric][..., 0]
        return np.asarray(values[np.ix_(models, self.corpora, self.conditions)].mean(axis=(1, 2)))

    def p_value(self, first: Sequence[int], second: Sequence[int], metric: str) -> float:
        """Of the gap between two methods, each given as its models."""
        results = self.results
        counts = [results.unit_counts[corpus][:, self.conditions] for corpus in self.corpora]
        return float(paired_tests(counts, [first, second], results.metrics, metric, results.settings.seed)[0][0, 1])


def over_seeds(values: np.ndarray) -> Score:
    return Score(float(values.mean()), deviation_over_seeds(values))


def with_best(scores: Sequence[Score], lower_is_better: bool) -> list[Score]:
    """A score with no rival is not called the best."""
    defined = [score.value for score in scores if not math.isnan(score.value)]
    best = (min if lower_is_better else max)(defined) if len(defined) > 1 else None
    return [replace(score, is_best=score.value == best) for score in scores]


def compared_scores(cells: ScoredCells, methods: Methods, metric: str) -> list[Score]:
    """One for each method. The tests against the best are corrected for all pairs, since any could have been best."""
    scores = [over_seeds(cells.by_seed(models, metric)) for models in methods]
    scores = with_best(scores, cells.results.metrics.lower_is_better(metric))
    best = next((index for index, score in enumerate(scores) if score.is_best), None)
    if best is None:
        return scores
    others = [index for index, score in enumerate(scores) if not score.is_best and not math.isnan(score.value)]
    p_values = np.ones(math.comb(len(methods), 2))
    p_values[: len(others)] = [cells.p_value(methods[best], methods[other], metric) for other in others]
    behind = {other for other, p_value in zip(others, holm(p_values), strict=False) if p_value < SIGNIFICANCE}
    return [replace(score, is_behind=index in behind) for index, score in enumerate(scores)]
