"""The methods of a comparison in order, and which gaps between them are real."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pitchlab.evaluation.metric_set import MetricSet
from pitchlab.evaluation.statistics import SIGNIFICANCE, Estimates


@dataclass(frozen=True, eq=False)
class Ranking:
    """Methods are given by their index in `names`. A model that is no seed of a method is a method by itself."""

    names: list[str]
    models: list[list[int]]
    """Each method's models, one a seed, by their index in the results."""
    metrics: MetricSet
    metric: str
    estimates: Estimates
    p_values: np.ndarray
    """Of each pair's overall gap, `(methods, methods)`."""
    cell_p_values: np.ndarray
    """`(methods, methods, corpora, conditions)`."""

    @cached_property
    def order(self) -> list[int]:
        """The methods, best first."""
        merits = self.metrics.merit(self.estimates.overall[self.metric][:, 0], self.metric)
        return np.argsort(-merits, kind="stable").tolist()

    def beats(self, method: int, other: int) -> bool:
        """Whether `method` is ahead overall by more than chance explains."""
        return bool(self.estimates.gaps[method, other, 0] > 0 and self.p_values[method, other] < SIGNIFICANCE)

    def rank(self, method: int) -> int:
        """1 plus the number of methods that really beat it, so those too close to call share a rank."""
        scored = ~np.isnan(self.estimates.overall[self.metric][:, 0])
        if not scored[method]:
            return 1 + int(scored.sum())
        return 1 + sum(self.beats(other, method) for other in self.order)

    def is_behind(self, method: int, corpus: int, condition: int) -> bool:
        """Whether a method has no score in a cell, or is behind the best by more than chance explains."""
        merits = self.metrics.merit(self.estimates.cells[self.metric][:, corpus, condition, 0], self.metric)
        p_value = self.cell_p_values[method, merits.argmax(), corpus, condition]
        return bool(np.isinf(merits[method]) or p_value < SIGNIFICANCE)
