"""Repeated samples, compared within subjects, between them, or both ways. All data are simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import bcpbio as bcp
from bcpbio._analyses.calibration.outcomes import OutcomeGenerator
from bcpbio._analyses.calibration.shapes import Additive
from bcpbio._data.study import Question, prepare
from bcpbio._regression.design import Design
from bcpbio._regression.forward import Candidates

SIZES = np.tile([1, 2, 3, 4, 10], 16)
SUBJECT = np.repeat(np.arange(len(SIZES)), SIZES)
CAUSE = "t3"


def per_subject(rng):
    return rng.normal(size=len(SIZES))[SUBJECT]


def table(rng):
    logs = rng.normal(size=(len(SIZES), 25))[SUBJECT] + 0.6 * rng.normal(size=(len(SUBJECT), 25))
    shares = np.exp(logs) / np.exp(logs).sum(axis=1, keepdims=True)
    return pd.DataFrame(shares, [f"s{k:03}" for k in range(len(SUBJECT))], [f"t{k}" for k in range(25)])


def of_subject(shares, rng, noise=0.7):
    means = shares[CAUSE].groupby(SUBJECT).transform("mean").to_numpy()
    return stats.zscore(np.log(means)) + noise * per_subject(rng)


def of_sample(shares, rng, effect=1.0):
    return (
        effect * stats.zscore(np.log(shares[CAUSE].to_numpy())) + 0.6 * per_subject(rng) + rng.normal(size=len(SUBJECT))
    )


def remeasured(outcome, rng, noise=0.05):
    return outcome + noise * rng.normal(size=len(SUBJECT)) * (SUBJECT % 20 == 4)


def run(shares, outcome, **options):
    return bcp.select(
        shares, outcome, **{"subject": SUBJECT, "feature_groups": None, "signals": False, "n_jobs": 1, **options}
    )


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize(
    ("changing", "compare", "informative"), [(0, "between", 80), (40, "both", 80), (41, "within", 41)]
)
def test_auto_follows_how_many_subjects_change(rng, changing, compare, informative):
    varies = np.isin(SUBJECT, np.flatnonzero(SIZES > 1)[:changing])
    settings = run(table(rng), per_subject(rng) + varies * rng.normal(size=len(SUBJECT))).settings
    assert (settings["compare"], settings["n_informative_subjects"]) == (compare, informative)


def test_without_subjects_there_is_no_comparison(rng):
    shares = table(rng)
    settings = run(shares, of_sample(shares, rng), subject=None).settings
    assert (settings["compare"], settings["n_informative_subjects"]) == (None, None)


def test_a_few_remeasured_subjects_do_not_cost_the_finding(rng):
    shares = table(rng)
    outcome = of_subject(shares, rng)
    fixed, result = run(shares, outcome), run(shares, remeasured(outcome, rng))
    assert result.selected == fixed.selected == [CAUSE]
    assert result.table.pvalue[CAUSE] < 1e-6
    assert result.table.effect[CAUSE] == pytest.approx(fixed.table.effect[CAUSE], rel=0.1)


def test_both_beats_either_comparison_when_both_carry_the_effect():
    evidence = {"both": 0, "within": 0, "between": 0}
    for seed in range(3):
        rng = np.random.default_rng(seed)
        shares = table(rng)
        outcome = of_sample(shares, rng, 0.6)
        for compare in evidence:
            evidence[compare] -= np.log(run(shares, outcome, compare=compare).table.pvalue[CAUSE])
    assert evidence["both"] > 1.2 * max(evidence["within"], evidence["between"])


NULLS = {
    "strong subject effects": lambda rng: 3 * per_subject(rng) + rng.normal(size=len(SUBJECT)),
    "binary": lambda rng: 4 * per_subject(rng) + rng.normal(size=len(SUBJECT)) > 1,
    "remeasured": lambda rng: remeasured(per_subject(rng), rng),
}


@pytest.mark.parametrize("null", NULLS)
def test_both_holds_its_level(rng, null):
    pvalues = np.concatenate([run(table(rng), NULLS[null](rng), compare="both").pairs.pvalue for _ in range(12)])
    assert 0.005 < (pvalues <= 0.05).mean() < 0.07


def both_ways(shares, outcome, rng):
    covariates = pd.DataFrame({"week": rng.normal(size=len(SUBJECT)), "born": per_subject(rng)}, shares.index)
    study = prepare(shares, Question(outcome, covariates, subject=SUBJECT, compare="both")).study
    return study, Design(study)


def test_the_weights_are_those_of_a_random_intercept(rng):
    shares = table(rng)
    study, design = both_ways(shares, 2 * per_subject(rng) + rng.normal(size=len(SUBJECT)), rng)
    correlation = design.mixed.correlation
    assert correlation == pytest.approx(0.8, abs=0.08)
    covariance = correlation * (SUBJECT[:, None] == SUBJECT) + (1 - correlation) * np.eye(len(SUBJECT))
    means = pd.DataFrame(study.covariates).groupby(SUBJECT).transform("mean")
    x = np.log(shares[study.table.names[study.table.kept[0]]])
    terms = np.column_stack([x / x.std(ddof=0), np.ones(len(x)), study.covariates, means.iloc[:, 0]])
    weighted = linalg.solve(covariance, terms).T
    expected = linalg.solve(weighted @ terms, weighted @ study.outcome.values)[0]
    [row], [response] = design.log_rows(np.array([0])), design.adjust(design.responses(study.outcome))
    assert row @ response / (row @ row) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("stacked", [False, True])
def test_the_compressed_table_is_weighted_like_its_dense_rows(rng, stacked):
    shares = table(rng)
    shares = shares.mask(shares < 0.005, 0)
    outcome = remeasured(per_subject(rng), rng, 1) if stacked else NULLS["strong subject effects"](rng)
    _, design = both_ways(shares, outcome, rng)
    assert design.mixed.stacked == stacked
    terms = Candidates(design)
    rows = terms.rows(np.arange(len(terms.cells)))
    assert terms.squares == pytest.approx((rows**2).sum(axis=1), abs=1e-6)
    assert terms.products(rows[0]) == pytest.approx(rows @ rows[0], abs=1e-6)


@pytest.mark.parametrize("binary", [False, True])
def test_between_averages_an_outcome_that_varies(rng, binary):
    shares = table(rng)
    outcome = pd.Series(of_sample(shares, rng), shares.index)
    outcome = (outcome > 0) * 1.0 if binary else outcome
    by_hand = run(shares, outcome.groupby(SUBJECT).transform("mean"))
    result = run(shares, outcome, compare="between")
    assert result.table.pvalue.to_numpy() == pytest.approx(by_hand.table.pvalue.to_numpy(), rel=1e-6)


def test_both_with_a_fixed_outcome_is_between(rng):
    assert run(table(rng), per_subject(rng), compare="both").settings["compare"] == "between"


def test_auto_stays_within_where_subjects_are_too_few_to_compare(rng):
    site = SUBJECT // 10
    shares, outcome = table(rng), site + (site < 4) * rng.normal(size=len(site))
    with pytest.warns(bcp.BCPWarning, match="little power"):
        assert run(shares, outcome, subject=site).settings["compare"] == "within"
    with pytest.raises(bcp.InputError, match="Too few subjects"):
        run(shares, outcome, subject=site, compare="both")


def test_one_changing_subject_is_named(rng):
    outcome = per_subject(rng)
    outcome[-1] += 1
    with pytest.warns(bcp.BCPWarning, match="'79'"):
        assert run(table(rng), outcome).settings["compare"] == "both"


POSITION = np.arange(len(SUBJECT))
REFUSED = {
    "no subject, so there is nothing": (SUBJECT * 1.5, {"compare": "within"}),
    "cannot be averaged": (np.array(list("abc"))[POSITION % 3], {"compare": "between"}),
    "same mean": (POSITION % 2, {"compare": "between", "subject": POSITION // 2}),
    "subject=": (POSITION, {"compare": "both", "subject": None}),
    "Choose from": (POSITION, {"compare": "mixed"}),
    "varies within subject": (POSITION, {"compare": "both", "test": bcp.DCRT("dirichlet")}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_comparison_that_cannot_be_made_is_refused(rng, message):
    outcome, options = REFUSED[message]
    with pytest.raises(bcp.InputError, match=message):
        run(table(rng), outcome, **options)


def test_several_classes_are_compared_both_ways(rng):
    shares = table(rng)
    latent = remeasured(of_subject(shares, rng, 0.3), rng, 1)
    result = run(shares, np.array(["low", "middle", "high"])[np.digitize(latent, [-0.5, 0.5])])
    assert (result.settings["compare"], result.selected) == ("both", [CAUSE])


def test_simulated_outcomes_keep_the_dependence_within_subjects(rng):
    def drawn(outcome):
        study, design = both_ways(table(rng), outcome, rng)
        generator = OutcomeGenerator(design, study)
        return pd.Series(generator.draw(Additive(0.05, 1).effects(generator, np.array([1]), rng), 0.05, rng).values)

    varied = drawn(NULLS["strong subject effects"](rng))
    assert 0.04 < varied.groupby(SUBJECT).var().mean() / varied.var() < 0.2  # a tenth in the real one
    spread = drawn(NULLS["remeasured"](rng)).groupby(SUBJECT).std()
    assert list(spread.index[spread > 1e-9]) == [4, 24, 44, 64]


def test_compare_reaches_calibrate_and_the_selector(rng):
    shares = table(rng)
    outcome = of_sample(shares, rng)
    options = {"subject": SUBJECT, "n_replicates": 4, "effect_sizes": [0.3], "n_planted": 1, "n_jobs": 1}
    calibration = bcp.calibrate(shares, outcome, compare="both", **options)
    assert calibration.settings["compare"] == "both" and calibration.valid
    selector = bcp.BCPSelector(compare="between").fit(shares, outcome, subject=SUBJECT)
    assert selector.result_.settings["compare"] == "between"
