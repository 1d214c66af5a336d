"""The overall test against permutation, and the cross-validation against scikit-learn and against leaks."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from sklearn.metrics import roc_auc_score

import bcpbio as bcp
from bcpbio._data.outcomes import KINDS
from bcpbio._data.study import Question, prepare
from bcpbio._execution import Runner
from bcpbio._regression.design import Design
from bcpbio._regression.forward import Candidates, Response, outcome_models
from bcpbio._regression.tails import quadratic_tail
from bcpbio._signals import OverallTest, Predictor
from bcpbio._signals.prediction import assign_folds

HERE = Runner(inline=True)


@pytest.fixture(scope="module")
def table():
    return bcp.simulate("cohort", n_samples=120, n_features=40, seed=3).to_df()


def study_of(table, outcome, **options):
    return prepare(table, Question(outcome, **options)).study


def pvalues_of(study, orders):
    """With the outcome in each of these orders."""
    terms, outcomes = Candidates(Design(study)), map(study.outcome.take, orders)
    return np.array([OverallTest(Response(each, outcome_models(terms, each))).pvalue(HERE) for each in outcomes])


@pytest.mark.parametrize("kind", ["numeric", "rare cases", "classes", "survival"])
def test_the_pvalue_agrees_with_permutation(table, kind):
    """The share of permutations with a p-value of at most t is the permutation p-value of an observed t."""
    rng, place = np.random.default_rng(0), np.arange(120)
    outcome, options = {
        "numeric": (rng.normal(size=120), {}),
        "rare cases": (place < 14, {}),
        "classes": (np.array(list("abc"))[place % 3], {}),
        "survival": (rng.exponential(size=120), {"event": place % 3 > 0}),
    }[kind]
    pvalues = pvalues_of(study_of(table, outcome, **options), [rng.permutation(120) for _ in range(600)])
    assert 0.04 < (pvalues <= 0.1).mean() < 0.125
    assert (pvalues <= 0.01).mean() < 0.02
    assert 0.3 < (pvalues <= 0.5).mean() < 0.56


@pytest.mark.parametrize("compare", ["within", "both"])
def test_subjects_own_slopes_are_no_association(table, compare):
    """Every subject follows the first taxa, but as many upwards as downwards."""
    subject, rejected = np.arange(120) // 5, 0
    follows = stats.zscore(np.log1p(table.iloc[:, :8]).sum(axis=1).to_numpy())
    for seed in range(60):
        rng = np.random.default_rng(seed)
        outcome = rng.normal(size=24)[subject] * follows + rng.normal(size=24)[subject] + 0.3 * rng.normal(size=120)
        rejected += pvalues_of(study_of(table, outcome, subject=subject, compare=compare), [np.arange(120)])[0] <= 0.1
    assert rejected <= 10


def test_a_covariate_that_drives_both_is_no_association(table):
    age = stats.zscore(np.log1p(table.iloc[:, :10]).sum(axis=1).to_numpy())
    draws = [np.random.default_rng(seed).random(120) < special.expit(2.5 * age) for seed in range(60)]
    given, ignored = (
        np.array([pvalues_of(study_of(table, y, covariates=terms), [np.arange(120)])[0] for y in draws])
        for terms in (age, None)
    )
    assert (given <= 0.1).sum() <= 10
    assert (ignored <= 0.1).sum() >= 55


def test_the_tail_of_a_quadratic_form():
    # A difference of two chi-squared variables with two degrees of freedom each is a Laplace variable.
    for value in (-3.0, 0.0, 0.5, 10.0, 200.0):
        assert quadratic_tail(np.array([1.0, 1, -1, -1]), value) == pytest.approx(stats.laplace.sf(value, 0, 2), 0.1)


def test_accuracy_is_the_usual_auc_and_harrells_concordance():
    rng, one_fold = np.random.default_rng(0), np.zeros(300, int)
    classes, predicted = rng.integers(3, size=300) * 1.0, rng.normal(size=(3, 300)).round(1)
    expected = np.mean([roc_auc_score(classes == level, predicted[level]) for level in range(3)])
    assert KINDS["classes"]("y", classes, tuple("abc")).accuracy(predicted, one_fold) == pytest.approx(expected)
    # Of the five pairs whose first event is known, the higher risk comes first in two and one is tied.
    survival = KINDS["survival"]("t", np.array([1.0, 2, 2, 3]), event=np.array([1.0, 1, 0, 0]))
    assert survival.accuracy(np.array([[2.0, 1.5, 3, 1.5]]), one_fold[:4]) == pytest.approx(2.5 / 5)


def test_prediction_nears_the_truth_and_noise_is_not_predicted():
    table, rng = bcp.simulate("cohort", n_samples=400, n_features=300, seed=1).to_df(), np.random.default_rng(0)
    common = table.loc[:, (table > 0).mean() > 0.9].iloc[:, :3]
    part = stats.zscore(np.log((common + 0.5).div(table.sum(axis=1), axis=0)).sum(axis=1).to_numpy())
    age, noise = rng.normal(size=(2, 400))
    study = study_of(table, age + part + noise, covariates=age)
    assert Predictor(study, Design(study)).cross_validated(0, HERE) == pytest.approx((1 / 3, 2 / 3), abs=0.08)
    study = study_of(table, noise)
    assert Predictor(study, Design(study)).cross_validated(0, HERE) == pytest.approx((0, 0), abs=0.05)


def test_folds_keep_subjects_whole(table):
    """Near copies of a sample in two folds would predict each other's outcome."""
    rng, subject = np.random.default_rng(0), np.arange(480) // 8
    copies = pd.DataFrame(table.to_numpy()[subject] * rng.lognormal(0, 0.05, (480, 40)))
    outcome = rng.normal(size=60)[subject] + 0.2 * rng.normal(size=480)
    declared, ignored = study_of(copies, outcome, subject=subject, compare="both"), study_of(copies, outcome)
    assert pd.Series(assign_folds(declared, 0)).groupby(declared.subjects).nunique().max() == 1
    assert Predictor(declared, Design(declared)).cross_validated(0, HERE)[1] < 0.1
    assert Predictor(ignored, Design(ignored)).cross_validated(0, HERE)[1] > 0.3


