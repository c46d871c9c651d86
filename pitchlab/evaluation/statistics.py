"""Intervals and paired tests. The sampling unit is a speaker or a clip, since frames are far from independent.

`counts` has one array a corpus, `(models, conditions, units, sums)`. A cell is one corpus in one condition, and a
model's overall score is the mean of its cells. `methods` lists the models of each method, one for each of its seeds.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pitchlab.evaluation.metric_set import MetricSet

SIGNIFICANCE = 0.05
# With fewer, no gap between two models could be significant.
FEWEST_SPEAKERS = 6
_RESAMPLES = 2000
_FEWEST_SWAPS, _SWAPS_A_BLOCK = 10_000, 1000
_ROUNDING = 1e-12

Methods = Sequence[Sequence[int]]


@dataclass(frozen=True)
class Estimates:
    """Each method's mean over its seeds. The last axis of 3 holds the value and the ends of its 95% interval."""

    cells: dict[str, np.ndarray]
    """By metric, `(methods, corpora, conditions, 3)`."""
    overall: dict[str, np.ndarray]
    """By metric, `(methods, 3)`."""
    gaps: np.ndarray
    """One method's overall lead over another in the ranked metric, above 0 if it is better, `(methods, methods, 3)`."""


def mean_of_defined(values: np.ndarray, axis: int | tuple[int, ...] | None = None) -> np.ndarray:
    """The mean without the NaNs, or NaN if nothing else is left."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return np.nanmean(values, axis=axis)


def deviation_over_seeds(values: np.ndarray) -> float:
    """The sample standard deviation, which is NaN for one seed."""
    defined = values[~np.isnan(values)]
    return float(defined.std(ddof=1)) if len(defined) > 1 else np.nan


def has_enough_speakers(speakers: Sequence[str]) -> bool:
    return len(set(speakers)) >= FEWEST_SPEAKERS


def by_sampling_unit(counts: np.ndarray, speakers: Sequence[str]) -> np.ndarray:
    """`(models, conditions, clips, sums)`, added up by speaker if there are enough of them."""
    if not has_enough_speakers(speakers):
        return counts
    names, places = np.unique(speakers, return_inverse=True)
    summed = np.zeros((len(names), *counts[:, :, 0].shape))
    np.add.at(summed, places, np.moveaxis(counts, 2, 0))
    return np.moveaxis(summed, 0, 2)


def _with_interval(draws: np.ndarray) -> np.ndarray:
    """From the measured value followed by its resamples along the first axis."""
    quantile = np.nanquantile if np.isnan(draws).any() else np.quantile  # The second is many times faster.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        low, high = quantile(draws[1:], [SIGNIFICANCE / 2, 1 - SIGNIFICANCE / 2], axis=0)
    return np.stack([draws[0], np.minimum(low, draws[0]), np.maximum(high, draws[0])], axis=-1)


def bootstrap(counts: Sequence[np.ndarray], methods: Methods, metrics: MetricSet, ranked: str, seed: int) -> Estimates:
    """Percentile intervals from redrawing each corpus's units. All models and conditions share every draw."""
    by_corpus = []
    for corpus, own in enumerate(counts):
        unit_count = own.shape[2]
        rng = np.random.default_rng([seed, corpus])
        repeats = rng.multinomial(unit_count, np.full(unit_count, 1 / unit_count), size=_RESAMPLES)
        weights = np.vstack([np.ones(unit_count), repeats])
        by_corpus.append(metrics.of(np.moveaxis(weights @ own, 2, 0)))

    def by_method(draws: np.ndarray) -> np.ndarray:
        return np.stack([mean_of_defined(draws[:, list(models)], axis=1) for models in methods], axis=1)

    cells, overall = {}, {}
    for metric in metrics.names:
        draws = np.stack([scored[metric] for scored in by_corpus], axis=2)  # (draws, models, corpora, conditions)
        cells[metric] = _with_interval(by_method(draws))
        overall[metric] = by_method(mean_of_defined(draws, axis=(2, 3)))
    merits = -overall[ranked] if metrics.lower_is_better(ranked) else overall[ranked]
    gaps = _with_interval(merits[:, :, None] - merits[:, None, :])
    return Estimates(cells, {metric: _with_interval(draws) for metric, draws in overall.items()}, gaps)


