"""Partners as needed, the weights and normal scores, on simulated tables with known causes."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bcpbio as bcp

QUICK = {"signals": False, "feature_groups": None}


def uneven(seed, size=300, width=40, fall=0.25):
    """Shares that fall off steeply, so that the first few parts are everyone's best partners."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(np.exp(rng.normal(size=(size, width)) - fall * np.arange(width))).add_prefix("t")
    return table.div(table.sum(axis=1), axis=0), rng


def abundant_causes(seed, count, fall=0.25):
    table, rng = uneven(seed, fall=fall)
    signal = stats.zscore(stats.zscore(table.iloc[:, :count].to_numpy()) @ rng.choice([-1, 1], count))
    return table, 3 * signal + rng.normal(size=len(table)), set(table.columns[:count])


@pytest.fixture(scope="module")
def example():
    table, outcome, _ = abundant_causes(0, 3)
    return table, outcome, bcp.select(table, outcome, **QUICK)


@pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")
def test_the_error_rate_holds_where_fixed_partners_all_matter():
    false, found = {"auto": [], 2: []}, []
    for seed in range(12):
        table, outcome, causes = abundant_causes(seed, 6, fall=0.08)
        for partners, shares in false.items():
            selected = set(bcp.select(table, outcome, partners=partners, **QUICK).selected)
            shares.append(len(selected - causes) / max(1, len(selected)))
            found += [len(selected & causes) / len(causes)] * (partners == "auto")
    assert np.mean(false["auto"]) <= 0.1 < np.mean(false[2]) and np.mean(found) > 0.6


def test_abundant_partners_with_one_effect_do_not_pass_for_the_baseline(monkeypatch):
    def false_findings():
        count = 0
        for seed in range(8):
            table, outcome, causes = abundant_causes(seed, 9, fall=0.15)
            count += len(set(bcp.select(table, outcome, **QUICK).selected) - causes)
        return count

    guarded = false_findings()
    monkeypatch.setattr("bcpbio._bcp.partners._MOST_SUMMED", 0)
    assert 2 * guarded < false_findings()


