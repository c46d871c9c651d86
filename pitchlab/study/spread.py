"""How much of a gap between methods is the luck of the seed."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from scipy.stats import ttest_ind

from pitchlab.evaluation.metrics import METRICS, merit
from pitchlab.evaluation.report.sections import Section, Value, shown
from pitchlab.evaluation.results import Results
from pitchlab.evaluation.statistics import SIGNIFICANCE, holm


def summarise(values: np.ndarray) -> list[float]:
    """Mean, sample standard deviation (NaN for one seed), lowest and highest."""
    deviation = float(values.std(ddof=1)) if len(values) > 1 else math.nan
    return [float(values.mean()), deviation, float(values.min()), float(values.max())]


def gap_p_values(scores: Sequence[np.ndarray]) -> np.ndarray:
    """For each pair of methods, in the order of `combinations`: Welch's test over seeds, with Holm's correction."""
    with warnings.catch_warnings(action="ignore"):  # Equal scores have no variance, and give NaN.
        raw = [ttest_ind(one, other, equal_var=False).pvalue for one, other in combinations(scores, 2)]
    return holm(np.nan_to_num(raw, nan=1.0))


@dataclass(frozen=True)
class SeedSpread:
    """The report's tables of each method's mean and deviation over seeds, and of the gaps between methods."""

    results: Results
    models: Mapping[str, Sequence[str]]
    """Each method's models, one a seed."""

    def _scores(self, method: str, metric: str, *cell: str) -> np.ndarray:
        return np.array([self.results.score(model, metric, *cell) for model in self.models[method]])

    @property
    def _metric(self) -> str:
        return self.results.settings.rank_by

    @property
    def _ranked(self) -> list[str]:
        means = {method: self._scores(method, self._metric).mean() for method in self.models}
        return sorted(means, key=lambda method: -float(merit(means[method], self._metric)))

    @property
    def _cells(self) -> list[tuple[str, str]]:
        return [(corpus.name, each.name) for corpus, each in product(self.results.clip_sets, self.results.conditions)]

    def _overall(self) -> Section:
        rows: list[list[Value]] = [
            [method, len(self.models[method]), *summarise(self._scores(method, self._metric))]
            for method in self._ranked
        ]
        text = f"{self._metric} over all corpora and conditions. Seeds differ in their first weights, not their data."
        return Section("Methods over seeds", text, ("method", "seeds", "mean", "deviation", "lowest", "highest"), rows)

    def _by_condition(self) -> Section:
        def mean_and_deviation(method: str, cell: tuple[str, str]) -> str:
            mean, deviation, *_ = summarise(self._scores(method, self._metric, *cell))
            return shown(mean) + ("" if math.isnan(deviation) else f" ± {shown(deviation)}")

        rows = [[*cell, *(mean_and_deviation(method, cell) for method in self._ranked)] for cell in self._cells]
        text = f"{self._metric}: the mean, and the standard deviation over seeds."
        return Section("Methods by condition", text, ("corpus", "condition", *self._ranked), rows)

    def _gaps(self) -> Section:
        title, scores = "Gaps over seeds", {method: self._scores(method, self._metric) for method in self._ranked}
        if min(map(len, scores.values())) < 2:
            return Section(title, "With one seed, a gap between methods may be luck of the first weights. Add seeds.")
        rows: list[list[Value]] = [
            [one, other, abs(float(scores[one].mean() - scores[other].mean())), p, "yes" if p < SIGNIFICANCE else "no"]
            for (one, other), p in zip(combinations(scores, 2), gap_p_values([*scores.values()]).tolist(), strict=True)
        ]
        text = "Whether a gap would outlast retraining: Welch's test over seeds, corrected for the number of pairs."
        return Section(title, text, ("method", "other", "gap", "p_value", "real"), rows)

    def sections(self) -> list[Section]:
        return [self._overall(), self._by_condition(), *([self._gaps()] if len(self.models) > 1 else [])]

    def every_figure(self) -> Section:
        rows: list[list[Value]] = [
            [method, *cell, metric, len(self.models[method]), *summarise(self._scores(method, metric, *cell))]
            for method, cell, metric in product(self.models, self._cells, METRICS)
        ]
        columns = ("method", "corpus", "condition", "metric", "seeds", "mean", "deviation", "lowest", "highest")
        return Section("Seeds", "", columns, rows)