@pytest.mark.parametrize(("driver", "low", "high"), [("own", 0.6, 1), ("subject's", -0.1, 0.05)])
def test_a_comparison_within_subjects_predicts_the_differences_within_them(table, driver, low, high):
    rng, subject = np.random.default_rng(0), np.arange(120) // 4
    level, own = rng.normal(size=30)[subject], rng.normal(size=120)
    table = table.assign(driver=table.sum(axis=1) * np.exp(2 * level + 0.5 * own - 8))
    outcome = 0.4 * rng.normal(size=120) + (own + 4 * rng.normal(size=30)[subject] if driver == "own" else 4 * level)
    result = bcp.select(table, outcome, subject=subject)
    assert low < result.overall["with_table"] < high
    text = " ".join(str(result).split())
    assert "outcome within subjects (overall" in text
    assert ("Differences between subjects were not used" in text) == (driver != "own")


@pytest.mark.parametrize("compare", [None, "within", "both"])
def test_a_taxon_that_follows_a_covariates_square_is_no_signal(table, compare):
    rng = np.random.default_rng(0)
    shares = table.div(table.sum(axis=1), axis=0)
    dose = shares[shares.median().idxmax()].rank(pct=True).to_numpy() * rng.choice([-1, 1], 120)
    outcome = stats.zscore(dose**2) + rng.normal(size=120)
    options = {"subject": np.arange(120) // 4, "compare": compare} if compare else {}

    def analysis(**covariates):
        return bcp.select(table, outcome, covariates=pd.DataFrame(covariates, table.index), **options)

    found, as_written = analysis(dose=dose), analysis(dose=dose, square=dose**2)
    assert len(analysis(unrelated=rng.normal(size=120)).signals) and found.signals.empty
    assert [sum("its square" in note for note in each.notes) for each in (found, as_written)] == [1, 0]
    if compare != "both":  # where a written covariate gets two slopes, and changes the weights
        assert found.overall["pvalue"] == pytest.approx(as_written.overall["pvalue"], rel=1e-4)
