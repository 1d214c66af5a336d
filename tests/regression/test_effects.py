"""Intervals and ratios, against statsmodels and against simulated truth."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, special, stats
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.miscmodels.ordinal_model import OrderedModel

import bcpbio as bcp
from bcpbio._data.outcomes.likelihoods import ProportionalOdds

RATIOS = ["ratio", "ratio_low", "ratio_high"]


def unrelated_parts(size, rng):
    """Five parts that are independent, since three more share out the rest."""
    shares = 1e-3 * rng.lognormal(size=(size, 5))
    return np.column_stack([shares, (1 - shares.sum(axis=1, keepdims=True)) * rng.dirichlet([2, 2, 2], size)])


def analyse(shares, outcome, **options):
    return bcp.select(shares, outcome, signals=False, **options)


@pytest.fixture
def study():
    """Part 0 and a covariate matter. Parts 1 to 4 do not."""
    rng = np.random.default_rng(3)
    shares, age = unrelated_parts(600, rng), rng.normal(size=600)
    logs = np.log2(shares) + 10
    return shares, logs, age, 0.5 * logs[:, 0] + 0.6 * age, rng


def reference_fit(kind, outcome, event, terms):
    if kind == "binary":
        return sm.Logit(outcome, sm.add_constant(terms, prepend=False)).fit(disp=0)
    if kind == "ordered":
        return OrderedModel(outcome, terms, distr="logit").fit(method="newton", disp=0)
    return sm.PHReg(outcome, terms, event).fit()


@pytest.mark.parametrize("kind", ["binary", "ordered", "survival"])
def test_ratios_agree_with_statsmodels(study, kind):
    shares, logs, age, linear, rng = study
    latent, event = linear + rng.logistic(size=600), rng.random(600) < 0.7
    outcome, options = {
        "binary": ((latent > 0.5) * 1, {}),
        "ordered": (np.digitize(latent, [-1, 0, 2]), {"ordered": [0, 1, 2, 3]}),
        "survival": (np.ceil(10 * rng.exponential(np.exp(-linear))), {"event": event}),  # with ties
    }[kind]
    table = analyse(shares, outcome, covariates=age, **options).table
    for part in range(5):
        fit = reference_fit(kind, outcome, event, np.column_stack([logs[:, list(dict.fromkeys([part, 0]))], age]))
        expected = np.exp([fit.params[0], *fit.conf_int()[0]])
        np.testing.assert_allclose(table[RATIOS].iloc[part], expected, rtol=0.02 if part == 0 else 0.01)


def test_a_numeric_outcome_has_an_interval_and_no_ratio(study):
    shares, logs, age, linear, rng = study
    outcome = 40 * (linear + (0.3 + np.abs(logs[:, 0])) * rng.normal(size=600))
    result = analyse(shares, outcome, covariates=age)
    row, fit = result.table.iloc[0], sm.OLS(outcome, np.column_stack([logs[:, 0], age, np.ones(600)])).fit()
    assert row["effect"] == pytest.approx(fit.params[0])
    assert row["std_error"] == pytest.approx(fit.HC3_se[0], rel=0.05) and fit.HC3_se[0] > 1.3 * fit.bse[0]
    assert row["ci_high"] - row["effect"] == pytest.approx(row["effect"] - row["ci_low"])
    assert row["ci_high"] - row["effect"] == pytest.approx(1.964 * row["std_error"], rel=1e-3)
    assert result.table[RATIOS].isna().all(axis=None) and result.groups.at["0", "ci_low"] == row["ci_low"]


def test_the_interval_covers_where_selection_takes_the_wrong_one_of_two_lookalikes():
    covered = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        shares = rng.lognormal(size=(150, 12))
        shares[:, 1] = shares[:, 0] * rng.lognormal(0, 0.1, 150)
        shares /= shares.sum(axis=1, keepdims=True)
        table = analyse(shares, 0.3 * np.log2(shares[:, 0]) + rng.normal(size=150), feature_groups=None).table[:2]
        covered.append((table["ci_low"] <= [0.3, 0]) & (table["ci_high"] >= [0.3, 0]))
    assert np.mean(covered) >= 0.9  # without the neighbours, about 0.8


def test_with_classes_the_interval_is_that_of_the_largest_effect(study):
    shares, logs, _, _, rng = study
    classes = np.where(logs[:, 0] + rng.logistic(size=600) > 1, "b", rng.choice(["a", "c"], 600))
    row = analyse(shares, classes).table.iloc[0]
    alone = analyse(shares, classes == "b").table.iloc[0]
    assert row["std_error"] == pytest.approx(alone["std_error"], rel=0.05) and np.isnan(row["ratio"])
    assert row["ci_high"] - row["effect_b"] == pytest.approx(stats.norm.isf(0.025 / 3) * row["std_error"], rel=0.01)


def test_a_feature_seen_only_in_cases_has_firths_estimate():
    rng = np.random.default_rng(0)
    shares, case = unrelated_parts(120, rng), np.arange(120) < 60
    shares[25:, 0] = 0
    shares /= shares.sum(axis=1, keepdims=True)
    terms = sm.add_constant(np.log2(shares[:, 0] + np.quantile(shares[:25, 0], 0.1) / 2))

    def loss(coefficients):
        chances = special.expit(terms @ coefficients)
        information = terms.T * chances * (1 - chances) @ terms
        return -stats.bernoulli.logpmf(case, chances).sum() - np.linalg.slogdet(information)[1] / 2

    expected = np.exp(optimize.minimize(loss, [0, 0], method="Nelder-Mead").x[1])
    row = analyse(shares, case).table.iloc[0]
    assert row["ratio"] == pytest.approx(expected, rel=0.02) and 1 < row["ratio_low"] < row["ratio_high"] < 100


@pytest.mark.parametrize("kind", ["binary", "ordered", "survival"])
def test_perfect_separation_gives_no_absurd_ratio(study, kind):
    shares, logs, *_ = study
    outcome, options = {
        "binary": (logs[:, 0] > 0, {}),
        "ordered": (np.digitize(logs[:, 0], [-1, 1]), {"ordered": [0, 1, 2]}),
        "survival": (1 / shares[:, 0], {"event": np.ones(600)}),
    }[kind]
    result = analyse(shares, outcome, **options)
    assert result.table[RATIOS].iloc[0].isna().all() and result.table["ci_low"].iloc[0] > 0
    assert any("'0'" in note and "separated" in note for note in result.notes)
    assert not (result.table[RATIOS] > 1e6).any(axis=None)


def test_five_cases_have_odds_ratios_and_a_fit_that_does_not_settle_has_none(monkeypatch):
    data = bcp.simulate("cohort", n_samples=400, n_features=150, n_important=3, effect=3, seed=44)
    is_case = data.obs["severity"].rank() > 395
    assert bcp.select(data, is_case, signals=False).table["ratio"].notna().mean() > 0.9
    monkeypatch.setattr("bcpbio._regression.effects.ratios._MOST_STEPS", 2)
    result = bcp.select(data, is_case, signals=False)
    assert result.table["ratio"].isna().all() and any("No odds ratio" in note for note in result.notes)


def test_a_step_that_disorders_the_thresholds_is_taken_back():
    likelihood = ProportionalOdds(np.array([0.0, 1, 1, 2]))
    local = likelihood.at(np.array([[1.0, -1], [-1, 1]]) @ likelihood.intercepts)
    chances = np.diff(special.expit([-np.inf, -1, 1, np.inf]))
    assert local.value == pytest.approx([np.log(chances[[0, 1, 1, 2]]).sum(), -np.inf])
    assert np.abs(local.weigh(np.tile(likelihood.intercepts, (2, 1, 1)))).max() < 10


def test_twins_have_no_interval_and_a_note_says_so(small):
    best = bcp.select(small, "diagnosis").selected[0]
    result = bcp.select(small.to_df().assign(twin=lambda frame: frame[best]), small.obs["diagnosis"])
    tested = result.table.query("status == 'tested'")[["std_error", "ci_low", *RATIOS]]
    assert tested.loc[[best, "twin"]].isna().all(axis=None) and tested.drop([best, "twin"]).notna().all(axis=None)
    assert any("No interval" in note and "twin" in note for note in result.notes)


def test_paired_samples_get_the_conditional_odds_ratio(study):
    shares, logs, age, linear, rng = study
    pairs = np.arange(600) // 2
    first = rng.random(300) < special.expit(linear[::2] - linear[1::2])
    outcome = np.column_stack([first, ~first]).ravel() * 1
    fit = ConditionalLogit(outcome, np.column_stack([logs[:, 0], age]), groups=pairs).fit(disp=0)
    row = analyse(shares, outcome, covariates=age, subject=pairs).table.iloc[0]
    np.testing.assert_allclose(row[RATIOS].astype(float), np.exp([fit.params[0], *fit.conf_int()[0]]), rtol=0.03)


def test_subjects_too_large_for_pairs_get_a_note(study):
    shares, _, _, linear, rng = study
    result = analyse(shares, linear + rng.logistic(size=600) > 0, subject=np.arange(600) % 10)
    assert result.table["ratio"].isna().all() and any("No odds ratio" in note for note in result.notes)


def test_subjects_with_their_own_slopes_widen_the_interval(study):
    shares, logs, _, linear, rng = study
    subject = np.arange(600) // 10
    outcome = linear + 0.4 * rng.normal(size=60)[subject] * logs[:, 0] + 0.3 * rng.normal(size=600)
    model = sm.OLS(outcome, np.column_stack([logs[:, 0], subject[:, None] == np.arange(60)]))
    robust = model.fit(cov_type="cluster", cov_kwds={"groups": subject}).bse[0]
    assert robust > 1.5 * model.fit().bse[0]
    assert analyse(shares, outcome, subject=subject).table["std_error"].iloc[0] == pytest.approx(robust, rel=0.08)


def test_comparing_both_ways_gives_the_cluster_robust_odds_ratio():
    rng, subject = np.random.default_rng(0), np.arange(600) // 4
    shares = unrelated_parts(150, rng)[subject] * rng.lognormal(0, 0.2, (600, 8))
    shares /= shares.sum(axis=1, keepdims=True)
    logs = np.log2(shares[:, 0]) + 10
    outcome = (0.8 * logs + rng.logistic(size=150)[subject] > 0) * 1
    fit = sm.Logit(outcome, sm.add_constant(logs)).fit(disp=0, cov_type="cluster", cov_kwds={"groups": subject})
    row = analyse(shares, outcome, subject=subject, compare="both").table.iloc[0]
    np.testing.assert_allclose(row[RATIOS].astype(float), np.exp([fit.params[1], *fit.conf_int()[1]]), rtol=0.03)


@pytest.mark.parametrize("options", [{}, {"event": np.arange(200) % 4 > 0}])
def test_order_and_threads_change_nothing(small, options):
    rng, columns = np.random.default_rng(0), ["std_error", *RATIOS]
    outcome = np.exp(small.obs["severity"].to_numpy()) if options else small.obs["diagnosis"].to_numpy()
    rows, features = rng.permutation(200), rng.permutation(60)
    plain, threaded = (bcp.select(small.X, outcome, n_jobs=k, **options).table for k in (1, 2))
    moved = {name: values[rows] for name, values in options.items()}
    shuffled = bcp.select(small.X[rows][:, features], outcome[rows], **moved).table
    pd.testing.assert_frame_equal(plain, threaded, check_exact=True)
    np.testing.assert_allclose(plain[columns].to_numpy()[features], shuffled[columns], rtol=1e-6)


def test_adjusted_marginal_is_the_partial_rank_correlation(study):
    shares, logs, _, _, rng = study
    confounder = 1.0 * (logs[:, 1] + rng.normal(size=600) > 0)
    outcome = 3 * confounder + 0.2 * logs[:, 0] + rng.normal(size=600)
    marginal = analyse(shares, outcome, covariates=confounder).marginal
    for part in range(5):
        terms = np.column_stack([stats.rankdata(shares[:, part]), confounder, np.ones(600)])
        expected = sm.OLS(stats.rankdata(outcome), terms).fit().pvalues[0]
        assert marginal.at[str(part), "adjusted_pvalue"] == pytest.approx(expected)
    assert marginal.at["1", "pvalue"] < 1e-20 and marginal.at["1", "adjusted_pvalue"] > 0.01
    np.testing.assert_allclose(marginal["adjusted_qvalue"], stats.false_discovery_control(marginal["adjusted_pvalue"]))


def test_adjusted_marginal_is_not_fooled_by_a_strong_numeric_confounder():
    rng = np.random.default_rng(0)
    age = rng.normal(size=1000)
    shares = np.exp(age[:, None] * np.resize([1, -1], 100) + 0.5 * rng.normal(size=(1000, 100)))
    shares /= shares.sum(axis=1, keepdims=True)
    marginal = analyse(shares, age + 0.5 * rng.normal(size=1000), covariates=age, feature_groups=None).marginal
    assert (marginal["pvalue"] < 1e-20).all() and (marginal["adjusted_pvalue"] <= 0.05).mean() < 0.12


@pytest.mark.parametrize("compare", ["within", "both"])
def test_adjusted_marginal_is_not_fooled_by_subjects(compare):
    """Each subject drifts at its own pace, in every feature and in the outcome."""
    rng, subject, visit = np.random.default_rng(0), np.arange(320) // 8, np.arange(320) % 8 - 3.5
    levels, paces = rng.normal(size=(2, 40, 201))[:, subject]
    values = levels + 0.5 * paces * visit[:, None] + 0.3 * rng.normal(size=(320, 201))
    marginal = analyse(np.exp(values[:, 1:] / 2), values[:, 0], subject=subject, compare=compare).marginal
    assert (marginal["pvalue"] <= 0.05).mean() > 0.2 and 0 < (marginal["adjusted_pvalue"] <= 0.05).mean() < 0.09
