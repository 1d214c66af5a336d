import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.cluster import hierarchy

import bcpbio as bcp
from bcpbio._bcp.clusters import co_occurring
from bcpbio._data.study import Question, prepare
from bcpbio._execution import Runner
from bcpbio._regression.design import Design

COLUMNS = ["pvalue", "qvalue", "selected", "effect", "prevalence", "mean_abundance", "status"]


def test_tables_agree_with_each_other_and_the_truth(small):
    result = bcp.select(small, "severity", covariates="age")
    tested = result.table.query("status == 'tested'")
    assert list(result.table.columns[:7]) == COLUMNS and list(result.table.index) == list(small.var_names)
    assert len(result.selected) >= 2 and small.var.loc[result.selected, "important"].all()
    assert tested["pvalue"].between(0, 1, "neither").all()
    assert tested["qvalue"].to_numpy() == pytest.approx(
        np.maximum(
            tested["pvalue"].to_numpy(), stats.false_discovery_control((tested["pvalue"] / tested["weight"]).clip(0, 1))
        )
    )
    by_unit = result.pairs.groupby("feature")["pvalue"]
    assert set(by_unit.size()) == {2}
    assert by_unit.max().to_dict() == result.groups["pvalue"].to_dict()
    assert not any(row.partner in result.groups.at[row.feature, "members"] for row in result.pairs.itertuples())
    assert "at least one of them does not matter" in " ".join(str(result).split())


def test_effect_is_the_change_per_doubling():
    rng = np.random.default_rng(0)
    shares = rng.dirichlet(np.full(20, 3), 600)
    outcome = 2 * np.log2(shares[:, 0]) - 0.5 * np.log2(shares[:, 1]) + 0.1 * rng.normal(size=600)
    result = bcp.select(shares, outcome)
    assert result.table["effect"].iloc[:3].to_numpy() == pytest.approx([2, -0.5, 0], abs=0.02)
    assert "higher with higher outcome" in str(result) and "higher with lower outcome" in str(result)


def test_marginal_tests_match_scipy(small):
    shares = small.to_df().div(small.X.sum(axis=1), axis=0)
    for name, pvalue in bcp.select(small, "severity").marginal["pvalue"].items():
        assert pvalue == pytest.approx(stats.spearmanr(shares[name], small.obs["severity"]).pvalue)
    classes = np.resize(list("abc"), 200)
    for name, pvalue in bcp.select(small, classes).marginal["pvalue"].items():
        assert pvalue == pytest.approx(stats.kruskal(*(shares[name][classes == c] for c in "abc")).pvalue)


def test_one_named_feature_keeps_its_pvalue_and_needs_no_correction(small):
    everything = bcp.select(small, "severity")
    name = everything.selected[-1]
    alone = bcp.select(small, "severity", features=name)
    assert alone.table.loc[name, "qvalue"] == pytest.approx(everything.table.loc[name, "pvalue"])
    assert list(alone.groups.index) == [name]
    assert (alone.table["status"] == "not_requested").sum() == (everything.table["status"] == "tested").sum() - 1


def simes_without(pairs, bound):
    """For each column, Simes's test of all but its `bound - 1` smallest p-values."""
    largest = {name: np.sort(column.dropna())[bound - 1 :] for name, column in pairs.items()}
    return pd.Series({name: (len(p) * p / np.arange(1, len(p) + 1)).min() for name, p in largest.items()})


def holm_by_hand(pairs, bound):
    adjusted, highest = pd.Series(1.0, pairs.columns), 0
    for left in range(bound, 0, -1):
        pvalues = simes_without(pairs, left)
        best, highest = pvalues.idxmin(), max(highest, len(pvalues) * pvalues.min())
        adjusted[best], pairs = min(1, highest), pairs.drop(index=best, columns=best)
    return adjusted


@pytest.mark.parametrize("correction", ["bh", "by", "holm"])
def test_all_partners_give_the_papers_procedure(small, correction):
    options = {"s_bar": 6, "correction": correction}
    result = bcp.select(small, "severity", partners="all", feature_groups=None, weighted=False, **options)
    pairs = result.pairs.pivot(index="partner", columns="feature", values="pvalue")
    if correction == "holm":
        expected = holm_by_hand(pairs, 6)
    else:
        expected = stats.false_discovery_control(simes_without(pairs, 6), method=correction)
    for analysis in (result, bcp.select_from_pvalues(pairs, **options)):
        np.testing.assert_allclose(analysis.table.loc[pairs.columns, "qvalue"], expected)
    assert "fewer than 6 of them matter" in " ".join(str(result).split())


def test_more_partners_only_raise_pvalues(small):
    few, some, every = (bcp.select(small, "severity", partners=k).groups["pvalue"] for k in (2, 8, "all"))
    assert (few <= some * (1 + 1e-9)).all() and (some <= every * (1 + 1e-9)).all() and (few < every).any()


def test_listed_partners(small):
    names = list(small.var_names[np.argsort(-small.X.sum(axis=0))[:3]])
    partners = bcp.select(small, "severity", partners=names, feature_groups=None).pairs.groupby("feature")["partner"]
    assert all(set(chosen) == set(names) - {name} for name, chosen in partners)
    with pytest.raises(bcp.InputError, match="no partner"):
        bcp.select(small, "severity", partners=names[:1])


