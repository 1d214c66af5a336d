"""The tools that work on an AnnData."""

import json
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import bcpbio as bcp
from bcpbio._results.records.storage import to_plain

# What the first release stored for bcp.simulate(n_samples=150, n_features=12, n_important=2, effect=2), a simulated
# cohort, with the outcome "diagnosis". Never write it again: add a file for each new format.
FIRST_FORMAT = Path(__file__).parents[1] / "fixtures" / "uns_format_1.h5ad"


@pytest.fixture
def adata():
    return bcp.simulate(n_samples=200, n_features=40, effect=2)


def assert_same(first, second):
    assert json.dumps(to_plain(first)) == json.dumps(to_plain(second))


def test_select_stores_what_bcp_select_returns(adata):
    expected = bcp.select(adata, "diagnosis", covariates=["age"])
    assert bcp.tl.select(adata, "diagnosis", covariates=["age"]) is None
    assert expected.selected
    for column in ("pvalue", "qvalue", "selected", "probability"):
        np.testing.assert_array_equal(adata.var[f"bcp_{column}"], expected.table[column], strict=True)
    assert adata.uns["bcp"]["params"]["outcome"] == "diagnosis"
    assert_same(bcp.tl.get_result(adata), expected)


def test_copy_key_added_and_layer(adata):
    expected, columns = bcp.select(adata, "severity"), list(adata.var)
    adata.layers["counts"], adata.X = adata.X, -adata.X
    copied = bcp.tl.select(adata, "severity", layer="counts", key_added="mine", copy=True)
    assert list(adata.var) == columns and "mine" not in adata.uns
    np.testing.assert_array_equal(copied.var["mine_pvalue"], expected.table["pvalue"])
    with pytest.raises(bcp.InputError, match="Give key= as one of 'mine'"):
        bcp.tl.get_result(copied)


def test_a_view_gets_the_result_and_its_parent_does_not(adata):
    view = adata[adata.obs["sex"] == "female", 2:]
    bcp.tl.select(view, "severity")
    assert bcp.tl.get_result(view).settings["n_samples"] == len(view) and "bcp_pvalue" in view.var
    assert "bcp_pvalue" not in adata.var and "bcp" not in adata.uns


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_matrix])
def test_a_backed_file_is_read_and_left_unchanged(adata, tmp_path, storage):
    expected, path = bcp.select(adata, "severity"), tmp_path / "cohort.h5ad"
    adata.X = storage(adata.X)
    adata.write_h5ad(path)
    before, backed = path.read_bytes(), anndata.read_h5ad(path, backed="r")
    with pytest.raises(bcp.InputError, match="copy=True"):
        bcp.tl.select(backed[:100], "severity")
    part = bcp.tl.select(backed[:100], "severity", copy=True)
    assert_same(bcp.tl.get_result(part), bcp.select(adata[:100], "severity"))
    assert not bcp.tl.select(backed, "severity", copy=True).isbacked and "bcp" not in backed.uns
    bcp.tl.select(backed, "severity")
    assert_same(bcp.tl.get_result(backed), expected)
    backed.file.close()
    assert path.read_bytes() == before


def test_at_a_rank_each_feature_carries_its_taxons_values(adata):
    bcp.tl.select(adata, "severity", rank="genus")
    table, known = bcp.tl.get_result(adata).table, adata.var.dropna(subset="genus")
    assert len(table) < adata.n_vars
    assert list(known["bcp_taxon"]) == list(known["genus"])
    np.testing.assert_array_equal(adata.var["bcp_qvalue"], table["qvalue"][adata.var["bcp_taxon"]])
    bcp.tl.select(adata, "severity")
    assert "bcp_taxon" not in adata.var


def test_the_result_survives_a_file(adata, tmp_path):
    adata.var_names = ["a/b", "=1", "é\n", *adata.var_names[3:]]
    bcp.tl.select(adata, "diagnosis", feature_groups={"x/y": list(adata.var_names[:8])})
    adata.write_h5ad(tmp_path / "cohort.h5ad")
    again = anndata.read_h5ad(tmp_path / "cohort.h5ad")
    assert_same(bcp.tl.get_result(again), bcp.tl.get_result(adata))
    assert again.var["bcp_selected"].equals(adata.var["bcp_selected"])


