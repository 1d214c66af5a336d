import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import bcpbio as bcp


def with_cell(value):
    def change(data):
        data.X = data.X.astype(float)
        data.X[3, 5] = value

    return change


def with_column(name, make):
    def change(data):
        data.obs[name] = make(data.obs)

    return change


def renamed(axis):
    def change(data):
        names = list(getattr(data, axis))
        setattr(data, axis, [names[1], *names[1:]])

    return change


def first_is(value, column):
    return lambda obs: [value, *obs[column].astype(object)[1:]]


def nothing(data):
    pass


ONE_CHANGES = with_column("y", lambda obs: np.r_[9, np.arange(1, len(obs)) // 2 % 2] * 1.5)
PAIRS = np.arange(200) // 2
CASES = {
    "negative": (with_cell(-1), {}, "negative.*sample.*CLR or log"),
    "nan": (with_cell(np.nan), {}, "non-finite.*CLR or log"),
    "infinite": (with_cell(np.inf), {}, "non-finite"),
    "duplicate samples": (renamed("obs_names"), {}, "Duplicate sample IDs"),
    "duplicate features": (renamed("var_names"), {}, "Duplicate feature names"),
    "unknown outcome": (nothing, {"outcome": "diagnosys"}, "Did you mean 'diagnosis'"),
    "unknown covariate": (nothing, {"covariates": ["Age"]}, "Did you mean 'age'"),
    "unknown in formula": (nothing, {"covariates": "~ agee + sex"}, "Did you mean 'age'"),
    "broken formula": (nothing, {"covariates": "~ age + ("}, "formula"),
    "formula not finite": (nothing, {"covariates": "~ log(age - 50)"}, "not finite for sample"),
    "unknown rank": (nothing, {"rank": "genos"}, "Did you mean 'genus'"),
    "unknown layer": (nothing, {"layer": "counts"}, "no layer"),
    "unknown baseline": (nothing, {"baseline": "contrl"}, "Did you mean 'control'"),
    "numeric baseline": (nothing, {"outcome": "age", "baseline": 20}, "categorical"),
    "one level": (with_column("y", lambda obs: "a"), {"outcome": "y"}, "only one level"),
    "small class": (with_column("y", first_is("odd", "diagnosis")), {"outcome": "y"}, "'odd' is too small"),
    "stray text": (with_column("z", first_is("<5", "age")), {"covariates": "z"}, "'<5'"),
    "stray category": (
        with_column("z", lambda obs: pd.Categorical(map(str, first_is("unknown", "age")(obs)))),
        {"covariates": "z"},
        "'unknown'",
    ),
    "infinite covariate": (with_column("z", first_is(np.inf, "age")), {"covariates": "z"}, "infinite for sample"),
    "dates": (with_column("z", lambda obs: pd.to_datetime(obs["age"], unit="D")), {"covariates": "z"}, "Convert"),
    "aliased": (with_column("z", lambda obs: 12 * obs["age"] + 1), {"covariates": ["age", "z"]}, "aliased with 'age'"),
    "determined": (with_column("z", lambda obs: obs["diagnosis"]), {"covariates": ["age", "z"]}, "'z' determines"),
    "threshold": (with_column("y", lambda obs: obs["age"] > 50), {"outcome": "y", "covariates": "age"}, "determines"),
    "ID as covariate": (with_column("z", lambda obs: obs.index), {"covariates": "z"}, "subject="),
    "too few samples": (with_column("y", lambda obs: obs["age"].head(8)), {"outcome": "y"}, "Too few samples"),
    "too few dense": (nothing, {"min_prevalence": 1, "rank": "kingdom"}, "Too few dense features"),
    "s_bar high": (nothing, {"s_bar": 6, "partners": 5}, "s_bar.*out of range"),
    "s_bar low": (nothing, {"s_bar": 0}, "s_bar.*out of range"),
    "alpha": (nothing, {"alpha": 5}, "alpha"),
    "prevalence": (nothing, {"min_prevalence": 10}, "min_prevalence"),
    "correction": (nothing, {"correction": "fdr"}, "'bh'"),
    "partners": (nothing, {"partners": 2.5}, "partners"),
    "unknown feature": (nothing, {"features": ["nope"]}, "'nope'"),
    "unknown member": (nothing, {"feature_groups": {"mine": ["nope"]}}, "'mine'.*'nope'"),
    "groups": (nothing, {"feature_groups": "clades"}, "feature_groups"),
    "n_jobs": (nothing, {"n_jobs": 0}, "n_jobs"),
    "executor": (nothing, {"executor": "dask"}, "executor"),
    "true as a number": (nothing, {"s_bar": True}, "s_bar"),
    "no events": (nothing, {"outcome": "age", "event": np.zeros(200)}, "no events"),
    "event codes": (nothing, {"outcome": "age", "event": PAIRS % 2 + 1}, "Code it as 1"),
    "negative time": (nothing, {"outcome": "severity", "event": np.ones(200)}, "negative for sample"),
    "time varies": (nothing, {"outcome": "age", "event": np.ones(200), "subject": PAIRS}, "one time"),
    "one subject changes": (ONE_CHANGES, {"outcome": "y", "subject": PAIRS, "compare": "within"}, "only 1 subject"),
    "unlisted level": (nothing, {"ordered": ["control"]}, "'case'"),
    "unordered levels": (nothing, {"ordered": {"control", "case"}}, "lowest to highest"),
    "categorical flag": (nothing, {"categorical": True}, "names of the columns"),
    "several ranks": (nothing, {"rank": ["genus"]}, "one name"),
    "formula without tilde": (nothing, {"covariates": "age + sex"}, "must start with '~'"),
    "short array": (nothing, {"outcome": np.arange(7)}, "7 values"),
    "transposed": (nothing, {"outcome": np.arange(60)}, "Transpose"),
    "foreign IDs": (nothing, {"outcome": pd.Series(np.arange(200))}, "No sample ID"),
    "time as text": (nothing, {"outcome": "sex", "event": np.ones(200)}, "numeric time"),
    "baseline of a time": (nothing, {"outcome": "age", "event": np.ones(200), "baseline": 1}, "no baseline level"),
    "baseline of an order": (
        with_column("y", lambda obs: pd.qcut(obs["age"], 3, list("abc"))),
        {"outcome": "y", "baseline": "b"},
        "is ordered, so effects run",
    ),
    "level twice": (nothing, {"ordered": ["control", "case", "case"]}, "names a level twice"),
    "one value": (nothing, {"outcome": 3}, "must be a column name, a Series, or an array"),
    "names and values": (nothing, {"covariates": ["age", np.ones(200)]}, "covariates must be column names"),
    "idle categorical": (nothing, {"categorical": "age"}, "categorical names 'age'"),
    "no features": (nothing, {"features": []}, "one or more features"),
    "two cages": (with_column("z", lambda obs: obs["diagnosis"] == "case"), {"subject": "z"}, "Too few subjects"),
    "groups in the dCRT": (nothing, {"test": bcp.DCRT("gaussian"), "feature_groups": "taxonomy"}, "Only the default"),
    "partners of no composition": (nothing, {"test": bcp.DCRT("gaussian"), "partners": 3}, "only in a compositional"),
}


@pytest.mark.filterwarnings("ignore:.*not unique")
@pytest.mark.parametrize("case", CASES)
def test_the_error_names_the_cause(small, case):
    change, options, message = CASES[case]
    change(small)
    with pytest.raises(bcp.InputError, match=message):
        bcp.select(small, **{"outcome": "diagnosis", **options})


def test_text_in_a_table_is_located(small):
    frame = small.to_df().assign(site="gut")
    with pytest.raises(bcp.InputError, match=r"'site'.*'gut'"):
        bcp.select(frame, small.obs["diagnosis"])


def test_a_path_is_not_a_table():
    with pytest.raises(bcp.InputError, match="read"):
        bcp.select("table.tsv", "y")


def test_depth_as_the_outcome_is_refused(small):
    with pytest.raises(bcp.InputError, match="totals"):
        bcp.select(small, np.log(small.X.sum(axis=1)))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (np.ones((20, 0)), {}, "20 samples and 0 features"),
        (np.ones((20, 3, 2)), {}, "real numbers, samples by features"),
        (np.full((20, 3), "many"), {}, "rectangle of numbers"),
        (np.ma.masked_equal(np.eye(20), 1), {}, "missing|non-finite"),
        (np.eye(20), {"layer": "counts"}, "needs an AnnData"),
        (np.eye(20), {"covariates": "age"}, "'age' is a column name, but"),
        (np.eye(20) + 1, {"covariates": pd.DataFrame(np.eye(20, 2), columns=["a", "a"])}, "Several covariates"),
        (np.eye(20) + 1, {"feature_groups": "taxonomy"}, "needs a taxonomy"),
        (AnnData(shape=(20, 3), layers={"counts": np.eye(20, 3)}), {}, "has no X.*'counts'"),
    ],
)
def test_a_table_that_cannot_serve(table, options, message):
    with pytest.raises(bcp.InputError, match=message):
        bcp.select(table, np.arange(20) * 1.5, **options)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (pd.DataFrame({"a": ["a", "b"], "b": [0.1, 0.2]}), "square matrix of numbers"),
        (pd.DataFrame(np.eye(2), columns=["a", "a"]), "Duplicate feature names"),
    ],
)
def test_pvalues_that_cannot_serve(pairs, message):
    with pytest.raises(bcp.InputError, match=message):
        bcp.select_from_pvalues(pairs)
