import numpy as np
import pytest

from pitchlab.decoding.bigaussian import fit_two_gaussians


def test_full_covariances_are_recovered():
    rng = np.random.default_rng(0)
    means = np.array([[0.05, 0.4], [0.45, 0.9]])
    covariances = np.array([[[0.002, 0.004], [0.004, 0.03]], [[0.01, -0.002], [-0.002, 0.002]]])
    features = np.concatenate([rng.multivariate_normal(means[i], covariances[i], n) for i, n in ((1, 9000), (0, 4000))])
    fitted_means, fitted_covariances = fit_two_gaussians(features, 1e-9, shared=False)
    assert fitted_means == pytest.approx(means, abs=0.01)
    assert fitted_covariances == pytest.approx(covariances, rel=0.12)


def test_a_shared_variance_is_the_pooled_one():
    rng = np.random.default_rng(1)
    low, high = rng.normal(0, 5, 3000), rng.normal(200, 15, 1000)
    means, covariances = fit_two_gaussians(np.concatenate([high, low])[:, None], 1.0, shared=True)
    assert means[:, 0] == pytest.approx([low.mean(), high.mean()])
    assert covariances.ravel() == pytest.approx([0.75 * low.var() + 0.25 * high.var() + 1] * 2)