def test_the_first_format_is_still_read():
    stored = anndata.read_h5ad(FIRST_FORMAT)
    result = bcp.tl.get_result(stored)
    np.testing.assert_array_equal(result.table["qvalue"], stored.var["bcp_qvalue"])
    assert result.selected and set(result.selected) == set(stored.var_names[stored.var["bcp_selected"]])
    assert "These data are simulated" in result._repr_html_()


def test_the_second_format_is_still_read():
    stored = anndata.read_h5ad(FIRST_FORMAT.with_name("uns_format_2.h5ad"))
    result = bcp.tl.get_result(stored)
    np.testing.assert_array_equal(result.table["probability"], stored.var["bcp_probability"])
    assert stored.uns["bcp"]["format_version"] == 2 and len(result.signals) and result.overall["pvalue"] < 0.01


def test_the_third_format_is_still_read():
    stored = anndata.read_h5ad(FIRST_FORMAT.with_name("uns_format_3.h5ad"))
    result = bcp.tl.get_result(stored)
    assert list(result.table["replicated"].fillna(False)) == list(stored.var["bcp_replicated"].fillna(False))
    assert stored.uns["bcp"]["format_version"] == 3 and len(result.studies) == 3 and result.table["replicated"].any()


def test_the_checks_are_in_var_and_keep_their_gaps_in_a_file(tmp_path):
    adata = bcp.simulate(n_samples=400, n_features=40, effect=2)
    adata.obs["site"] = ["north", "south"] * 200
    bcp.tl.select(adata, "diagnosis", study="site")
    adata.write_h5ad(tmp_path / "cohort.h5ad")
    var, table = anndata.read_h5ad(tmp_path / "cohort.h5ad").var, bcp.tl.get_result(adata).table
    for check in ("on_its_own", "replicated"):
        assert var[f"bcp_{check}"].array.equals(table[check].array) and table[check].hasnans and table[check].any()


@pytest.mark.parametrize(
    ("change", "message"),
    [({"format_version": 99}, "Upgrade bcpbio"), ({"result_json_gz": np.arange(30, dtype=np.uint8)}, "damaged")],
)
def test_an_entry_that_cannot_be_read_is_refused(change, message):
    stored = anndata.read_h5ad(FIRST_FORMAT)
    stored.uns["bcp"].update(change)
    with pytest.raises(bcp.InputError, match=message):
        bcp.tl.get_result(stored)


def test_a_refusal_leaves_the_anndata_as_it_was(adata):
    columns, keys = list(adata.var), list(adata.uns)
    for options, message in [
        ({"key_added": "a/b"}, "slash"),
        ({"key_added": "simulated"}, "something other than a result"),
        ({"rank": "tribe"}, "no rank"),
    ]:
        with pytest.raises(bcp.InputError, match=message):
            bcp.tl.select(adata, "diagnosis", **options)
    with pytest.raises(bcp.InputError, match="must be an AnnData"):
        bcp.tl.select(adata.to_df(), adata.obs["diagnosis"])
    assert (list(adata.var), list(adata.uns)) == (columns, keys)


@pytest.fixture
def cells():
    rng = np.random.default_rng(0)
    donors = rng.integers(30, size=3000)
    obs = {
        "donor": donors,
        "type": pd.Categorical(rng.choice(["T", "B", "NA", "NK"], 3000), ["T", "unused", "B", "NA", "NK"]),
        "status": pd.Categorical.from_codes(donors % 2, ["well", "ill"]),
        "age": np.where(donors == 3, np.nan, donors + 20),
        "n_genes": rng.integers(500, 5000, 3000),
    }
    return anndata.AnnData(obs=pd.DataFrame(obs, index=[f"cell{k}" for k in range(3000)]))