def _overall_and_cells(cells: np.ndarray) -> np.ndarray:
    """`(..., corpora, conditions)` as `(..., 1 + cells)`, with the overall score first."""
    flat = cells.reshape(*cells.shape[:-2], -1)
    return np.concatenate([mean_of_defined(flat, axis=-1)[..., None], flat], axis=-1)


def _swap_test(
    pairs: Sequence[tuple[np.ndarray, np.ndarray]], metrics: MetricSet, metric: str, swap_count: int, seed: int
) -> np.ndarray:
    """How often swapping two methods' results on random units gives as large a gap. There is a pair a corpus."""
    rng = np.random.default_rng(seed)
    by_corpus = []
    for first, second in pairs:
        swaps = (rng.integers(0, 2, (_SWAPS_A_BLOCK, first.shape[1])) for _ in range(0, swap_count, _SWAPS_A_BLOCK))
        moved = np.concatenate([block.astype(np.float64) @ (second - first) for block in swaps], axis=1).swapaxes(0, 1)
        moved[0] = 0  # The measured arrangement counts as one of the draws.
        ahead, behind = first.sum(axis=1) + moved, second.sum(axis=1) - moved
        by_corpus.append(metrics.of(ahead)[metric] - metrics.of(behind)[metric])
    gaps = np.abs(_overall_and_cells(np.stack(by_corpus, axis=1)))
    return np.asarray(np.mean(~(gaps < gaps[0] - _ROUNDING), axis=0))


def _seed_test(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Welch's test over the seeds along the first axis. A single model's score is taken as it is."""
    fewer, more = sorted((first, second), key=len)
    if len(more) == 1:
        return np.zeros(more.shape[1])
    from scipy.stats import ttest_1samp, ttest_ind  # Takes a second to import.

    with warnings.catch_warnings(action="ignore"):  # Equal scores have no variance, and give NaN.
        test = ttest_1samp(more, fewer) if len(fewer) == 1 else ttest_ind(more, fewer, equal_var=False)
    return np.asarray(np.nan_to_num(test.pvalue, nan=1.0))


def holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's correction for the number of tests along the first axis."""
    order = np.argsort(p_values, axis=0)
    factors = np.arange(len(p_values), 0, -1).reshape(-1, *[1] * (p_values.ndim - 1))
    rising = np.maximum.accumulate(np.take_along_axis(p_values, order, axis=0) * factors, axis=0)
    return np.take_along_axis(np.minimum(rising, 1), np.argsort(order, axis=0), axis=0)


def paired_tests(
    counts: Sequence[np.ndarray], methods: Methods, metrics: MetricSet, metric: str, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Two-sided p-values, corrected for the number of pairs. A gap must hold both over the units and over the seeds.

    Overall `(methods, methods)`, and in each cell `(methods, methods, corpora, conditions)`.
    """
    pooled = [[own[list(models)].mean(axis=0) for own in counts] for models in methods]
    scores = _overall_and_cells(np.stack([metrics.of(own.sum(axis=2))[metric] for own in counts], axis=1))
    pairs = list(combinations(range(len(methods)), 2))
    # The smallest p-value is one over the number of swaps, and it has to survive the correction.
    swap_count = max(_FEWEST_SWAPS, round(2 * len(pairs) / SIGNIFICANCE))

    def test(first: int, second: int) -> np.ndarray:
        both = list(zip(pooled[first], pooled[second], strict=True))
        over_units = _swap_test(both, metrics, metric, swap_count, seed)
        return np.maximum(over_units, _seed_test(scores[list(methods[first])], scores[list(methods[second])]))

    table = np.ones((len(methods), len(methods), scores.shape[1]))
    if pairs:
        first, second = np.transpose(pairs)
        table[first, second] = table[second, first] = holm(np.array([test(*pair) for pair in pairs]))
    return table[..., 0], table[..., 1:].reshape(len(methods), len(methods), len(counts), -1)
