"""A simulated outcome that is the product of two abundant taxa, in a table where others follow that product."""

import numpy as np
import pandas as pd
from scipy import stats

import bcpbio as bcp

FOLLOWERS = [f"t{k}" for k in range(2, 8)]


def replicate(seed, size=1000):
    rng = np.random.default_rng(seed)
    logs = rng.normal(size=(size, 40))
    product = logs[:, 0] * logs[:, 1]
    logs[:, 2:8] += 0.5 * product[:, None]
    logs[:, :2] += 1.5
    logs[:, 2:8] -= 4
    table = pd.DataFrame(np.exp(logs)).add_prefix("t")
    shares = stats.zscore(np.log(table.div(table.sum(axis=1), axis=0).to_numpy()))
    return table, 2 * shares[:, 0] * shares[:, 1] + shares[:, 20] + rng.normal(size=size)


def test_taxa_that_follow_a_product_are_not_reported():
    false, found = [], []
    for seed in range(6):
        result = bcp.select(*replicate(seed))
        groups = result.groups.loc[result.groups["selected"], "members"]
        lists = [[name] for name in result.selected], groups, result.signals["members"]
        false.append([sum({"t0", "t1", "t20"}.isdisjoint(s) for s in sets) / max(1, len(sets)) for sets in lists])
        found.append("t20" in result.selected and result.table.at["t20", "probability"] > 0.9)
    assert (np.mean(false, axis=0) <= 0.1).all()
    assert all(found)


def test_curved_terms_alone_keep_the_followers_out_of_the_signals(monkeypatch):
    monkeypatch.setattr("bcpbio._signals.search._THRESHOLD", 1e-9)
    assert bcp.select(*replicate(0)).table.loc[FOLLOWERS, "probability"].max() < 0.5


def test_without_curved_terms_the_second_look_drops_the_followers_and_says_so(monkeypatch):
    monkeypatch.setattr("bcpbio._signals.problem._CURVES_OFFERED", 0)
    result = bcp.select(*replicate(0))
    assert ["t20"] in list(result.signals["members"]) and result.table.loc[FOLLOWERS, "signal"].isna().all()
    assert result.table.loc[FOLLOWERS, "probability"].max() == 0.5
    assert any("would-be signals" in note for note in result.notes)
