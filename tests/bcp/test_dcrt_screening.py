import numpy as np
import pytest

import bcpbio as bcp
from bcpbio._bcp.corrections import adaptive_holm
from bcpbio._bcp.dcrt import screening
from bcpbio._bcp.dcrt.pvalues import Pairs
from bcpbio._execution import Runner

MODEL = bcp.models.Dirichlet(2)


@pytest.fixture(scope="module")
def data():
    return bcp.simulate("dirichlet", n_samples=80, n_features=30, n_important=5, seed=2)


@pytest.fixture(scope="module")
def whole(data):
    return bcp.select(data, "y", test=bcp.DCRT(MODEL, screen=False))


def test_shortcuts_only_set_pvalues_to_one(data, whole):
    screened = bcp.select(data, "y", test=bcp.DCRT(MODEL))
    skipped = screened.pairs["screened"]
    assert 0.5 < skipped.mean() < 1
    assert not whole.pairs["screened"].any()
    assert (screened.pairs["pvalue"][skipped] == 1).all()
    assert screened.pairs["pvalue"][~skipped].equals(whole.pairs["pvalue"][~skipped])
    assert screened.selected == whole.selected != []


def test_a_screened_column_is_not_mirrored(data):
    result = bcp.select(data, "y", test=bcp.DCRT(MODEL))
    dropped = result.pairs.groupby("feature")["screened"].all()
    strongest = result.pairs[result.pairs["feature"] == result.selected[0]].set_index("partner")
    assert dropped.sum() > 10
    assert (strongest.loc[dropped.index[dropped], "pvalue"] < 0.01).all()


@pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")  # s_bar=1 is too low for these data
def test_each_shortcut_saves_its_share(data, whole, monkeypatch):
    computed, original = {}, Pairs.pvalue
    monkeypatch.setattr(Pairs, "pvalue", lambda self, i, j: computed.setdefault((i, j), original(self, i, j)))
    bcp.select(data, "y", test=bcp.DCRT(MODEL), s_bar=1)  # no column can be cut short
    without_second = len(computed)
    given_up = {pair for pair, pvalue in computed.items() if np.isnan(pvalue)}
    computed.clear()
    bcp.select(data, "y", test=bcp.DCRT(MODEL))
    assert len(computed) < without_second < 30 * 29 / 2
    full = whole.pairs.set_index(["feature", "partner"])["pvalue"]
    assert given_up
    assert all(full[data.var_names[i], data.var_names[j]] > 0.03 for i, j in given_up)


class Lookup:
    """Stands in for the test, with a matrix of p-values and a lasso that keeps the first few features."""

    def __init__(self, matrix, kept):
        self.values, self.kept = matrix, kept
        self.law = self.distiller = self

    def fit(self, _):
        return np.arange(len(self.values)) < self.kept, None

    def compute(self, pairs, runner, label):
        return self.values[pairs[:, 0], pairs[:, 1]]


def test_cutting_columns_short_never_changes_adaptive_holm():
    """A feature's large p-value with a partner stops counting once that partner is rejected."""
    p, kept, rescued, cut = 16, 14, 0, 0
    features = np.arange(p)
    partners = np.array([np.delete(features, j) for j in features])
    for seed in range(200):
        rng = np.random.default_rng(seed)
        matrix = np.triu(np.where(rng.random((p, p)) < 0.1, 0.9, 1e-4), 1)
        matrix += matrix.T
        s_bar, combine = np.full(p, rng.integers(p - 2, p)), rng.choice(["simes", "bonferroni"])
        request = type("Request", (), {"correction": "holm", "combine": combine, "alpha": 0.1})
        columns = [screening.FeaturePairs(j, partners[j], s_bar[j], np.full(p - 1, np.nan)) for j in features]
        screening.fill_promising(columns, Lookup(matrix, kept), request, Runner())
        short = np.nan_to_num([column.pvalues for column in columns], nan=1)
        full = np.where(features[:, None] < kept, matrix[features[:, None], partners], 1.0)
        expected = adaptive_holm(full, features, partners, s_bar, combine) <= 0.1
        assert np.array_equal(adaptive_holm(short, features, partners, s_bar, combine) <= 0.1, expected)
        rescued += (expected & ((full > 0.1).sum(axis=1) >= p - s_bar)).sum()
        cut += not np.array_equal(short, full)
    assert rescued > 20
    assert cut > 20


@pytest.mark.parametrize("correction", ["bh", "by", "holm"])
@pytest.mark.parametrize("combine", ["simes", "bonferroni"])
def test_the_chosen_number_of_redraws_lets_a_lone_feature_through(correction, combine):
    data = bcp.simulate("dirichlet", n_samples=100, n_features=12, effect=0)
    y = 20 * np.log(data.X[:, 3]) + data.obs["y"]
    options = {"correction": correction, "combine": combine, "s_bar": 9, "alpha": 0.007}
    result = bcp.select(data, y, test=bcp.DCRT(MODEL), **options)
    needed = result.settings["n_resamples"]
    assert needed > 1500
    assert result.selected == ["x04"]
    with pytest.warns(bcp.BCPWarning, match=f"n_resamples={needed} or more"):
        assert not bcp.select(data, y, test=bcp.DCRT(MODEL, n_resamples=needed - 2), **options).selected


def test_the_default_is_the_papers_number_of_redraws(whole):
    assert whole.settings["n_resamples"] == 1500
    assert whole.pairs["pvalue"].min() == 1 / 1501