def test_nothing_selected_is_said_plainly(small):
    outcome = np.random.default_rng(0).normal(size=200)
    for signals, words in ((True, "no evidence that"), (False, "normal result")):
        result = bcp.select(small, outcome, signals=signals)
        assert result.selected == [] and words in " ".join(str(result).split())


def test_classes_keep_their_labels_and_get_an_effect_each(small):
    outcome = np.where(small.obs["diagnosis"] == "case", "tumour", np.resize(["polyp", "normal"], 200))
    result = bcp.select(small, outcome)
    effects = result.table.loc[result.selected, ["effect_normal", "effect_polyp", "effect_tumour"]]
    assert result.settings["baseline"] == "normal" and len(effects)
    assert (effects.abs().max(axis=1) == result.table.loc[result.selected, "effect"].abs()).all()
    assert (np.sign(effects["effect_tumour"]) == np.sign(small.var.loc[result.selected, "coefficient"])).all()
    assert effects.sum(axis=1).abs().max() < 1e-9
    named = re.findall(r"(?:higher|lower) in (\w+)(?: than in (\w+))? .* for (\w+)", str(result))
    assert named and all(level in sides for *sides, level in named)


def test_ordered_levels_are_scored_in_their_order(small):
    levels = ["none", "mild", "severe"]
    stage = pd.qcut(small.obs["severity"], 3, levels)
    by_codes = bcp.select(small, stage.cat.codes).table[COLUMNS]
    pd.testing.assert_frame_equal(bcp.select(small, stage).table[COLUMNS], by_codes)
    pd.testing.assert_frame_equal(bcp.select(small, stage.astype(str), ordered=levels).table[COLUMNS], by_codes)


def test_survival_direction(small):
    result = bcp.select(small, np.exp(-small.obs["severity"]), event=np.arange(200) % 5 > 0)
    signs = np.sign(result.table.loc[result.selected, "effect"] * small.var.loc[result.selected, "coefficient"])
    assert len(signs) and (signs > 0).all() and "earlier events" in str(result)


def test_a_fixed_outcome_equals_averaging_by_hand(small):
    shares, subject = small.to_df().div(small.X.sum(axis=1), axis=0), np.arange(200) // 2
    outcome = small.obs["severity"].groupby(subject).mean()
    result = bcp.select(shares, outcome.to_numpy()[subject], subject=subject)
    by_hand = bcp.select(shares.groupby(subject).mean(), outcome)
    np.testing.assert_allclose(result.table["pvalue"], by_hand.table["pvalue"], rtol=1e-6)


def test_within_subjects_their_own_levels_do_not_count(small):
    subject = np.arange(200) // 4
    shifted = small.obs["severity"] + 30 * np.sin(subject)
    plain = bcp.select(small, "severity", subject=subject)
    result = bcp.select(small, shifted, subject=subject, covariates=pd.DataFrame({"born": subject}, small.obs_names))
    np.testing.assert_allclose(result.table["pvalue"], plain.table["pvalue"], rtol=1e-6)
    assert any("born" in note and "adds nothing" in note for note in result.notes)


def test_near_copies_are_reported_as_a_group():
    rng = np.random.default_rng(0)
    table = rng.lognormal(size=(150, 30))
    table[:, :3] = table[:, :1] * rng.lognormal(0, 0.03, (150, 3))
    outcome = np.log(table[:, 0] / table.sum(axis=1)) + rng.normal(size=150)
    for groups in ("auto", {"trio": ["0", "1", "2"], "others": ["5", "6"]}):
        result = bcp.select(table, outcome, feature_groups=groups)
        assert result.selected == [] and list(result.groups.query("selected")["members"]) == [["0", "1", "2"]]
        assert "cannot say which" in " ".join(str(result).split())


def test_clusters_are_the_nodes_of_one_whole_tree():
    study = prepare(bcp.simulate("cohort", n_samples=70, n_features=600), Question("severity")).study
    design, kept = Design(study), np.arange(len(study.table.kept))
    tree = hierarchy.linkage(design.log_rows(kept), "average", "correlation")
    nodes = hierarchy.to_tree(tree, rd=True)[1]
    expected = {frozenset(node.pre_order()) for node in nodes if 1 < node.count <= 25 and node.dist <= 0.7}
    assert {frozenset(unit) for unit in co_occurring(design, kept, Runner())} == expected != set()


@pytest.mark.parametrize("link", [lambda a: 10 * a, stats.rankdata, lambda a: a > np.median(a)])
@pytest.mark.parametrize("noise", [0, 0.5])
def test_a_dominant_part_keeps_its_direction_though_the_others_reveal_it(link, noise):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        shares = rng.dirichlet([4, 1, 1, 1, 1, 1], 300)
        outcome = link(shares[:, 0] + noise * shares[:, 0].std() * rng.normal(size=300)) * 1.0
        plain = stats.linregress(np.log2(shares[:, 0]), outcome).slope
        assert bcp.select(shares, outcome).table["effect"].iloc[0] == pytest.approx(plain, rel=0.35)


def test_a_selection_that_contradicts_the_partner_assumption_is_flagged(small):
    best = bcp.select(small, "severity").selected[:2]
    with pytest.warns(bcp.BCPWarning, match="assumption about partners"):
        bcp.select(small, "severity", partners=best)


def test_a_pairs_pvalue_does_not_depend_on_the_other_partners(small):
    few, every = (
        bcp.select(small, "severity", partners=k).pairs.set_index(["feature", "partner"])["pvalue"] for k in (2, "all")
    )
    np.testing.assert_allclose(few, every[few.index], rtol=1e-7)
