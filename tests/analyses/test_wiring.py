"""Each argument and each step reaches the result. The expected values are worked out without the code under test."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import stats
from statsmodels.duration.hazard_regression import PHReg

import bcpbio as bcp

PAIRS = np.arange(200) // 2


def shares_of(data):
    return data.to_df().div(data.X.sum(axis=1), axis=0)


def assert_same(first, second, columns=("pvalue", "effect")):
    tested = second.table.query("status == 'tested'")
    pd.testing.assert_frame_equal(first.table.loc[tested.index, list(columns)], tested[list(columns)], rtol=1e-5)


def finest_by_search(groups, alpha):
    """Focused BH by its definition: the largest threshold whose finest units keep the estimated rate within alpha."""
    members, pvalues = groups["members"].map(set), groups["pvalue"]
    for threshold in sorted(pvalues, reverse=True):
        rejected = members[pvalues <= threshold]
        finest = {name for name, unit in rejected.items() if not any(other < unit for other in rejected)}
        if threshold * len(groups) / len(finest) <= alpha:
            return finest
    return set()


def reported(result):
    return set(result.groups.query("selected").index)


def test_by_corrects_features_and_groups_more_than_bh(small):
    pvalues = bcp.select(small, "diagnosis").groups["pvalue"]
    harmonic = (1 / np.arange(1, len(pvalues) + 1)).sum()
    alpha = 2 * len(pvalues) * pvalues.min()  # the best unit passes BH and fails BY
    by, bh = (bcp.select(small, "diagnosis", correction=name, alpha=alpha) for name in ("by", "bh"))
    tested = by.table.query("status == 'tested'")
    np.testing.assert_allclose(tested["qvalue"], stats.false_discovery_control(tested["pvalue"], method="by"))
    assert (by.groups["size"] > 1).any() and reported(by) != reported(bh)
    assert reported(bh) == finest_by_search(bh.groups, alpha)
    assert reported(by) == finest_by_search(by.groups, alpha / harmonic)


def test_alpha_is_the_threshold_of_the_qvalues(small):
    qvalues = bcp.select(small, "severity").table["qvalue"]
    strictest = bcp.select(small, "severity", alpha=qvalues.min())
    assert set(strictest.selected) == set(qvalues.index[qvalues == qvalues.min()]) < set(qvalues.index[qvalues <= 0.1])


@pytest.mark.parametrize("combine", ["simes", "bonferroni"])
def test_s_bar_and_combine_turn_pairs_into_the_pvalue(small, combine):
    result = bcp.select(small, "severity", partners=5, s_bar=2, combine=combine)
    for name, pvalues in result.pairs.groupby("feature")["pvalue"]:
        largest = np.sort(pvalues)[1:]
        expected = (4 * largest / np.arange(1, 5)).min() if combine == "simes" else min(1, 4 * largest[0])
        assert result.groups.at[name, "pvalue"] == pytest.approx(expected)


def test_marginal_qvalues_are_bh(small):
    marginal = bcp.select(small, "severity").marginal
    np.testing.assert_allclose(marginal["qvalue"], stats.false_discovery_control(marginal["pvalue"]))


def test_a_deep_sample_counts_no_more_in_its_subject_than_a_shallow_one(small):
    counts = small.to_df().mul(np.resize([1, 20], 200), axis=0)
    outcome = small.obs["severity"].groupby(PAIRS).mean()
    means = shares_of(small).groupby(PAIRS).mean()
    result = bcp.select(counts, outcome.to_numpy()[PAIRS], subject=PAIRS)
    np.testing.assert_allclose(result.table["mean_abundance"], means.mean())
    assert_same(result, bcp.select(means.mul(counts.sum(axis=1).groupby(PAIRS).sum(), axis=0), outcome))


def test_a_subjects_covariates_are_averaged_too(small):
    shares, means = shares_of(small), small.obs[["severity", "age"]].groupby(PAIRS).mean()
    result = bcp.select(shares, means["severity"].to_numpy()[PAIRS], covariates=small.obs[["age"]], subject=PAIRS)
    assert_same(result, bcp.select(shares.groupby(PAIRS).mean(), means["severity"], covariates=means[["age"]]))


def test_an_event_that_differs_within_a_subject_is_refused(small):
    event = np.ones(200)
    event[5] = 0
    with pytest.raises(bcp.InputError, match="one time and one event"):
        bcp.select(small, 1.0 + PAIRS, event=event, subject=PAIRS)


def test_each_subject_keeps_its_own_time_and_event(small):
    shares, rng = shares_of(small), np.random.default_rng(0)
    time, event = rng.exponential(size=100), rng.random(100) < 0.7
    result = bcp.select(shares, time[PAIRS], event=event[PAIRS], subject=PAIRS)
    assert_same(result, bcp.select(shares.groupby(PAIRS).mean(), time, event=event))


@pytest.mark.parametrize("words", ["Dead Alive", "died living", "deceased censored", "event no", "yes n", "Y FALSE"])
def test_words_for_an_event(small, words):
    happened = np.arange(200) % 4 > 0
    result = bcp.select(small, "age", event=np.where(happened, *words.split()))
    assert result.settings["n_events"] == 150


def test_survival_residuals_come_from_a_cox_model_of_the_covariates(small):
    rng, age = np.random.default_rng(0), stats.zscore(small.obs[["age"]].to_numpy())
    time, event = rng.exponential(np.exp(-1.5 * age[:, 0])), rng.random(200) < 0.8
    risk = np.exp(age @ PHReg(time, age, event).fit().params)
    at_risk = time[:, None] >= time
    residuals = event - risk * (at_risk @ (event / (risk @ at_risk)))
    shares = shares_of(small)
    assert_same(
        bcp.select(shares, time, event=event, covariates=age), bcp.select(shares, residuals, covariates=age), ["effect"]
    )


def test_the_rarest_features_are_conditioned_on_as_their_sum():
    rng = np.random.default_rng(0)
    common = pd.DataFrame(rng.lognormal(size=(200, 12))).add_prefix("common")
    rare = pd.DataFrame((np.arange(200)[:, None] // 4 == np.arange(4)) * 1.0).add_prefix("rare")
    outcome = 3 * rare.sum(axis=1) + rng.normal(size=200)
    results = [
        bcp.select(common.join(extra), outcome, feature_groups=None) for extra in (rare, rare.sum(axis=1).rename("sum"))
    ]
    assert_same(*results)


@pytest.mark.parametrize(
    ("seen", "least", "status"), [(20, 0.1, "tested"), (19, 0.1, "sparse"), (5, 0, "tested"), (4, 0, "sparse")]
)
def test_where_sparse_ends(small, seen, least, status):
    frame = small.to_df().assign(edge=(np.arange(200) < seen) * 9)
    row = bcp.select(frame, small.obs["severity"], min_prevalence=least).table.loc["edge"]
    assert (row["status"], row["prevalence"]) == (status, seen / 200)


@pytest.mark.parametrize("rank", [None, "genus"])
def test_a_remainder_is_in_no_test(rank):
    rng = np.random.default_rng(0)
    counts = rng.integers(1, 100, (80, 12))
    counts[:, 11] = 3 * counts[:, 0]  # so that it would cluster
    var = pd.DataFrame({"genus": [*"aabbcdefghi", None], "remainder": np.arange(12) == 11}, [*"ABCDEFGHIJK", "rest"])
    data = AnnData(counts, obs=pd.DataFrame({"y": rng.normal(size=80)}, map(str, range(80))), var=var)
    result = bcp.select(data, "y", rank=rank)
    assert result.table.at["rest", "status"] == "remainder" and np.isnan(result.table.at["rest", "pvalue"])
    assert "rest" not in {*result.pairs["partner"], *result.groups["members"].explode()}


def test_varying_depth_is_a_covariate(small):
    depth = np.log(small.X.sum(axis=1))
    outcome = small.obs["severity"] + 3 * depth
    from_counts = bcp.select(small, outcome)
    assert from_counts.settings["depth_adjusted"]
    assert_same(from_counts, bcp.select(shares_of(small), outcome, covariates={"depth": depth}))


def test_every_level_of_a_categorical_covariate_is_adjusted_for(small):
    site = np.resize(list("abcd"), 200)
    shifted = small.obs["severity"] + pd.Series(site).map({"a": 0, "b": 5, "c": -7, "d": 2}).to_numpy()
    plain, moved = (bcp.select(small, y, covariates={"site": site}) for y in (small.obs["severity"], shifted))
    assert_same(plain, moved, ["effect"])


def test_a_layer_is_used_in_place_of_x(small):
    expected = bcp.select(small, "severity")
    small.layers["counts"], small.X = small.X, small.X[::-1].copy()
    assert_same(bcp.select(small, "severity", layer="counts"), expected)
    with pytest.raises(bcp.InputError, match=r"Choose from 'counts'\.$"):
        bcp.select(small, "severity", layer="zzz")


def test_each_class_has_its_own_effect_and_the_largest_keeps_its_sign():
    rng = np.random.default_rng(0)
    shares = rng.dirichlet(np.full(10, 3), 400)
    low = np.log(shares[:, 0]) + 0.3 * rng.normal(size=400) < np.median(np.log(shares[:, 0]))
    row = bcp.select(shares, np.where(low, "b", rng.choice(["a", "c"], 400)), baseline="c").table.iloc[0]
    assert row["effect"] == row["effect_b"] < 0 < min(row["effect_a"], row["effect_c"])


def test_a_groups_effect_is_per_doubling_of_its_sum():
    rng = np.random.default_rng(0)
    shares = rng.dirichlet(np.full(20, 3), 600)
    outcome = 2 * np.log2(shares[:, 3] + shares[:, 7]) + 0.1 * rng.normal(size=600)
    result = bcp.select(shares, outcome, feature_groups={"both": ["3", "7"]})
    assert result.groups.at["both", "effect"] == pytest.approx(2, abs=0.05)


def test_named_features_limit_the_groups_too(small):
    groups = bcp.select(small, "severity").groups.query("size == 2")["members"]
    inside = groups.iloc[0]
    result = bcp.select(small, "severity", features=[*inside, groups.iloc[-1][0]])
    assert list(result.groups.query("size > 1")["members"]) == [inside]
