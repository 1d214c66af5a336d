import anndata
import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import bcpbio as bcp

DESIGNS = ["cohort", "dirichlet", "logistic_normal", "gaussian", "dirichlet_multinomial"]


@pytest.mark.parametrize("design", DESIGNS)
def test_seeded_labelled_and_writable(design, tmp_path):
    data = bcp.simulate(design, n_samples=30, n_features=20, n_important=4, seed=3)
    assert data.shape == (30, 20)
    assert data.var["important"].sum() == 4
    assert np.array_equal(data.X, bcp.simulate(design, n_samples=30, n_features=20, n_important=4, seed=3).X)
    assert not np.array_equal(data.X, bcp.simulate(design, n_samples=30, n_features=20, n_important=4, seed=4).X)
    data.write_h5ad(tmp_path / "data.h5ad")
    assert anndata.read_h5ad(tmp_path / "data.h5ad").uns["simulated"]["design"] == design


@pytest.mark.parametrize("design", DESIGNS)
def test_nothing_is_important_without_an_effect(design):
    assert not bcp.simulate(design, effect=0).var["important"].any()


@pytest.mark.parametrize(
    ("design", "transform"),
    [("dirichlet", np.log), ("logistic_normal", np.log), ("gaussian", np.asarray), ("dirichlet_multinomial", np.log1p)],
)
def test_paper_outcome_is_linear_with_unit_noise(design, transform):
    data = bcp.simulate(design, n_samples=2000)
    noise = data.obs["y"] - transform(data.X) @ data.var["coefficient"].to_numpy()
    assert stats.kstest(noise, "norm").pvalue > 0.001


def test_paper_tables_follow_their_stated_laws():
    assert stats.kstest(bcp.simulate("dirichlet", n_samples=2000).X[:, 7], stats.beta(2, 198).cdf).pvalue > 0.001
    gaussian = bcp.simulate("gaussian", n_samples=20_000, n_features=6)
    np.testing.assert_allclose(np.cov(gaussian.X.T), gaussian.varp["cov"], atol=0.04)
    logs = np.log(bcp.simulate("logistic_normal", n_samples=20_000, n_features=6).X)
    assert np.var(logs[:, 0] - logs[:, 2]) == pytest.approx(2 - 2 * 0.6**2, abs=0.05)
    counts = bcp.simulate("dirichlet_multinomial", n_samples=5000).X
    assert (counts.sum(axis=1) == 200).all()
    assert (counts[:, -35] > 0).mean() == pytest.approx(0.07, abs=0.02)  # the paper says 8%


def test_cohort_is_uneven_sparse_and_confounded():
    data = bcp.simulate(n_samples=2000)
    proportions = data.X / data.X.sum(axis=1, keepdims=True)
    assert 0.3 < (data.X == 0).mean() < 0.7
    assert proportions.mean(axis=0).max() > 1000 * np.quantile(proportions.mean(axis=0), 0.1)
    assert 0.35 < (data.obs["diagnosis"] == "case").mean() < 0.65

    logs = np.log(proportions + 2.5e-5)
    important = data.var["important"].to_numpy()
    fit = sm.OLS(data.obs["severity"].to_numpy(), np.c_[logs, data.obs["age"], np.ones(2000)]).fit()
    assert (fit.pvalues[:-2][important] < 1e-6).all()
    assert fit.pvalues[-2] < 1e-4
    assert stats.kstest(fit.pvalues[:-2][~important], "uniform").pvalue > 0.001
    assert (np.abs(np.corrcoef(logs.T, data.obs["age"])[-1, :-1]) > 0.3).sum() >= 5
    assert (np.triu(np.corrcoef(logs.T), 1) > 0.3).sum() >= 50


def test_cohort_taxonomy_is_nested_and_partly_unassigned():
    var = bcp.simulate().var
    assert (var.groupby("genus", observed=True)["family"].nunique() == 1).all()
    assert var["genus"].isna().any()
    assert var.loc[var["genus"].isna(), "species"].isna().all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"design": "dirichlett"}, "Did you mean 'dirichlet'"),
        ({"n_samples": 10.5}, "n_samples is 10.5"),
        ({"n_features": 5, "n_important": 4}, "at most 3"),
        ({"effect": float("nan")}, "effect is nan"),
        ({"seed": -1}, "seed is -1"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(bcp.InputError, match=message):
        bcp.simulate(**arguments)
