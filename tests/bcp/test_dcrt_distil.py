from itertools import combinations

import numpy as np
import pytest
from sklearn.linear_model import Lasso, LinearRegression

import bcpbio as bcp
from bcpbio._bcp.dcrt.distil import Distiller
from bcpbio._kernels.lasso import lasso_paths


def example(n, p, seed, n_covariates=0):
    data = bcp.simulate("logistic_normal", n_samples=n, n_features=p, n_important=4, seed=seed)
    covariates = np.random.default_rng(seed + 100).normal(size=(n, n_covariates))
    return np.log(data.X), data.obs["y"].to_numpy() + 3 * covariates.sum(axis=1), covariates


def errors_by_scikit_learn(x, y, z, training, penalties):
    """The errors in all samples, at each penalty, of a lasso fitted on the training samples."""
    z = np.column_stack([np.ones(len(y)), z])
    x, y = (v - LinearRegression().fit(z[training], v[training]).predict(z) for v in (x, y))
    x = x / x[training].std(axis=0)
    if penalties is None:
        return np.abs(x.T @ y).max() / len(y)
    lasso = Lasso(fit_intercept=False, tol=1e-10, max_iter=10**6, warm_start=True)
    return np.array([y - lasso.set_params(alpha=a).fit(x[training], y[training]).predict(x) for a in penalties])


@pytest.mark.parametrize(("n", "p", "n_covariates"), [(63, 20, 0), (30, 40, 0), (62, 20, 2)])
def test_residual_is_that_of_a_cross_validated_lasso(n, p, n_covariates):
    x, y, z = example(n, p, 0, n_covariates)
    distiller = Distiller(x, y, z, np.random.default_rng(0))
    rest, everyone = np.delete(x, [2, 7], axis=1), np.ones(n, bool)
    penalties = errors_by_scikit_learn(rest, y, z, everyone, None) * np.geomspace(1, 1e-2 if n < p - 2 else 1e-4, 100)
    loss = sum(
        (errors_by_scikit_learn(rest, y, z, distiller.folds != f, penalties)[:, distiller.folds == f] ** 2).sum(axis=1)
        for f in range(5)
    )
    assert 0 < loss.argmin() < 99
    expected = errors_by_scikit_learn(rest, y, z, everyone, [penalties[loss.argmin()]])[0]
    np.testing.assert_allclose(distiller.fit([2, 7])[1], expected, atol=1e-6)


def test_the_pair_cannot_shape_its_own_residual():
    x, y, z = example(50, 30, 1, n_covariates=1)
    leaking = x.copy()
    leaking[:, 4], leaking[:, 9] = 1e3 * y, y**2
    first, second = (Distiller(values, y, z, np.random.default_rng(0)) for values in (x, leaking))
    np.testing.assert_allclose(first.fit([4, 9])[1], second.fit([4, 9])[1], rtol=0, atol=1e-12)
    assert not np.allclose(first.fit([4, 8])[1], second.fit([4, 8])[1])


def test_stopping_early_finds_the_minimum_of_the_whole_grid():
    same = []
    for seed in range(40):
        distiller = Distiller(*example(100, 100, seed), np.random.default_rng(seed))
        early = distiller.fit([0, 1])[1]
        distiller.tolerance = np.inf
        same.append(np.array_equal(early, distiller.fit([0, 1])[1]))
    assert np.mean(same) >= 0.95


@pytest.mark.parametrize("ties", [False, True])
def test_sharing_paths_changes_no_bit_of_any_loss(ties, monkeypatch):
    x, y, z = example(40, 16, 2)
    if ties:
        x, y = np.eye(16)[np.arange(40) % 16], (y > np.median(y)).astype(float)
    distiller, shared = Distiller(x, y, z, np.random.default_rng(0)), []

    def checked(*arguments):
        *problem, losses, known = arguments
        alone = np.zeros_like(losses)
        best = lasso_paths(*problem, alone, np.zeros_like(known))[0]
        found = lasso_paths(*arguments)
        assert found[0] == best and np.array_equal(losses[alone > 0], alone[alone > 0])
        shared.append(known.sum())
        return found

    monkeypatch.setattr("bcpbio._bcp.dcrt.distil.lasso_paths", checked)
    for pair in combinations(range(16), 2):
        distiller.fit(pair)
    assert np.count_nonzero(shared) > 100
