"""Intervals and paired tests. The clip is the sampling unit, since frames of one clip are far from independent.

`counts` has one array a corpus, `(models, conditions, clips, fields of Counts)`. A cell is one corpus in one condition,
and a model's overall score is the mean of its cells.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pitchlab.evaluation.metrics import LOWER_IS_BETTER, METRICS, score_arrays

SIGNIFICANCE = 0.05
_RESAMPLES = 2000
_FEWEST_SWAPS, _SWAPS_A_BLOCK = 10_000, 1000
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Estimates:
    """Value, low and high end of the 95% interval along the last axis of each array."""

    cells: dict[str, np.ndarray]
    """By metric, `(models, corpora, conditions, 3)`."""
    overall: dict[str, np.ndarray]
    """By metric, `(models, 3)`."""
    gaps: np.ndarray
    """One model's overall lead over another in the ranking metric, above 0 if it is better, `(models, models, 3)`."""


def _mean_of_cells(values: np.ndarray) -> np.ndarray:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # No defined cell gives NaN.
        return np.nanmean(values, axis=(-2, -1))


def _with_interval(draws: np.ndarray) -> np.ndarray:
    """From the measured value followed by its resamples along the first axis."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        low, high = np.nanquantile(draws[1:], [SIGNIFICANCE / 2, 1 - SIGNIFICANCE / 2], axis=0)
    return np.stack([draws[0], np.minimum(low, draws[0]), np.maximum(high, draws[0])], axis=-1)


def bootstrap(counts: Sequence[np.ndarray], rank_by: str, seed: int = 0) -> Estimates:
    """Percentile intervals from redrawing each corpus's clips. All models and conditions share every draw."""
    by_corpus = []
    for corpus, own in enumerate(counts):
        clip_count = own.shape[2]
        rng = np.random.default_rng([seed, corpus])
        repeats = rng.multinomial(clip_count, np.full(clip_count, 1 / clip_count), size=_RESAMPLES)
        weights = np.vstack([np.ones(clip_count), repeats])
        by_corpus.append(score_arrays(np.moveaxis(weights @ own, 2, 0)))
    # (draws, models, corpora, conditions)
    draws = {metric: np.stack([scored[metric] for scored in by_corpus], axis=2) for metric in METRICS}
    overall = {metric: _mean_of_cells(values) for metric, values in draws.items()}
    ranked = -overall[rank_by] if rank_by in LOWER_IS_BETTER else overall[rank_by]
    return Estimates(
        {metric: _with_interval(values) for metric, values in draws.items()},
        {metric: _with_interval(values) for metric, values in overall.items()},
        _with_interval(ranked[:, :, None] - ranked[:, None, :]),
    )


def _swap_test(
    counts: Sequence[np.ndarray], first: int, second: int, metric: str, swap_count: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """How often swapping two models' results on random clips gives as large a gap: overall, and in each cell."""
    rng = np.random.default_rng(seed)
    by_corpus = []
    for own in counts:
        difference = own[second] - own[first]
        swaps = (rng.integers(0, 2, (_SWAPS_A_BLOCK, own.shape[2])) for _ in range(0, swap_count, _SWAPS_A_BLOCK))
        moved = np.concatenate([block.astype(np.float64) @ difference for block in swaps], axis=1).swapaxes(0, 1)
        moved[0] = 0  # The measured arrangement counts as one of the draws.
        ahead, behind = own[first].sum(axis=1) + moved, own[second].sum(axis=1) - moved
        by_corpus.append(score_arrays(ahead)[metric] - score_arrays(behind)[metric])
    gaps = np.stack(by_corpus, axis=1)

    def share_as_large(values: np.ndarray) -> np.ndarray:
        return np.mean(~(np.abs(values) < np.abs(values[0]) - _ROUNDING), axis=0)

    return share_as_large(_mean_of_cells(gaps)), share_as_large(gaps)


def holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's correction for the number of tests along the first axis."""
    order = np.argsort(p_values, axis=0)
    factors = np.arange(len(p_values), 0, -1).reshape(-1, *[1] * (p_values.ndim - 1))
    rising = np.maximum.accumulate(np.take_along_axis(p_values, order, axis=0) * factors, axis=0)
    return np.take_along_axis(np.minimum(rising, 1), np.argsort(order, axis=0), axis=0)


def paired_tests(counts: Sequence[np.ndarray], metric: str, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Two-sided p-values, corrected for the number of pairs.

    Overall `(models, models)`, and in each cell `(models, models, corpora, conditions)`.
    """
    model_count, condition_count = counts[0].shape[:2]
    overall = np.ones((model_count, model_count))
    cells = np.ones((model_count, model_count, len(counts), condition_count))
    pairs = list(combinations(range(model_count), 2))
    if pairs:
        first, second = np.transpose(pairs)
        # The smallest p-value is one over the number of swaps, and it has to survive the correction.
        swap_count = max(_FEWEST_SWAPS, round(2 * len(pairs) / SIGNIFICANCE))
        tests = [_swap_test(counts, *pair, metric, swap_count, seed) for pair in pairs]
        for table, p_values in zip((overall, cells), zip(*tests, strict=True), strict=True):
            table[first, second] = table[second, first] = holm(np.array(p_values))
    return overall, cells
