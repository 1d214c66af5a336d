"""Null pairs must have uniform p-values (or larger ones, where ties are common), whatever the outcome does."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import softmax

import bcpbio as bcp

N, P, TABLES = 60, 12, 60
NAMES = [f"x{k:02}" for k in range(P)]
ALPHA = np.geomspace(0.4, 6, P)
MEAN, COV = np.linspace(-1, 1, P), 0.8 ** np.abs(np.subtract.outer(np.arange(P), np.arange(P)))
IMPORTANT = [2, 7]
NULL_PAIRS = [(1, 3), (6, 8), (0, 11), (4, 5), (9, 10)]

TABLE = {
    "dirichlet": lambda rng: rng.dirichlet(ALPHA, N),
    "dirichlet_multinomial": lambda rng: rng.multinomial(rng.integers(50, 1000, N), rng.dirichlet(ALPHA, N)),
    "logistic_normal": lambda rng: softmax(rng.multivariate_normal(MEAN, COV, N), axis=1),
    "gaussian": lambda rng: rng.multivariate_normal(MEAN, COV, N),
    "permutation": lambda rng: rng.permuted(np.tile(np.arange(P) < 3, (N, 1)), axis=1).astype(float),
}
GIVEN = {
    "dirichlet": bcp.models.Dirichlet(ALPHA),
    "dirichlet_multinomial": bcp.models.DirichletMultinomial(ALPHA),
    "logistic_normal": bcp.models.LogisticNormal(MEAN, COV),
    "gaussian": bcp.models.Gaussian(MEAN, COV),
}


def null_pvalues(family, model, binary=False, adjusted=False):
    test = bcp.DCRT(model, n_resamples=99, screen=False, randomized=family == "permutation")
    features, partners = ([NAMES[k] for k in side] for side in zip(*NULL_PAIRS, strict=True))
    pvalues = []
    for seed in range(TABLES):
        rng = np.random.default_rng(seed)
        values, age = TABLE[family](rng), rng.normal(size=N)
        # Not linear on any scale that the lasso uses, and with heavy tails. The ranks only rescale it.
        ranks = stats.rankdata(values[:, IMPORTANT], axis=0) / N
        y = 6 * ranks[:, 0] ** 3 - 4 * np.sin(3 * ranks[:, 1]) + 0.3 * rng.standard_t(3, N) + adjusted * 2 * age
        result = bcp.select(
            pd.DataFrame(values, columns=NAMES),
            y > np.median(y) if binary else y,
            covariates=pd.DataFrame({"age": age}) if adjusted else None,
            features=features,
            partners=partners,
            test=test,
            seed=seed,
            n_jobs=1,
        )
        by_pair = result.pairs.set_index(["feature", "partner"])["pvalue"]
        pvalues += list(by_pair.loc[list(zip(features, partners, strict=True))])
    return np.array(pvalues)


def assert_valid(pvalues):
    for level in (0.01, 0.05, 0.2, 0.5):
        assert stats.binomtest(int((pvalues <= level).sum()), len(pvalues), level, "greater").pvalue > 0.002


def assert_exact(pvalues):
    assert_valid(pvalues)
    assert stats.kstest(pvalues - np.random.default_rng(0).random(len(pvalues)) / 100, "uniform").pvalue > 0.002


@pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")
class TestNullPairs:
    @pytest.mark.parametrize("family", TABLE)
    def test_are_exact_under_the_true_model(self, family):
        assert_exact(null_pvalues(family, GIVEN.get(family, family)))

    @pytest.mark.parametrize("family", GIVEN)
    def test_are_valid_under_a_fitted_model(self, family):
        assert_valid(null_pvalues(family, family))

    def test_are_exact_with_a_binary_outcome_and_a_covariate(self):
        assert_exact(null_pvalues("dirichlet", GIVEN["dirichlet"], binary=True, adjusted=True))


@pytest.mark.parametrize("family", TABLE)
@pytest.mark.parametrize("binary", [False, True])
def test_finds_a_strong_effect_hidden_by_a_covariate(family, binary):
    rng = np.random.default_rng(0)
    values, age = np.vstack([TABLE[family](rng) for _ in range(8)]), rng.normal(size=8 * N)
    y = stats.zscore(stats.rankdata(values[:, 7])) + (1 if binary else 30) * age + 0.3 * rng.normal(size=8 * N)
    test = bcp.DCRT(family, randomized=family == "permutation")
    result = bcp.select(values, y > 0 if binary else y, covariates=pd.DataFrame({"age": age}), test=test, s_bar=4)
    assert result.selected == ["7"]
    assert any("not to depend on them" in note for note in result.notes) == (family != "permutation")


@pytest.mark.parametrize(
    ("design", "model", "fault"),
    [
        ("logistic_normal", "dirichlet", "depend more on the other features"),
        ("dirichlet", bcp.models.Dirichlet(5), "vary more"),
        ("cohort", "dirichlet_multinomial", "does not fit"),
    ],
)
def test_a_wrong_model_gets_a_warning(design, model, fault):
    data = bcp.simulate(design, n_samples=150, n_features=40)
    with pytest.warns(bcp.BCPWarning, match=fault):
        bcp.select(data, np.random.default_rng(1).normal(size=150), test=bcp.DCRT(model))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("design", GIVEN)
def test_the_right_model_gets_none(design):
    data = bcp.simulate(design, n_samples=150, n_features=40, effect=0)
    assert not any("does not fit" in note for note in bcp.select(data, "y", test=bcp.DCRT(design)).notes)
