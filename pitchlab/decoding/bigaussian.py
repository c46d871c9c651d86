"""Voicing without labels: two Gaussians fitted to one recording by EM (Kato and Kinnunen, 2019)."""

from collections.abc import Callable

import numpy as np

_FEWEST_FRAMES = 20
_MOST_ITERATIONS = 100
_SETTLED_LOG_LIKELIHOOD = 1e-6


def _log_densities(features: np.ndarray, means: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    """`(2, frames)`, up to a constant."""
    offsets = features - means[:, None]
    distances = (offsets @ np.linalg.inv(covariances) * offsets).sum(axis=2)
    return -0.5 * (distances + np.linalg.slogdet(covariances)[1][:, None])


def fit_two_gaussians(features: np.ndarray, variance_floor: float, shared: bool) -> tuple[np.ndarray, np.ndarray]:
    """Means `(2, features)` and covariances `(2, features, features)` of `(frames, features)`, smaller mean first.

    The fit starts from the 10th and 90th percentiles, so it has no randomness. With `shared`, both classes have one
    covariance.
    """
    floor = variance_floor * np.eye(features.shape[1])
    means = np.percentile(features, (10, 90), axis=0)
    covariances = np.stack([np.diag(features.var(axis=0)) + floor] * 2)
    weights = np.full(2, 0.5)
    previous = -np.inf
    for _ in range(_MOST_ITERATIONS):
        joint = np.log(weights)[:, None] + _log_densities(features, means, covariances)
        total = np.logaddexp(*joint)
        if abs(total.mean() - previous) < _SETTLED_LOG_LIKELIHOOD:
            break
        previous = total.mean()
        shares = np.exp(joint - total) + 1e-30  # so that a class is never empty
        sizes = shares.sum(axis=1)
        weights = sizes / len(features)
        means = shares @ features / sizes[:, None]
        offsets = features - means[:, None]
        covariances = (shares[:, :, None] * offsets).transpose(0, 2, 1) @ offsets / sizes[:, None, None] + floor
        if shared:
            covariances[:] = np.tensordot(weights, covariances, axes=1)
    order = np.argsort(np.linalg.norm(means, axis=1))
    return means[order], covariances[order]


def voicing_probability(
    features: np.ndarray, fixed_rule: Callable[[np.ndarray], np.ndarray], variance_floor: float, shared: bool
) -> np.ndarray:
    """For each row of `(frames, features)`, the chance that it is voiced, both classes being equally likely.

    EM finds two classes even in a held vowel or in silence. So `fixed_rule`, which maps rows to log odds, decides
    instead unless it agrees that one fitted mean is unvoiced and the other voiced. It also decides in short recordings.
    """
    features = features.astype(np.float64)
    log_odds = fixed_rule(features)
    if len(features) >= _FEWEST_FRAMES:
        means, covariances = fit_two_gaussians(features, variance_floor, shared)
        lower, upper = fixed_rule(means)
        if lower <= 0 < upper:
            unvoiced, voiced = _log_densities(features, means, covariances)
            log_odds = voiced - unvoiced
    return 0.5 + 0.5 * np.tanh(log_odds / 2)