def test_repeated_samples_get_four_partners_and_no_weights(example):
    result = bcp.select(*example[:2], subject=np.arange(300) // 5, **QUICK)
    assert set(result.pairs.groupby("feature").size()) == {4}
    assert not result.settings["weighted"] and (result.table["weight"] == 1).all()


def test_partners_are_the_first_two_that_were_not_passed_over(example):
    table, outcome, result = example
    fixed = bcp.select(table, outcome, partners=12, **QUICK).pairs
    pairs = result.pairs
    passed_over = set(pairs["passed_over"].str.split(" | ", regex=False).explode()) - {""}
    assert {"t0", "t1", "t2"} <= passed_over and passed_over.isdisjoint(pairs["partner"])
    for feature, own in pairs.groupby("feature"):
        seen = [name for row in own.itertuples() for name in (*row.passed_over.split(" | "), row.partner) if name]
        in_order = fixed[fixed["feature"] == feature].set_index("partner")["pvalue"]
        assert seen == list(in_order.index[: len(seen)]) and len(own) == 2
        assert list(own["pvalue"]) == pytest.approx(list(in_order[own["partner"]]))
        assert result.table.at[feature, "pvalue"] == own["pvalue"].max()


@pytest.mark.parametrize("s_bar", [1, 4])
@pytest.mark.parametrize("correction", ["bh", "holm"])
def test_s_bar_is_the_number_of_quiet_partners(example, s_bar, correction):
    result = bcp.select(*example[:2], s_bar=s_bar, correction=correction, **QUICK)
    by_feature = result.pairs.groupby("feature")
    assert set(by_feature.size()) == {s_bar} == {result.settings["n_partners"]}
    assert by_feature["pvalue"].max().to_dict() == result.table["pvalue"].to_dict()
    # One partner admits a chance finding here, and four with Holm lose the dominant part.
    assert len({"t0", "t1", "t2"} ^ set(result.selected)) <= 1


def test_too_few_quiet_candidates_are_all_used_with_a_warning():
    table, rng = uneven(1, width=5)
    outcome = np.log(table.to_numpy()[:, :4]) @ [2, -2, 2, -2] + rng.normal(size=len(table))
    with pytest.warns(bcp.BCPWarning, match="tested with all of them"):
        result = bcp.select(table, outcome, **QUICK)
    everyone = bcp.select(table, outcome, partners="all", **QUICK)
    assert len(result.pairs) == 20 and list(result.table["pvalue"]) == pytest.approx(list(everyone.table["pvalue"]))


def test_the_summary_and_the_plot_name_the_partners(example):
    result = example[2]
    own = result.pairs[result.pairs["feature"] == "t0"]
    drawn = "\n".join(text.get_text() for text in bcp.pl.pairs(result, "t0").get_yticklabels())
    assert all(f"with {name}" in drawn for name in own["partner"]) and "not t" in drawn
    summary = " ".join(str(result).split())
    assert "showed no sign of mattering" in summary and "Passed over: t" in summary


def test_qvalues_are_those_of_the_weighted_pvalues(example):
    table, outcome, result = example
    pvalues, weights = result.table["pvalue"], result.table["weight"]
    expected = np.maximum(pvalues, stats.false_discovery_control((pvalues / weights).clip(0, 1)))
    assert list(result.table["qvalue"]) == pytest.approx(list(expected)) and weights.std() > 0.3
    plain = bcp.select(table, outcome, weighted=False, **QUICK)
    assert plain.table["pvalue"].equals(pvalues) and (plain.table["weight"] == 1).all()
    assert list(plain.table["qvalue"]) == pytest.approx(list(stats.false_discovery_control(pvalues)))
    assert result.settings["weighted"] and not plain.settings["weighted"]


@pytest.mark.parametrize("options", [{"correction": "by"}, {"correction": "holm"}, {"test": lambda *_: 0.5}])
def test_what_has_a_proof_gets_no_weights(example, options):
    result = bcp.select(example[0].iloc[:, :8], example[1], **QUICK, **options)
    assert not result.settings["weighted"] and (result.table["weight"] == 1).all()


def test_weights_do_not_favour_the_small_pvalues_of_features_that_do_not_matter():
    """Among correlated features, weights from a feature's own association would."""
    rng = np.random.default_rng(0)
    logs = rng.normal(size=(200, 4)) @ rng.normal(size=(4, 50)) / 2 + rng.normal(size=(200, 50))
    outcomes = pd.DataFrame(rng.normal(size=(200, 150))).add_prefix("y")
    results = bcp.select_many(pd.DataFrame(np.exp(logs)).add_prefix("t"), outcomes, **QUICK)
    tables = pd.concat([results[name].table for name in results])
    assert tables["weight"].mean() == pytest.approx(1, abs=0.05)
    assert tables["weight"][tables["pvalue"] <= 0.1].mean() < 1.25
    assert (tables["pvalue"] / tables["weight"] <= 0.01).mean() <= 0.01


def test_a_skewed_outcome_is_tested_on_its_normal_scores():
    table, rng = uneven(2)
    outcome = np.exp(2.5 * (0.4 * np.log(table["t20"]) + rng.normal(size=len(table))))
    result = bcp.select(table, outcome, **QUICK)
    assert result.settings["normal_scores"] and "t20" in result.selected
    assert result.table.at["t20", "pvalue"] < 1e-6 and any("normal scores" in note for note in result.notes)


def test_a_taxon_that_follows_a_covariates_square_is_not_selected():
    table, rng = uneven(3)
    dose = stats.rankdata(np.log(table["t20"]) + rng.normal(size=300)) / 300 * rng.choice([-1, 1], 300)
    result = bcp.select(table, 4 * dose**2 + rng.normal(size=300), covariates={"dose": dose}, **QUICK)
    assert not result.selected
