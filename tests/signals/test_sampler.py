"""The sampler against posteriors that are computed without it."""

from itertools import product

import numpy as np
import pytest
from scipy import special, stats

from bcpbio._data.outcomes.scales import Hidden, in_order, largest_utility
from bcpbio._kernels.random import next_between, next_gamma, next_normal
from bcpbio._kernels.sampler import Prior, Regression, run_chain
from bcpbio._kernels.subsets import single_gram
from bcpbio._signals.chains import start_chain
from bcpbio._signals.problem import Problem

SIZE, FURTHER, SHAPE_WEIGHTS, LEAST_SLAB, MOST = 40, 0.3, np.array([1.5, 0.8]), 0.02, 4.0
SLAB = stats.invgamma(3 / 2, scale=3 * 0.1 / 2)


def correlated_terms(count, rng):
    rows = rng.normal(size=(count, SIZE)) + rng.normal(size=SIZE)
    return stats.zscore(rows, axis=1).astype(np.float32).astype(float)


def sampled(rows, owners, shapes, hidden, sweeps=40_000):
    """The share of draws in each subset, numbered in binary."""
    entry = np.full(len(rows), -np.log(owners.max() + 1))
    kinds, counts, most = np.zeros(len(rows), int), np.ones(1), np.array([MOST])
    prior = Prior(kinds, shapes, entry, counts, most, SHAPE_WEIGHTS, FURTHER, 0.1, 3.0, LEAST_SLAB)
    seen, intercept = (hidden.lower, hidden.upper, hidden.classes, hidden.contrasts), np.full((1, SIZE), SIZE**-0.5)
    scale = (1.0, SIZE - 1.0) if hidden.has_scale else (SIZE / (SIZE + 1), float(SIZE))
    model = Regression(rows.astype(np.float32), intercept, *seen, *scale)
    problem = Problem(model, prior, single_gram(rows), owners, hidden.start, np.empty(0, int))
    draws = np.zeros((sweeps, len(rows)), bool)
    run_chain(model, prior, start_chain(problem, 0, 0), draws)
    return np.bincount(draws @ 2 ** np.arange(len(rows))[::-1], minlength=2 ** len(rows)) / sweeps


def enumerated(owners, shapes, evidence):
    """The expected number of effects and the shapes' shares are integrated out in closed form."""
    weights = []
    for subset in map(np.array, product([False, True], repeat=len(owners))):
        features, uses = len(set(owners[subset])), np.bincount(shapes[subset], minlength=2)
        count = special.gamma(1 + features) * special.gammainc(1 + features, 1.1 * MOST) / 1.1**features
        shares = special.beta(*(SHAPE_WEIGHTS + uses)) * FURTHER ** (subset.sum() - features)
        weights.append(count * shares / (owners.max() + 1) ** features * evidence(subset))
    return np.array(weights) / sum(weights)


def slab_quantiles(count):
    return SLAB.isf(SLAB.sf(LEAST_SLAB) * (np.arange(count) + 0.5) / count)


def normal_evidence(rows, responses):
    responses, slabs = responses - responses.mean(axis=1, keepdims=True), slab_quantiles(400)[:, None]

    def evidence(subset):
        strengths, vectors = np.linalg.eigh(rows[subset].T @ rows[subset])
        variances, squares = 1 + slabs * strengths, ((responses @ vectors) ** 2).sum(axis=0)
        left = (squares / variances).sum(axis=1) / squares.sum()
        return ((variances.prod(axis=1) * left ** (SIZE - 1)) ** (-len(responses) / 2)).mean()

    return evidence


@pytest.mark.parametrize("view", ["seen", "two responses", "narrow intervals"])
def test_normal_response_against_exact_enumeration(view):
    rng = np.random.default_rng(1)
    rows, owners, shapes = correlated_terms(7, rng), np.array([0, 0, 1, 1, 2, 3, 3]), np.array([0, 1, 0, 1, 0, 0, 1])
    responses = 0.4 * rows[0] - 0.4 * rows[4] + rng.normal(size=(2 if view == "two responses" else 1, SIZE))
    bounds = (responses[0] - 0.01, responses[0] + 0.01) if view == "narrow intervals" else ()
    exact = enumerated(owners, shapes, normal_evidence(rows, responses))
    assert exact.max() < 0.6
    assert np.abs(sampled(rows, owners, shapes, Hidden(responses, True, *bounds)) - exact).sum() / 2 < 0.025


@pytest.mark.parametrize("view", ["threshold", "utilities"])
def test_probit_against_integration(view):
    rng = np.random.default_rng(2)
    rows, owners, shapes = correlated_terms(3, rng), np.arange(3), np.zeros(3, int)
    classes = (0.6 * rows[0] + rng.normal(size=SIZE) > 0.4).astype(int)
    intercepts, slopes = rng.normal(size=(40_000, 1)), rng.normal(size=(40_000, 3))
    slopes *= np.sqrt(slab_quantiles(40_000))[:, None]

    def evidence(subset):
        return special.ndtr((intercepts + slopes[:, subset] @ rows[subset]) * (2 * classes - 1)).prod(axis=1).mean()

    hidden = in_order(classes) if view == "threshold" else largest_utility(classes, np.arange(2))
    exact = enumerated(owners, shapes, evidence)
    assert exact.max() < 0.6
    assert np.abs(sampled(rows, owners, shapes, hidden) - exact).sum() / 2 < 0.025


@pytest.mark.parametrize(
    ("draw", "arguments", "law"),
    [
        (next_normal, (), stats.norm()),
        *((next_gamma, (shape,), stats.gamma(shape)) for shape in (0.3, 40.0)),
        *(
            (next_between, ends, stats.truncnorm(*ends))
            for ends in ((-0.3, 0.5), (-2.0, np.inf), (0.1, np.inf), (-np.inf, -9.0), (4.0, 4.2), (-3.0, -0.5))
        ),
    ],
)
def test_single_draws_follow_their_law(draw, arguments, law):
    stream = np.array([5, 0])
    assert stats.kstest([draw(stream, *arguments) for _ in range(10_000)], law.cdf).pvalue > 0.001
