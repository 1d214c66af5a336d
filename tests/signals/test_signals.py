"""Signals through `select`, on simulated outcomes with a known answer."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bcpbio as bcp
from bcpbio._signals import chains, sets

SIZE, CAUSES = 300, [["t03"], ["t07"]]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def table(rng):
    return pd.DataFrame(rng.lognormal(0, 1, (SIZE, 40)), columns=[f"t{k:02}" for k in range(40)]).rename("s{}".format)


def log_share(table, name):
    return stats.zscore(np.log(table[name] / table.sum(axis=1)).to_numpy())


def outcome_of(kind, table, rng):
    up, down, subject = log_share(table, "t03"), log_share(table, "t07"), np.arange(SIZE) // 3
    scale, level = up - down + rng.normal(size=SIZE), rng.normal(size=SIZE // 3)[subject]
    return {
        "numeric": (scale, {}),
        "skewed": (np.exp(1.5 * scale), {}),
        "detection limit": (scale.clip(0), {}),
        "binary": (scale > 0.5, {}),
        "separable": (up > down, {}),
        "ordered": (np.digitize(scale, [-1, 0, 2]), {"ordered": [0, 1, 2, 3]}),
        "classes": (np.array(list("abc"))[rng.normal([1.5 * up, 1.5 * down, 0 * up]).argmax(axis=0)], {}),
        "survival": (np.exp(-scale).clip(0, 2), {"event": np.exp(-scale) < 2}),
        "covariate": (scale + 3 * (age := log_share(table, "t11") + level), {"covariates": age}),
        "within": (scale + level, {"subject": subject, "compare": "within"}),
        "both": (scale + level > 0, {"subject": subject, "compare": "both"}),
    }[kind]


KINDS = {
    **dict.fromkeys(["numeric", "skewed", "detection limit", "covariate", "within"], "R2"),
    **dict.fromkeys(["binary", "separable", "classes", "both"], "AUC"),
    **dict.fromkeys(["ordered", "survival"], "concordance"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_outcome_gives_its_causes(table, rng, kind):
    outcome, options = outcome_of(kind, table, rng)
    result = bcp.select(table, outcome, **options)
    assert sorted(result.signals["members"]) == CAUSES
    assert result.overall["pvalue"] < 1e-4 and result.overall["metric"] == KINDS[kind]
    assert result.overall["with_table"] > result.overall["without_table"] + 0.05
    assert result.signals["confirmed"].tolist() == [lead in result.selected for [lead] in result.signals["members"]]
    leads = result.table.dropna(subset="signal").sort_values("signal")
    assert [[name] for name in leads.index] == list(result.signals["members"])
    for column in ("probability", "effect", "ci_low", "ci_high"):
        assert list(leads[column]) == list(result.signals[column])
    assert result.table["probability"].drop(leads.index).max() < 0.8
    assert any("normal scores" in note for note in result.notes) == (kind in ("skewed", "detection limit"))


def test_stand_ins_form_one_signal(table, rng):
    table["t04"] = table["t03"] * rng.lognormal(0, 0.02, SIZE)
    result = bcp.select(table, log_share(table, "t03") + 1.5 * rng.normal(size=SIZE))
    [signal] = result.signals.to_dict("records")
    assert sorted(signal["members"]) == ["t03", "t04"] and signal["size"] == 2 and signal["probability"] > 0.99
    own = result.table.loc[signal["members"], "probability"]
    assert own.is_monotonic_decreasing and own.between(0.2, 0.8).all()
    assert not result.selected and signal["confirmed"]  # by the group of the two


def test_a_sparse_feature_can_be_a_signal_but_the_rarest_cannot(table, rng):
    table["t03"] *= np.arange(SIZE) < 20
    rarest = pd.DataFrame(np.eye(SIZE)[:, 30:60], table.index).add_prefix("once")
    table = table.join(rarest)
    result = bcp.select(table, 3.0 * (table["t03"] > 0) + 3 * rarest.sum(axis=1) + rng.normal(size=SIZE))
    [signal] = result.signals.to_dict("records")
    assert signal["members"] == ["t03"] and not signal["confirmed"] and 0 < signal["ci_low"] < signal["effect"]
    assert result.table.at["t03", "status"] == "sparse" and "not tested" in str(result)
    assert result.table.loc[rarest.columns, "probability"].isna().all()


def test_signals_are_of_the_rank_that_was_asked_for(table, rng):
    data = bcp.read(table, samples_in="rows")
    data.var["genus"] = [f"Genus{k // 2}" for k in range(40)]
    outcome = log_share(table.assign(t02=table["t02"] + table["t03"], t03=0), "t02") + rng.normal(size=SIZE)
    assert list(bcp.select(data, outcome, rank="genus").signals["members"]) == [["Genus1"]]
    data.var["genus"] = [f"Genus{k // 5}" for k in range(40)]
    first, second = (bcp.select(each, outcome, rank="genus") for each in (data, data[:, ::-1]))
    assert first.table.equals(second.table) and first.overall == second.overall


def test_no_signal_without_the_overall_test(table, rng, monkeypatch):
    monkeypatch.setattr("bcpbio._signals.OverallTest.pvalue", lambda *_: 0.11)
    outcome, _ = outcome_of("numeric", table, rng)
    assert bcp.select(table, outcome).signals.empty
    assert len(bcp.select(table, outcome, alpha=0.12).signals) >= 2


def test_findings_do_not_depend_on_the_signals(table, rng):
    outcome, _ = outcome_of("binary", table, rng)
    full, plain = bcp.select(table, outcome), bcp.select(table, outcome, signals=False)
    assert full.groups.equals(plain.groups) and full.table["qvalue"].equals(plain.table["qvalue"])
    assert plain.overall == {} and plain.signals.empty and plain.table["probability"].isna().all()
    assert bcp.select(table, outcome, test=lambda *_: 0.5, partners=2).overall == {}
    with pytest.raises(bcp.InputError, match="signals is 'no'"):
        bcp.select(table, outcome, signals="no")


@pytest.mark.parametrize("kind", ["skewed", "binary", "classes", "both"])
def test_the_same_bits_for_any_threads_and_order(table, rng, kind):
    outcome, options = outcome_of(kind, table, rng)
    outcome = pd.Series(outcome, table.index)
    options = {name: pd.Series(value, table.index) if name == "subject" else value for name, value in options.items()}
    first = bcp.select(table, outcome, n_jobs=1, **options)
    with ThreadPoolExecutor(2) as pool:
        shuffled = table.iloc[rng.permutation(SIZE), rng.permutation(40)]
        second = bcp.select(shuffled, outcome, n_jobs=3, executor=pool, **options)
    assert first.overall == second.overall and first.signals.equals(second.signals)
    assert first.table["probability"].equals(second.table["probability"][table.columns])
    assert not first.table["probability"].equals(bcp.select(table, outcome, seed=1, **options).table["probability"])


def test_the_baseline_changes_no_probability(table, rng):
    outcome, _ = outcome_of("classes", table, rng)
    first, second = (bcp.select(table, outcome, baseline=level).table["probability"] for level in "ab")
    assert first.equals(second)


def test_chains_go_on_while_they_disagree_and_then_warn(table, rng, monkeypatch):
    run_chain, lengths = chains.run_chain, []

    def stuck(model, prior, chain, draws):
        run_chain(model, prior, chain, draws)
        draws[:, 0] = len(lengths) % chains.CHAINS == 0
        lengths.append(len(draws))

    outcome, _ = outcome_of("numeric", table, rng)
    monkeypatch.setattr(chains, "run_chain", stuck)
    with pytest.warns(bcp.BCPWarning, match="chains disagree about 't00'"):
        bcp.select(table, outcome, n_jobs=1)
    assert len(lengths) == 3 * chains.CHAINS


def test_a_set_takes_only_correlated_stand_ins():
    included = np.eye(3, dtype=bool)[np.repeat([0, 1, 2], [60, 35, 5])]
    everyone, close = np.ones(3, bool), np.ones((3, 3))
    assert [list(members) for members in sets.smallest_sets(included, close, everyone, 0.9)] == [[0, 1]]
    assert [list(members) for members in sets.smallest_sets(included, close, everyone, 0.99)] == [[0, 1, 2]]
    assert sets.smallest_sets(included, np.eye(3), everyone, 0.9) == []


def test_null_outcomes_seldom_have_a_signal(table):
    draws = [np.random.default_rng(seed).normal(size=SIZE) for seed in range(1, 13)]
    outcomes = [outcome for noise in draws for outcome in (np.exp(1.5 * noise), special.ndtr(noise) < 0.04)]
    assert sum(len(bcp.select(table, outcome, feature_groups=None).signals) > 0 for outcome in outcomes) <= 2
