"""Blocks, trials, time series and unequal numbers of visits. All data are simulated, and t3 is the only cause."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import linalg, signal, stats
from sklearn.metrics import roc_auc_score

import bcpbio as bcp
from bcpbio._analyses.calibration.outcomes import OutcomeGenerator
from bcpbio._data.study import Question, prepare
from bcpbio._regression.design import Design
from bcpbio._regression.forward import Candidates, Response, outcome_models
from bcpbio._regression.series import Series
from bcpbio._signals.overall import OverallTest

CAUSE = "t3"


def study_of(logs, **metadata):
    shares = np.exp(logs) / np.exp(logs).sum(axis=1, keepdims=True)
    samples = [f"s{k:03}" for k in range(len(logs))]
    table = pd.DataFrame(shares, samples, [f"t{k}" for k in range(logs.shape[1])])
    return AnnData(table, obs=pd.DataFrame(metadata, samples))


def walks(rng, subjects, visits, columns):
    return rng.normal(size=(subjects, visits, columns)).cumsum(axis=1).reshape(subjects * visits, columns)


def blocks(rng, size, effect=2.5):
    logs, block = rng.normal(size=(120, 60)), np.arange(120) // size
    case = pd.Series(effect * logs[:, 3] + rng.logistic(size=120)).groupby(block).rank().to_numpy() > size // 2
    return study_of(logs, y=case, block=[f"b{k}" for k in block])


def trial(rng, treated=25):
    """Three taxa grow with time in everyone."""
    person, after = np.divmod(np.arange(160), 2)
    logs, on_drug = rng.normal(size=(80, 60))[person] + rng.normal(size=(160, 60)), (person < treated) * after
    logs[:, 10:13] += 2 * after[:, None]
    logs[:, 3] += 3 * on_drug
    return study_of(logs, y=on_drug == 1, after=after, person=person)


def time_series(rng, subjects=14, visits=14):
    logs, (person, week) = walks(rng, subjects, visits, 60) / 2, np.divmod(np.arange(subjects * visits), visits)
    return study_of(logs, y=2 * logs[:, 3] + walks(rng, subjects, visits, 1)[:, 0], person=person, week=week)


def cases_seen_more(rng, effect=1.0):
    """Few reads, so that a mean of four samples shows many more taxa than one sample does."""
    logs = rng.normal(size=(90, 40)) - np.linspace(-1, 4, 40)
    case = effect * stats.zscore(logs[:, 3]) + 0.5 * rng.normal(size=90) > 0
    person = np.repeat(np.arange(90), np.where(case, 4, 1))
    adata = study_of(logs[person] + 0.4 * rng.normal(size=(len(person), 40)), y=case[person], person=person)
    adata.X = rng.multinomial(300, adata.X).astype(float)
    return adata


@pytest.mark.parametrize(
    ("simulate", "formula"),
    [
        (lambda rng: blocks(rng, 2), "y ~ block"),
        (lambda rng: blocks(rng, 4), "y ~ block"),
        (time_series, "y ~ week + (1 | person)"),
        (cases_seen_more, "y ~ (1 | person)"),
    ],
    ids=["pairs", "blocks", "time series", "cases seen more"],
)
def test_the_signals_find_the_cause_and_little_else(simulate, formula):
    results = [bcp.select(simulate(np.random.default_rng(k)), formula, feature_groups=None) for k in range(12)]
    true = [[CAUSE in members for members in result.signals["members"]] for result in results]
    assert np.mean([1 - np.mean(each) if each else 0 for each in true]) <= 0.1
    assert np.mean([any(each) for each in true]) >= 0.6


@pytest.mark.parametrize("size", [2, 4, 10])
def test_what_was_matched_on_predicts_nothing(size):
    overall = bcp.select(blocks(np.random.default_rng(0), size), "y ~ block").overall
    assert overall["without_table"] == pytest.approx(0.5, abs=0.03) and overall["with_table"] > 0.65


def test_blocks_that_matter_still_predict():
    rng = np.random.default_rng(0)
    adata = blocks(rng, 10)
    adata.obs["y"] = rng.normal(size=12).repeat(10) + 0.3 * rng.normal(size=120)
    assert bcp.select(adata, "y ~ block").overall["without_table"] > 0.7


@pytest.mark.parametrize("treated", [15, 55])
def test_a_trial_compares_changes_however_many_are_treated(treated):
    result = bcp.select(trial(np.random.default_rng(0), treated), "y ~ after + (1 | person)")
    assert result.settings["compare"] == "within" and result.signals["members"].tolist() == [[CAUSE]]
    assert result.settings["n_informative_subjects"] == 80
    assert any("served as their controls" in note for note in result.notes)
    assert result.overall["without_table"] < result.overall["with_table"] and result.table["ratio"].isna().all()


def test_compared_both_ways_a_trial_keeps_its_controls():
    study = prepare(trial(np.random.default_rng(0)), Question("y ~ after + (1 | person)", compare="both")).study
    assert Design(study).size == 80 + 160


def test_a_few_converts_do_not_make_a_trial_of_a_case_control_study():
    adata = trial(np.random.default_rng(0), treated=4)
    adata.obs["y"] |= adata.obs["person"] >= 40
    assert prepare(adata, Question("y ~ after + (1 | person)")).settings["compare"] == "both"


def test_subjects_keep_equally_many_samples_only_where_the_number_goes_with_the_outcome():
    adata = cases_seen_more(np.random.default_rng(0))
    prepared, first = prepare(adata, Question("y ~ (1 | person)")), adata[~adata.obs.duplicated("person")]
    order = np.argsort(first.obs["person"].astype(str).to_numpy())
    np.testing.assert_allclose(prepared.study.table.values.toarray(), first.X[order])
    assert prepared.settings["n_samples"] == 90 and any("only its first 1 sample" in note for note in prepared.notes)

    assert prepared.settings["n_samples_not_averaged"] == adata.n_obs - 90

    adata.obs["y"] = adata.obs["person"] % 2
    assert prepare(adata, Question("y ~ (1 | person)")).settings["n_samples"] == adata.n_obs


@pytest.mark.filterwarnings("ignore:Subjects are the independent units")
def test_flipping_few_subjects_is_the_enumerated_test():
    adata = time_series(np.random.default_rng(1), subjects=7, visits=6)
    adata.obs["y"] = walks(np.random.default_rng(2), 7, 6, 1)[:, 0]
    study = prepare(adata, Question("y ~ (1 | person)")).study
    terms = Candidates(Design(study))
    test = OverallTest(Response(study.outcome, outcome_models(terms, study.outcome)))
    rows = terms.rows(np.arange(len(terms.features)))

    def largest(signs):
        flipped = test.residuals[0] * np.array(signs)[study.subjects]
        correlations = rows @ flipped / np.linalg.norm(rows, axis=1)
        return (test.freedom * correlations**2 + 2 * np.log(test.weights)).max()

    flips = np.array([largest(signs) for signs in product([1, -1], repeat=7)])
    assert test.sign_flip_pvalue(study.subjects) == (flips >= flips[0] - 1e-9).mean() > 2 / len(flips)


def test_a_whitened_design_gives_generalized_least_squares():
    adata = time_series(np.random.default_rng(0), subjects=12, visits=5)
    study, week = prepare(adata, Question("y ~ week + (1 | person)")).study, adata.obs["week"].to_numpy()
    plain = Design(study)
    design, jacobian = plain.whitened(Series(study.subjects, week).whitener(0.8))
    terms, y = Candidates(design), study.outcome.values

    covariance = np.kron(np.eye(12), linalg.toeplitz(0.8 ** np.arange(5)))
    inverse, fixed = np.linalg.inv(covariance), plain.adjusters.T
    information = fixed.T @ inverse @ fixed
    precision = inverse - inverse @ fixed @ np.linalg.solve(information, fixed.T @ inverse)
    raw = plain.raw_rows(terms.shapes, terms.features)
    np.testing.assert_allclose(terms.products(design.adjust(y.copy())), raw @ precision @ y, atol=1e-8)
    np.testing.assert_allclose(terms.squares, np.diag(raw @ precision @ raw.T))
    assert jacobian == pytest.approx(-(np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(information)[1]) / 2)


def test_serial_correlation_is_allowed_for_where_the_noise_has_it_and_not_where_the_cause_has():
    rng = np.random.default_rng(0)
    adata = time_series(rng)
    assert any("serial correlation of 0." in note for note in bcp.select(adata, "y ~ week + (1 | person)").notes)
    adata.obs["y"] = 2 * np.log(adata.X[:, 3]) + rng.normal(size=196)
    assert not any("serial" in note for note in bcp.select(adata, "y ~ week + (1 | person)").notes)


def without_effects(adata, formula, count=20):
    study, rng = prepare(adata, Question(formula)).study, np.random.default_rng(5)
    generator = OutcomeGenerator(Design(study), study)
    return [generator.draw(np.empty((0, adata.n_obs)), 0, rng) for _ in range(count)]


@pytest.mark.parametrize("slope", [1, 8])
def test_calibration_keeps_a_covariates_strength(slope):
    rng = np.random.default_rng(0)
    age = rng.normal(size=300)
    adata = study_of(rng.normal(size=(300, 20)), age=age, y=slope * age + rng.logistic(size=300) > 0)
    simulated = np.mean([roc_auc_score(drawn.values, age) for drawn in without_effects(adata, "y ~ age")])
    assert simulated == pytest.approx(roc_auc_score(adata.obs["y"], age), abs=0.02)


@pytest.mark.parametrize("kind", ["numeric", "binary", "independent"])
@pytest.mark.parametrize("formula", ["y ~ week + (1 | person)", "y ~ (1 | person)"])
def test_calibration_keeps_serial_correlation(kind, formula):
    def lag_one(values):
        centred = values.reshape(14, 14) - values.reshape(14, 14).mean(axis=1, keepdims=True)
        return (centred[:, 1:] * centred[:, :-1]).sum() / (centred**2).sum()

    rng = np.random.default_rng(0)
    adata, noise = time_series(rng), signal.lfilter([1], [1, -0.75], rng.normal(size=(14, 14)))
    centred = (noise - noise.mean(axis=1, keepdims=True)).ravel()
    adata.obs["y"] = {"numeric": centred, "binary": centred > 0, "independent": rng.normal(size=196)}[kind]
    simulated = np.mean([lag_one(drawn.values) for drawn in without_effects(adata, formula)])
    assert simulated == pytest.approx(lag_one(adata.obs["y"].to_numpy(float)), abs=0.06)
