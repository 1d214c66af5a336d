import numpy as np
import pandas as pd
import pytest

import bcpbio as bcp
from bcpbio.models import Dirichlet, DirichletMultinomial, Gaussian, LogisticNormal

RNG = np.random.default_rng(0)
SHARES, COUNTS = RNG.dirichlet(np.ones(5), 60), RNG.poisson(1, (60, 5)) + np.eye(5, dtype=int)[0]
KNOCKOUTS = RNG.permuted(np.tile([1, 1, 0, 0, 0], (60, 1)), axis=1)
Y = RNG.normal(size=60)
BACKWARDS = pd.Series(np.arange(5.0), list("43210"))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: bcp.DCRT("dirichlett"), "Did you mean 'dirichlet'"),
        (lambda: bcp.DCRT(Dirichlet), "the class Dirichlet itself"),
        (lambda: bcp.DCRT(None), "redraw method"),
        (lambda: bcp.DCRT("gaussian", n_resamples=0), "whole number of at least 1"),
        (lambda: bcp.DCRT("gaussian", screen="no"), "True or False"),
        (lambda: bcp.DCRT("gaussian", randomized=True), "only to the model 'permutation'"),
        (lambda: Dirichlet([1, 0, 2]), r"positive.*DCRT\('dirichlet'\)"),
        (lambda: Dirichlet(-1), "positive"),
        (lambda: Dirichlet([1, np.nan]), "missing or infinite"),
        (lambda: Dirichlet("two"), "array of numbers"),
        (lambda: DirichletMultinomial(np.ones((2, 2))), "one number for each feature"),
        (lambda: Gaussian(0, np.ones((3, 3))), r"not positive definite.*DCRT\('gaussian'\)"),
        (lambda: Gaussian(0, -np.eye(3)), "not positive definite"),
        (lambda: LogisticNormal(0, np.cov(SHARES.T)), r"not positive definite.*DCRT\('logistic_normal'\)"),
        (lambda: Gaussian(0, [[1, 0.5], [0, 1]]), "not symmetric"),
        (lambda: Gaussian(0, np.ones(3)), "square matrix"),
        (lambda: Gaussian(0, pd.DataFrame(np.eye(2), ["a", "b"], ["b", "a"])), "different labels"),
        (lambda: Dirichlet(pd.Series([1, 2], ["a", "a"])), "repeats 'a'"),
    ],
)
def test_bad_settings(build, message):
    with pytest.raises(bcp.InputError, match=message):
        build()


@pytest.mark.parametrize(
    ("table", "model", "message"),
    [
        (COUNTS, "dirichlet", r"has no zeros.*DCRT\('dirichlet_multinomial'\)"),
        (COUNTS, "logistic_normal", r"has no zeros.*default test"),
        (np.c_[SHARES, np.zeros(60)], LogisticNormal(0, np.eye(6)), "has no zeros.*feature '5'"),
        (SHARES, "dirichlet_multinomial", r"whole counts.*DCRT\('dirichlet'\)"),
        (SHARES - 0.1, "dirichlet", "negative values.*gaussian"),
        (SHARES, Dirichlet([2, 2]), "for 2 features, and the table has 5"),
        (SHARES, Gaussian(np.zeros(5), np.eye(4)), "cov is for 4 features"),
        (SHARES, Dirichlet(dict.fromkeys("0123x", 1)), "no entry for '4'"),
        (SHARES, Gaussian(BACKWARDS, np.eye(5)), "its order is unclear"),
        (COUNTS, "permutation", "0s and 1s"),
        (KNOCKOUTS, "permutation", "randomized=True"),
    ],
)
def test_table_that_the_model_cannot_describe(table, model, message):
    with pytest.raises(bcp.InputError, match=message):
        bcp.select(table, Y, test=bcp.DCRT(model))


@pytest.mark.parametrize("test", [bcp.DCRT("dirichlet"), lambda outcome, pair, rest, covariates, rng: 0.5])
@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"outcome": np.exp(Y), "event": np.arange(60) % 3 > 0}, "survival"),
        ({"outcome": np.array(list("abc") * 20)}, "3 classes"),
        ({"outcome": Y, "subject": np.arange(60) // 4}, "varies within subject"),
    ],
)
def test_unsupported_designs(test, design, message):
    with pytest.raises(bcp.InputError, match=f"{message}.*default test"):
        bcp.select(SHARES, test=test, **design)
