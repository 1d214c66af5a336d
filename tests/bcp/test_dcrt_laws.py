"""Each sampler against the conditional law that follows from the model's joint density."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import cumulative_trapezoid
from scipy.special import expit, log_expit, softmax

import bcpbio as bcp
from bcpbio._bcp.dcrt.laws.dirichlet import fit_dirichlet, fit_dirichlet_multinomial
from bcpbio._data.study import Question, prepare

DRAWS = 40_000
LEVEL = 1e-4


def redraw(values, model, i, j, covariates=None, **options):
    """Draws of columns i and j, samples by draws, in several blocks as the test takes them."""
    test = bcp.DCRT(model, **options)
    question = Question(np.arange(len(values), dtype=float), covariates)
    study = prepare(values, question, compositional=test.compositional, all_dense=test.all_features_dense).study
    law, (i, j) = test._law(study), study.table.regressor_positions()[[i, j]]
    rows = law.moving(i, j)
    blocks = [np.array(block) for block in law.draws(i, j, rows, [150, DRAWS - 150], np.random.default_rng(0))]
    draws = np.repeat(law.values[:, [i, j]].T[:, :, None], DRAWS, axis=2)
    draws[:, rows] = np.concatenate(blocks, axis=2)
    return draws[:, np.argsort(np.array(study.table.samples, int))]


def random_cov(p, rng):
    root = rng.normal(size=(p, p))
    return root @ root.T / p + 0.2 * np.eye(p)


@pytest.mark.parametrize(("a", "b"), [(2, 2), (0.05, 0.3), (0.02, 1e4), (0.4, 30), (1, 1), (500, 1.5), (1e3, 3e3)])
def test_dirichlet(a, b):
    values = np.random.default_rng(0).dirichlet(np.ones(4), 12)
    first, second = redraw(values, bcp.models.Dirichlet([1, a, 1, b]), 1, 3)
    np.testing.assert_allclose(np.exp(first) + np.exp(second), np.tile(values[:, [1]] + values[:, [3]], DRAWS))
    ratio = (first - second)[-3:].ravel()
    # Each tail through its own side of the beta law, since a share near 1 is lost to rounding.
    lower, upper = stats.beta(a, b).cdf(np.exp(log_expit(ratio))), stats.beta(b, a).sf(np.exp(log_expit(-ratio)))
    uniforms = np.where(ratio < 0, lower, upper)
    assert stats.kstest(uniforms, "uniform").pvalue > LEVEL
    assert stats.pearsonr(uniforms[1:], uniforms[:-1]).pvalue > LEVEL


def test_dirichlet_in_the_tails():
    """The sampler treats the outermost thousandths apart, and a Kolmogorov-Smirnov test would not see them."""
    values = np.random.default_rng(0).dirichlet(np.ones(4), 100)
    first, second = redraw(values, bcp.models.Dirichlet([2, 0.7, 1, 1]), 0, 1)
    tail = np.array([0, 1e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2])
    levels = np.concatenate([tail, 1 - tail[::-1]])
    seen = np.histogram(expit(first - second), stats.beta(2, 0.7).ppf(levels))[0]
    assert stats.chisquare(seen, np.diff(levels) * first.size).pvalue > LEVEL


@pytest.mark.parametrize(("a", "b"), [(1, 0.5), (0.01, 0.02), (900, 1200)])
def test_dirichlet_multinomial(a, b):
    totals = np.array([0, 1, 2, 2, 7, 40, 40, 300, 2048, 2049, 5000, 100_000])
    rng = np.random.default_rng(1)
    split = rng.binomial(totals, 0.5)
    counts = np.column_stack([split, rng.integers(1, 50, (12, 2)), totals - split])
    first, second = np.rint(np.expm1(redraw(counts, bcp.models.DirichletMultinomial([a, 1, 1, b]), 0, 3))).astype(int)
    assert (first + second == totals[:, None]).all()
    for drawn, total in zip(first[1:], totals[1:], strict=True):
        mass = stats.betabinom(total, a, b).pmf(np.arange(total + 1))
        uniforms = mass.cumsum()[drawn] - rng.random(DRAWS) * mass[drawn]
        assert stats.kstest(uniforms, "uniform").pvalue > LEVEL


def logistic_normal_cdf(row, i, j, mean, cov, grid):
    """Of the pair's log-ratio, from Aitchison's density in additive log-ratios. The Jacobians cancel."""
    logs = np.tile(np.log(row), (len(grid), 1))
    logs[:, i], logs[:, j] = np.log(row[i] + row[j]) + log_expit([grid, -grid])
    contrast = np.eye(len(row))[:-1] - np.eye(len(row))[-1]
    log_density = stats.multivariate_normal(contrast @ mean, contrast @ cov @ contrast.T).logpdf(logs @ contrast.T)
    cdf = cumulative_trapezoid(np.exp(log_density - log_density.max()), grid, initial=0)
    return cdf / cdf[-1]


@pytest.mark.parametrize("scale", [4, 1, 0.05, 0.001])
def test_logistic_normal(scale):
    """With a small scale the table is far from the model, and the law has narrow modes, often two."""
    rng = np.random.default_rng(2)
    mean, cov = rng.normal(size=5), scale * random_cov(5, rng)
    values = softmax(rng.normal(0, 2, (12, 5)), axis=1)
    first, second = redraw(values, bcp.models.LogisticNormal(mean, cov), 1, 4)
    np.testing.assert_allclose(np.exp(first) + np.exp(second), np.tile(values[:, [1]] + values[:, [4]], DRAWS))
    grid = np.linspace(-30, 30, 60_001)
    for row, ratio in zip(values, first - second, strict=True):
        uniforms = np.interp(ratio, grid, logistic_normal_cdf(row, 1, 4, mean, cov, grid))
        assert stats.kstest(uniforms, "uniform").pvalue > LEVEL


def test_logistic_normal_with_two_modes():
    values = softmax(np.random.default_rng(3).normal([4, 0, 0, 0, 0, 0], 0.3, (12, 6)), axis=1)
    first, second = redraw(values, bcp.models.LogisticNormal(0, 0.2 * np.eye(6)), 0, 1)
    ratio, grid = first[0] - second[0], np.linspace(-15, 15, 30_001)
    assert (np.abs(ratio) < 1).mean() < 0.01
    assert (ratio > 0).mean() == pytest.approx(0.5, abs=0.02)
    uniforms = np.interp(ratio, grid, logistic_normal_cdf(values[0], 0, 1, np.zeros(6), 0.2 * np.eye(6), grid))
    assert stats.kstest(uniforms, "uniform").pvalue > LEVEL


def test_gaussian():
    rng = np.random.default_rng(4)
    mean, cov = rng.normal(size=12), random_cov(12, rng)
    values = rng.multivariate_normal(mean, cov, 12)
    values[:, 5] = 1.0  # a constant column is no regressor, but the law still conditions on it
    pair, rest = [10, 2], [0, 1, 3, 4, 5, 6, 7, 8, 9, 11]
    draws = np.moveaxis(redraw(values, bcp.models.Gaussian(mean, cov), *pair), 0, 2)
    draws = mean[pair] + draws * np.sqrt(np.diag(cov))[pair]
    slopes = np.linalg.solve(cov[np.ix_(rest, rest)], cov[np.ix_(rest, pair)])
    root = np.linalg.cholesky(cov[np.ix_(pair, pair)] - cov[np.ix_(pair, rest)] @ slopes)
    white = (draws - (mean[pair] + (values[:, rest] - mean[rest]) @ slopes)[:, None]).reshape(-1, 2)
    white = white @ np.linalg.inv(root).T
    for direction in ([1, 0], [0, 1], [0.6, 0.8]):
        assert stats.kstest(white @ direction, "norm").pvalue > LEVEL
    assert stats.kstest((white**2).sum(axis=1), stats.chi2(2).cdf).pvalue > LEVEL


@pytest.mark.parametrize(("randomized", "arrangements"), [(False, 6 * 3), (True, 35)])
def test_permutation(randomized, arrangements):
    labels = np.array([0, 0, 1, 1, 2, 2, 2, 0, 1, 1, 2, 2, 2, 2])
    site = pd.DataFrame({"site": ["a"] * 7 + ["b"] * 7})
    first, second = redraw(np.eye(3)[labels], "permutation", 0, 1, site, randomized=randomized)
    assert (first + second == (labels < 2)[:, None]).all()
    assert (first.sum(axis=0) == 3).all()
    assert (first[:7].sum(axis=0) == 2).all() != randomized
    seen = Counter(map(bytes, first.T.astype(np.uint8)))
    assert len(seen) == arrangements
    assert stats.chisquare(list(seen.values())).pvalue > LEVEL


def test_fits_maximize_the_likelihood():
    rng = np.random.default_rng(5)
    alpha = np.array([0.3, 1, 2, 20])
    shares = rng.dirichlet(alpha, 2000)
    depths = rng.integers(50, 500, 2000)
    counts = rng.multinomial(depths, shares)
    for fitted, likelihood in [
        (fit_dirichlet(np.log(shares)), lambda a: stats.dirichlet.logpdf(shares.T, a).sum()),
        (
            fit_dirichlet_multinomial(counts * 1.0),
            lambda a: stats.dirichlet_multinomial.logpmf(counts, a, depths).sum(),
        ),
    ]:
        np.testing.assert_allclose(fitted, alpha, rtol=0.1)
        for nudge in [*np.eye(4), *-np.eye(4), np.ones(4), -np.ones(4)]:
            assert likelihood(fitted * (1 + 0.002 * nudge)) < likelihood(fitted)
