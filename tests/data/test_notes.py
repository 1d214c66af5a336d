"""Whatever is inferred or dropped is said, and leaves the result that the clean input gives."""

import warnings

import numpy as np
import pandas as pd
import pytest

import bcpbio as bcp


def said(result, *words):
    return any(all(word in note for word in words) for note in result.notes)


def test_unusable_samples_are_left_out_and_named(small):
    names = small.obs_names
    small.X[0] = 0
    small.obs.loc[names[1], "severity"] = np.nan
    small.obs["sex"] = small.obs["sex"].astype(object).mask(names == names[2], "NA")
    small.obs["unused"] = np.nan
    result = bcp.select(small, "severity", covariates="sex")
    assert said(result, names[0], "empty") and said(result, names[1], "severity") and said(result, names[2], "sex")
    assert "197 used, 3 left out" in str(result)
    pd.testing.assert_frame_equal(result.table, bcp.select(small[3:], "severity", covariates="sex").table)


def test_a_sample_without_a_subject_is_named(small):
    subject = pd.Series(np.arange(200) // 2, small.obs_names, dtype=float)
    subject.iloc[7] = np.nan
    assert said(bcp.select(small, "severity", subject=subject), small.obs_names[7], "subject")


def test_every_status(small):
    frame = small.to_df().div(small.X.sum(axis=1), axis=0)
    frame["rare"] = np.where(np.arange(200) < 3, 0.01, 0)
    frame["patchy"] = np.where(np.arange(200) % 20 == 0, 0.01, 0)
    frame["never"], frame["UNKNOWN"] = 0, np.linspace(0.1, 0.5, 200)
    frame["steady"] = frame.sum(axis=1) / 9
    data = type(small)(
        frame.astype(float), obs=small.obs, var=pd.DataFrame({"remainder": frame.columns == "UNKNOWN"}, frame.columns)
    )
    result = bcp.select(data, "severity")
    extra = result.table.tail(5)
    assert list(extra["status"]) == ["sparse", "sparse", "absent", "remainder", "constant"]
    assert extra["pvalue"].isna().all()
    assert not set(extra.index) & set(result.pairs["partner"])
    assert result.table["mean_abundance"].sum() == pytest.approx(1)


def test_a_sparse_cause_is_conditioned_on_and_does_not_pass_to_its_companion():
    rng = np.random.default_rng(0)
    table = rng.lognormal(size=(400, 12))
    table[:, 0] *= rng.random(400) < 0.07
    table[:, 1] *= np.where(table[:, 0] > 0, 30, 1)
    outcome = 3 * (table[:, 0] > 0) + 0.5 * rng.normal(size=400)
    assert bcp.select(table, outcome).table.loc["1", "pvalue"] > 0.01
    assert ["1"] in list(bcp.select(pd.DataFrame(table).drop(columns=0), outcome).signals["members"])


def test_identical_features_are_named_and_neither_is_selected(small):
    best = bcp.select(small, "severity").selected[0]
    result = bcp.select(small.to_df().assign(twin=lambda frame: frame[best]), small.obs["severity"])
    assert said(result, "identical", best, "twin")
    assert not {best, "twin"} & set(result.selected)
    assert any({best, "twin"} <= set(members) for members in result.groups.query("selected")["members"])


@pytest.mark.parametrize(
    ("levels", "baseline"),
    [(["CRC", "healthy"], "healthy"), ([True, False], "False"), ([-1, 0], "0"), (["b", "a"], "a"), ([2, 1], "1")],
)
def test_default_baseline(small, levels, baseline):
    outcome = np.where(small.obs["diagnosis"] == "case", *levels)
    assert bcp.select(small, outcome).settings["baseline"] == baseline


def test_spellings_of_one_level_are_merged_but_genotypes_are_not(small):
    outcome = small.obs["diagnosis"].astype(object)
    outcome.iloc[:9] = outcome.iloc[:9].str.title() + " "
    result = bcp.select(small, outcome)
    assert result.settings["levels"] == ["control", "case"] and said(result, "'Case'", "'case'")
    assert len(bcp.select(small, np.resize(["AA", "Aa", "aa"], 200)).settings["levels"]) == 3


def test_numeric_codes_are_numbers_unless_declared(small):
    small.obs["stage"] = np.arange(200) % 3 + 1
    result = bcp.select(small, "stage")
    assert result.settings["outcome_type"] == "continuous" and said(result, "numeric", "categorical")
    assert bcp.select(small, "stage", categorical="stage").settings["levels"] == ["1", "2", "3"]
    small.obs["plate"] = np.resize(["01", "1", "02", "03"], 200)
    assert said(bcp.select(small, "severity", covariates="plate"), "plate", "4 levels")


@pytest.mark.parametrize(("column", "prefix"), [("Patient ID", ""), ("host_subject_id", "x"), ("source", "P")])
def test_an_ignored_subject_column_is_warned_about(small, column, prefix):
    small.obs[column] = [f"{prefix}{k // 2}" for k in range(200)]
    with pytest.warns(bcp.BCPWarning, match=f"{column}.*error rate") as caught:
        assert said(bcp.select(small, "severity"), "Warning", column)
    assert caught[0].filename == __file__


def test_ordinary_columns_raise_no_warning(small):
    small.obs["patient_age"] = small.obs["age"].astype(int)
    small.obs["subject"] = small.obs_names
    small.obs["plate"] = [f"P{k % 20}" for k in range(200)]
    with warnings.catch_warnings(action="error"):
        assert bcp.select(small, "severity").selected


def test_text_that_anndata_made_categorical_is_tidied_like_text(small):
    text = small.obs["diagnosis"].astype(object)
    text.iloc[:12] = ["NA", "not collected", "CASE"] * 4
    small.obs["y"] = text
    expected = bcp.select(small, "y")
    small.strings_to_categoricals()
    pd.testing.assert_frame_equal(bcp.select(small, "y", baseline="control").table, expected.table)
    assert expected.settings["n_samples"] == 192


def test_unknown_subjects_are_not_one_subject(small):
    subject = np.where(np.arange(200) < 20, "Unknown", (np.arange(200) // 2).astype(str))
    assert bcp.select(small, "severity", subject=subject).settings["n_subjects"] == 90


def test_metadata_left_in_the_table(small):
    frame = small.to_df().assign(age=small.obs["age"], UNKNOWN=np.arange(200))
    with pytest.raises(bcp.InputError, match="Drop it from the table"):
        bcp.select(frame, frame["age"])
    with pytest.warns(bcp.BCPWarning, match="also a column of the table"):
        result = bcp.select(frame, small.obs["severity"], covariates={"age": frame["age"]})
    assert result.table.loc["UNKNOWN", "status"] == "remainder"


def test_a_presence_table_is_warned_about(small):
    with pytest.warns(bcp.BCPWarning, match="only 0 and 1"):
        bcp.select(small.X > 0, small.obs["severity"])