def test_cell_counts_agree_with_a_cross_table(cells):
    table = bcp.tl.cell_counts(cells, "donor", "type")
    assert list(table.var_names) == ["T", "B", "NA", "NK"] and list(table.obs_names) == list(map(str, range(30)))
    np.testing.assert_array_equal(table.X, pd.crosstab(cells.obs["donor"], cells.obs["type"])[table.var_names])
    assert list(table.obs) == ["status", "age"]
    assert list(table.obs["status"]) == ["well", "ill"] * 15 and table.obs["age"].isna().sum() == 1
    result = bcp.select(table, "status")
    assert result.settings["baseline"] == "well" and any("'n_genes'" in note for note in result.notes)


def test_cell_counts_of_a_lazy_anndata(cells, tmp_path):
    if not hasattr(anndata.experimental, "read_lazy"):
        pytest.skip("this anndata has no read_lazy")
    pytest.importorskip("xarray")
    pytest.importorskip("dask")
    expected = bcp.tl.cell_counts(cells, "donor", "type")
    cells.write_h5ad(tmp_path / "cells.h5ad")
    table = bcp.tl.cell_counts(anndata.experimental.read_lazy(tmp_path / "cells.h5ad"), "donor", "type")
    pd.testing.assert_frame_equal(table.to_df(), expected.to_df())
    assert table.obs.astype(str).to_dict() == expected.obs.astype(str).to_dict()


def test_cell_counts_by_two_columns(cells):
    cells.obs["visit"] = np.resize(["week2", "week12", None], cells.n_obs)
    table = bcp.tl.cell_counts(cells, ["donor", "visit"], "type")
    expected = pd.crosstab([cells.obs["donor"], cells.obs["visit"]], cells.obs["type"])
    np.testing.assert_array_equal(table.X, expected[table.var_names])
    assert list(table.obs_names) == [f"{donor}_{visit}" for donor, visit in expected.index]
    assert list(zip(table.obs["donor"], table.obs["visit"], strict=True)) == list(expected.index)
    assert "Left out 1,000 cells with no value for 'donor' or 'visit'." in table.uns["bcpbio_notes"]


def test_joined_ids_keep_samples_apart():
    obs = pd.DataFrame({"donor": ["a_1", "a"], "visit": ["2", "1_2"], "type": ["B", "T"]}, index=["x", "y"])
    table = bcp.tl.cell_counts(anndata.AnnData(obs=obs), ["donor", "visit"], "type")
    assert table.to_df()["B"].to_dict() == {"a|1_2": 0, "a_1|2": 1}


def test_cells_without_a_type_or_sample_are_accounted_for(cells):
    cells.obs["type"] = cells.obs["type"].mask(np.arange(3000) < 300)
    cells.obs["donor"] = cells.obs["donor"].mask(np.arange(3000) >= 2990)
    table = bcp.tl.cell_counts(cells, "donor", "type")
    assert table.X.sum() == 2990 and table[:, "unassigned"].X.sum() == 300 and table.obs_names[1] == "1"
    result = bcp.select(table, "status")
    assert result.table.at["unassigned", "status"] == "remainder"
    assert any("Left out 10 cells" in note for note in result.notes)


def test_a_type_called_unassigned_is_kept_apart_from_cells_without_one(cells):
    cells.obs["type"] = [None] * 100 + ["unassigned"] * 2900
    table = bcp.tl.cell_counts(cells, "donor", "type")
    assert table.X.sum(axis=0).tolist() == [2900, 100] and table.var["remainder"].tolist() == [False, True]


@pytest.mark.parametrize(
    ("columns", "message"),
    [(("donr", "type"), "Did you mean 'donor'"), (("type", "type"), "two different"), (("donor", "blank"), "empty")],
)
def test_cell_counts_refuses(cells, columns, message):
    cells.obs["blank"] = np.nan
    with pytest.raises(bcp.InputError, match=message):
        bcp.tl.cell_counts(cells, *columns)
