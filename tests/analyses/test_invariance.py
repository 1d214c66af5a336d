import re

import biom
import numpy as np
import pandas as pd
import pytest
from anndata import read_h5ad
from scipy import sparse

import bcpbio as bcp


def assert_same(first, second, tolerance=1e-6):
    for name in ("pvalue", "qvalue", "effect"):
        expected = second.table[name].reindex(first.table.index)
        np.testing.assert_allclose(first.table[name], expected, rtol=tolerance)
    assert first.selected == second.selected
    assert first.groups["selected"].to_dict() == second.groups["selected"].to_dict()


@pytest.mark.parametrize("seed", range(4))
def test_order_of_samples_features_and_covariates(seed):
    data, rng = bcp.simulate("cohort", n_samples=90, n_features=130, seed=seed), np.random.default_rng(seed)
    shuffled = data[rng.permutation(90), :][:, rng.permutation(130)]
    assert_same(
        bcp.select(data, "diagnosis", covariates=["age", "sex"]),
        bcp.select(shuffled, "diagnosis", covariates=["sex", "age"]),
    )


@pytest.mark.parametrize("outcome", ["diagnosis", "severity"])
def test_order_of_an_array_without_names(small, outcome):
    rng = np.random.default_rng(0)
    rows, columns, y = rng.permutation(200), rng.permutation(60), small.obs[outcome].to_numpy()
    plain, shuffled = bcp.select(small.X, y).table, bcp.select(small.X[rows][:, columns], y[rows]).table
    assert list(plain.index[:3]) == ["0", "1", "2"]
    np.testing.assert_allclose(plain["pvalue"].to_numpy()[columns], shuffled["pvalue"], rtol=1e-6)


def test_labelled_arguments_align_by_id(small):
    expected = bcp.select(small, "severity", covariates=["age"])
    outcome, covariates = small.obs["severity"].iloc[::-1], small.obs[["age"]].sample(frac=1, random_state=0)
    assert_same(expected, bcp.select(small.to_df(), outcome, covariates=covariates))
    from_array = bcp.select(small.X, small.obs["severity"], covariates=covariates)
    np.testing.assert_allclose(from_array.table["pvalue"], expected.table["pvalue"], rtol=1e-6)


def test_units_of_covariates_and_outcome(small):
    expected = bcp.select(small, "severity", covariates=["age"])
    small.obs["born"] = 1.7e9 - 3.15e7 * small.obs["age"]
    assert_same(expected, bcp.select(small, "severity", covariates=["born"]))
    rescaled = bcp.select(small, 1e-170 * (5 - small.obs["severity"]), covariates=["age"]).table
    np.testing.assert_allclose(rescaled["pvalue"], expected.table["pvalue"], rtol=1e-6)
    np.testing.assert_allclose(rescaled["effect"], -1e-170 * expected.table["effect"], rtol=1e-6)


def test_proportions_and_percentages(small):
    shares = small.to_df().div(small.X.sum(axis=1), axis=0)
    assert_same(bcp.select(shares, small.obs["severity"]), bcp.select(100 * shares, small.obs["severity"]))


def test_every_container_gives_the_same_result_and_is_left_unchanged(small, tmp_path):
    expected, outcome = bcp.select(small, "severity"), small.obs["severity"]
    small.layers["counts"] = sparse.csc_matrix(small.X.astype(float))
    before = small.copy()
    assert_same(expected, bcp.select(small, "severity", layer="counts"))
    assert (small.layers["counts"] != before.layers["counts"]).nnz == 0
    assert small.obs.equals(before.obs) and small.var.equals(before.var) and small.uns.keys() == before.uns.keys()
    small.X = sparse.csr_array(small.X.astype(np.float32))
    small.write_h5ad(tmp_path / "data.h5ad")
    for data in (
        small,
        read_h5ad(tmp_path / "data.h5ad", backed="r"),
        before.to_df().astype("Int64"),
        before.to_df().astype(pd.SparseDtype(float, 0)),
        biom.Table(before.X.T, small.var_names, small.obs_names),
    ):
        assert_same(expected, bcp.select(data, outcome))


def test_formula_equals_its_columns(small):
    small.obs["age squared"], small.obs["site code"] = small.obs["age"] ** 2, np.arange(200) % 3
    listed = bcp.select(
        small, "severity", covariates=["age", "age squared", "sex", "site code"], categorical="site code"
    )
    assert_same(listed, bcp.select(small, "severity", covariates="~ 0 + age + I(age^2) + sex + factor(`site code`)"))
    small.obs["age.years"] = small.obs["age"]
    curved = bcp.select(small, "severity", covariates=["age", "age squared"])
    assert_same(curved, bcp.select(small, "severity", covariates="~ poly(age, 2)"))
    assert_same(curved, bcp.select(small, "severity", covariates="~ age.years + `age squared`"))
    plain = bcp.select(small, "severity", covariates="~ np.log(age)")
    assert_same(plain, bcp.select(small, "severity", covariates=np.log(small.obs["age"])))


def test_baseline_flips_effects_and_keeps_directions(small):
    usual, flipped = bcp.select(small, "diagnosis"), bcp.select(small, "diagnosis", baseline="case")
    np.testing.assert_allclose(usual.table["pvalue"], flipped.table["pvalue"], rtol=1e-6)
    np.testing.assert_allclose(usual.table["effect"], -flipped.table["effect"], rtol=1e-6)
    lines = [re.findall(r"(taxon\d+).* (higher in \w+)", str(result)) for result in (usual, flipped)]
    assert lines[0] == lines[1] != []
