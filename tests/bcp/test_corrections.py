import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import bcpbio as bcp
from bcpbio._bcp.corrections import benjamini_hochberg, benjamini_yekutieli, holm


def pair_matrix(seed, size=9):
    rng = np.random.default_rng(seed)
    important = rng.random(size) < 0.4
    matrix = rng.random((size, size))
    strong = important[:, None] | important
    matrix[strong] *= 10 ** rng.uniform(-4, -1.2, strong.sum())
    return matrix


def papers_holm(matrix, s_bar, combine, alpha):
    """The paper's adaptive procedure, step by step at one level."""
    size, rejected = len(matrix), []
    while len(rejected) < s_bar:
        candidates = {}
        for j in set(range(size)) - set(rejected):
            column = sorted(matrix[i, j] for i in range(size) if i != j and i not in rejected)
            tail = column[s_bar - len(rejected) - 1 :]
            tail = tail[:1] if combine == "bonferroni" else tail
            candidates[j] = min((size - s_bar) * p / rank for rank, p in enumerate(tail, 1))
        best = min(candidates, key=candidates.get)
        if candidates[best] > alpha / (size - len(rejected)):
            break
        rejected.append(best)
    return {str(j) for j in rejected}


@pytest.mark.parametrize(
    ("ours", "theirs"), [(benjamini_hochberg, "fdr_bh"), (benjamini_yekutieli, "fdr_by"), (holm, "holm")]
)
def test_adjusted_pvalues_match_statsmodels(ours, theirs):
    pvalues = (np.random.default_rng(0).random(60) ** 5).round(3)
    assert ours(pvalues) == pytest.approx(multipletests(pvalues, method=theirs)[1])


@pytest.mark.parametrize("combine", ["simes", "bonferroni"])
@pytest.mark.parametrize("s_bar", [2, 5, 8])
def test_adaptive_holm_rejects_what_the_papers_steps_reject(combine, s_bar):
    total = 0
    for seed in range(15):
        for alpha in (0.02, 0.1, 0.4):
            result = bcp.select_from_pvalues(
                pair_matrix(seed), s_bar=s_bar, combine=combine, correction="holm", alpha=alpha
            )
            assert set(result.selected) == papers_holm(pair_matrix(seed), s_bar, combine, alpha)
            total += len(result.selected)
    assert total > 20


def test_adaptive_holm_is_never_weaker_than_plain_holm():
    gains = []
    for seed in range(15):
        table = bcp.select_from_pvalues(pair_matrix(seed), s_bar=8, correction="holm").table
        gains.append(holm(table["pvalue"].to_numpy()) - table["qvalue"])
    assert np.min(gains) > -1e-12 and np.max(gains) > 0


def test_without_a_bound_holm_can_reject_everything():
    assert len(bcp.select_from_pvalues(np.full((4, 4), 1e-4), correction="holm").selected) == 4
    assert len(bcp.select_from_pvalues(np.full((4, 4), 1e-4), correction="holm", s_bar=2).selected) == 2


def test_columns_hold_a_features_pvalues_and_labels_align():
    matrix = pd.DataFrame([[np.nan, 0.5, 0.6], [0.001, 7, 0.9], [0.002, 0.3, -1]], list("abc"), list("abc"))
    result = bcp.select_from_pvalues(matrix.loc[["c", "a", "b"]])
    assert result.table["pvalue"].to_dict() == {"a": 0.002, "b": 0.5, "c": 0.9}
    assert result.selected == ["a"]
    assert "1 feature selected" in str(result)


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (np.ones((2, 3)), {}, "square"),
        (np.full((3, 3), 1.5), {}, "between 0 and 1"),
        (np.full((3, 3), np.nan), {}, "between 0 and 1"),
        (np.ones((3, 3)), {"s_bar": 3}, "s_bar"),
        (pd.DataFrame(np.ones((2, 2)), list("ab"), list("ac")), {}, "different features"),
    ],
)
def test_bad_matrices_are_refused(matrix, options, message):
    with pytest.raises(bcp.InputError, match=message):
        bcp.select_from_pvalues(matrix, **options)
