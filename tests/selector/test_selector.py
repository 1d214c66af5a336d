"""BCPSelector, against scikit-learn's conventions and against select."""

import inspect
import pickle

import numpy as np
import pytest
import sklearn
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import parametrize_with_checks
from sklearn.utils.validation import check_is_fitted

import bcpbio as bcp

# These checks fit tables that BCP must refuse. The tests after them check the same behaviour on a larger one.
_TWO_PARTS = "a minimum of 3 is required"  # each of two parts determines the other
_TEN_SAMPLES = "Too few samples"
EXCUSED = {
    "check_estimators_fit_returns_self": _TWO_PARTS,
    "check_estimators_overwrite_params": _TWO_PARTS,
    "check_fit_check_is_fitted": _TWO_PARTS,
    "check_fit_idempotent": _TWO_PARTS,
    "check_n_features_in": _TWO_PARTS,
    "check_readonly_memmap_input": _TWO_PARTS,
    "check_estimators_nan_inf": _TEN_SAMPLES,
}
if sklearn.__version__.startswith("1.6."):
    EXCUSED["check_n_features_in_after_fitting"] = _TEN_SAMPLES


@pytest.mark.filterwarnings("ignore:No features were selected")
@parametrize_with_checks([bcp.BCPSelector()])
def test_estimator_checks(estimator, check):
    if refusal := EXCUSED.get(check.func.__name__):
        with pytest.raises(bcp.InputError, match=refusal):
            check(estimator)
    else:
        check(estimator)


@pytest.fixture(scope="module")
def study():
    cohort = bcp.simulate(n_samples=300, n_features=40, effect=2)
    return cohort.to_df().iloc[::-1, ::-1], cohort.obs.iloc[::-1]


def test_fitting_follows_the_conventions(study):
    X, y = study[0].to_numpy(float), study[1]["severity"].to_numpy().copy()
    X.flags.writeable = y.flags.writeable = False
    selector = bcp.BCPSelector(partners=[str(column) for column in X.sum(axis=0).argsort()[-4:]])
    with pytest.raises(NotFittedError):
        check_is_fitted(selector)
    before = pickle.dumps(selector.get_params())
    assert selector.fit(X, y) is selector
    check_is_fitted(selector)
    assert pickle.dumps(selector.get_params()) == before and selector.n_features_in_ == 40
    first = selector.pvalues_
    np.testing.assert_array_equal(selector.fit(X, y).pvalues_, first)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_values_that_are_not_finite_are_refused(study, bad):
    X, y = study[0].to_numpy(float), study[1]["severity"]
    selector = bcp.BCPSelector().fit(X, y)
    X = X.copy()
    X[0, 0] = bad
    with pytest.raises(bcp.InputError, match=r"NaN|inf"):
        clone(selector).fit(X, y)
    with pytest.raises(ValueError, match=r"NaN|inf"):
        selector.transform(X)


def test_its_defaults_are_those_of_select():
    theirs, ours = inspect.signature(bcp.select).parameters, bcp.BCPSelector().get_params()
    del ours["categorical"]
    assert ours == {name: theirs[name].default for name in ours}


@pytest.mark.parametrize("container", [lambda X: X, np.asarray, sparse.csr_array])
def test_it_selects_what_select_does(study, container):
    X, obs = study
    expected = bcp.select(X, obs["diagnosis"], covariates=obs[["age", "sex"]]).table
    selector = bcp.BCPSelector().fit(container(X), obs["diagnosis"], covariates=obs[["age", "sex"]])
    np.testing.assert_allclose(selector.qvalues_, expected["qvalue"], rtol=1e-5)
    assert list(selector.get_support()) == list(expected["selected"]) and expected["selected"].any()


def test_numeric_labels_survival_and_subjects_reach_select(study):
    X, obs = study
    labels = np.digitize(obs["severity"], [-2, 2])
    assert bcp.BCPSelector().fit(X, labels).result_.settings["outcome_type"] == "continuous"
    assert bcp.BCPSelector(categorical=True).fit(X, labels).result_.settings["outcome_type"] == "classes"
    subject = np.arange(300) // 3
    settings = bcp.BCPSelector().fit(X, subject + 1.0, event=subject % 4 > 0, subject=subject).result_.settings
    assert (settings["outcome_type"], settings["n_subjects"]) == ("survival", 100)


def test_in_a_pipeline_with_pandas_output(study):
    X, obs = study
    steps = bcp.BCPSelector(), FunctionTransformer(np.log1p, feature_names_out="one-to-one"), LogisticRegression()
    pipeline = make_pipeline(*steps).set_output(transform="pandas").fit(X, obs["diagnosis"])
    kept = pipeline[:-1].transform(X)
    assert set(kept) == set(pipeline[0].result_.selected) and kept.index.equals(X.index)
    assert pipeline.score(X, obs["diagnosis"]) > 0.7


def test_covariates_are_routed_into_each_fold(study):
    X, obs = study
    with sklearn.config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(bcp.BCPSelector().set_fit_request(covariates=True), LogisticRegression(max_iter=5000))
        params = {"covariates": obs[["age"]]}
        folds = cross_validate(pipeline, X, obs["diagnosis"], cv=KFold(2), params=params, return_estimator=True)
    for fitted in folds["estimator"]:
        assert (fitted[0].result_.settings["covariates"], fitted[0].result_.settings["n_samples"]) == (["age"], 150)


def test_rows_are_matched_by_position_unless_the_labels_object(study):
    X, y = study[0], study[1]["severity"]
    expected = bcp.BCPSelector().fit(X, y).pvalues_
    np.testing.assert_array_equal(bcp.BCPSelector().fit(X, y.reset_index(drop=True)).pvalues_, expected)
    np.testing.assert_allclose(bcp.BCPSelector().fit(X.set_axis(["a"] * 300), y).pvalues_, expected, rtol=1e-5)
    with pytest.raises(bcp.InputError, match="different orders"):
        bcp.BCPSelector().fit(X, y.sort_index())
    with pytest.raises(bcp.InputError, match="y has 299"):
        bcp.BCPSelector().fit(X, y[1:])
    with pytest.raises(bcp.InputError, match="Pass the values"):
        bcp.BCPSelector().fit(X, y, covariates="age")


def test_negative_values_need_a_test_that_allows_them():
    data = bcp.simulate("gaussian", n_features=8, n_important=2, effect=2)
    with pytest.raises(bcp.InputError, match="before any scaling"):
        bcp.BCPSelector().fit(data.X, data.obs["y"])
    selector = clone(bcp.BCPSelector(test=bcp.DCRT("gaussian", n_resamples=300))).fit(data.X, data.obs["y"])
    assert selector.get_support()[data.var["important"]].any()


def test_study_is_passed_on(small):
    sites = np.resize(["north", "south"], small.n_obs)
    fitted = bcp.BCPSelector(signals=False).fit(small.to_df(), small.obs["diagnosis"], study=sites)
    expected = bcp.select(small, "diagnosis", study=sites, signals=False, feature_groups=None)
    assert len(expected.by_study) and fitted.result_.by_study.equals(expected.by_study)
