"""The paper's procedure, against its formulas in plain R (paper.R) and R's p.adjust. All data are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bcpbio as bcp

PAPER = Path(__file__).with_name("paper.R").read_text()
COMBINATIONS, BOUNDS = ("bonferroni", "simes"), (3, 8, 14, 19)
LEVELS = np.geomspace(0.0011, 0.9, 25)
DECISIONS = """
decide <- function(s_bar, combine) {
  pvalues <- conjunctions(as.matrix(pairs), s_bar, combine)
  list(
    pvalue = pvalues, bh = p.adjust(pvalues, "BH"), by = p.adjust(pvalues, "BY"), holm = p.adjust(pvalues, "holm"),
    adaptive = sapply(levels$level, function(level) adaptive_holm(as.matrix(pairs), s_bar, combine, level))
  )
}
sapply(c("bonferroni", "simes"), function(combine) lapply(bounds$s_bar, decide, combine), simplify = FALSE)
"""
CONCENTRATIONS, RESAMPLES = [1.0, 2, 4, 1, 6, 2, 0.7], 2000
WHOLE = f"""
set.seed(1)
pairs <- pair_pvalues(as.matrix(x), y$y, alpha$alpha, {RESAMPLES})
list(pairs = pairs, selected = adaptive_holm(pairs, 4, "simes", 0.01))
"""


@pytest.fixture(scope="module")
def pairs():
    """Not symmetric, so that rows cannot pass for columns. The first seven features matter, each less than the last."""
    strength = np.append(np.geomspace(1e-3, 0.3, 7), np.ones(13))
    return np.random.default_rng(0).random((20, 20)) ** np.where(strength < 1, 4, 1) * strength


@pytest.fixture(scope="module")
def decisions(computed_in_r, pairs):
    given = {"pairs": pairs, "levels": {"level": LEVELS}, "bounds": {"s_bar": BOUNDS}}
    found = computed_in_r(PAPER + DECISIONS, **{name: pd.DataFrame(values) for name, values in given.items()})
    return {(combine, s_bar): found[combine][k] for combine in COMBINATIONS for k, s_bar in enumerate(BOUNDS)}


@pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")
@pytest.mark.parametrize("combine", COMBINATIONS)
@pytest.mark.parametrize("s_bar", BOUNDS)
def test_partial_conjunction_and_each_correction(pairs, decisions, combine, s_bar):
    expected = decisions[combine, s_bar]
    bh, by, holm = (
        bcp.select_from_pvalues(pairs, s_bar=s_bar, combine=combine, correction=correction).table
        for correction in ("bh", "by", "holm")
    )
    np.testing.assert_allclose(bh["pvalue"], expected["pvalue"], rtol=1e-12)
    np.testing.assert_allclose(bh["qvalue"], expected["bh"], rtol=1e-12)
    np.testing.assert_allclose(by["qvalue"], expected["by"], rtol=1e-12)
    np.testing.assert_array_equal(holm["qvalue"].to_numpy()[:, None] <= LEVELS, expected["adaptive"])
    assert 0 < np.mean(expected["adaptive"]) < 1


@pytest.mark.parametrize("combine", COMBINATIONS)
def test_adaptive_holm_improves_on_holm_only_where_a_bound_is_given(pairs, decisions, combine):
    bounded, unbounded = (
        bcp.select_from_pvalues(pairs, s_bar=s_bar, combine=combine, correction="holm").table["qvalue"]
        for s_bar in (8, None)
    )
    np.testing.assert_allclose(unbounded, decisions[combine, 19]["holm"], rtol=1e-12)
    gains = (decisions[combine, 8]["holm"] / bounded)[:3]
    assert gains.min() > 0.999 and gains.max() > 1.05


def test_the_dcrt_from_the_table_to_the_selection(computed_in_r):
    rng = np.random.default_rng(0)
    x, slopes = rng.dirichlet(CONCENTRATIONS, 200), [1.0, -1.2, 0, 0.12, 0, 0, 0]
    y = np.log(x) @ slopes + rng.normal(size=200)
    given = {"x": x, "y": {"y": y}, "alpha": {"alpha": CONCENTRATIONS}}
    expected = computed_in_r(PAPER + WHOLE, ["glmnet"], **{name: pd.DataFrame(each) for name, each in given.items()})

    test = bcp.DCRT(bcp.models.Dirichlet(CONCENTRATIONS), n_resamples=10 * RESAMPLES, screen=False)
    result = bcp.select(x, y, test=test, s_bar=4, correction="holm", alpha=0.01, signals=False)
    ours = result.pairs["pvalue"].to_numpy()
    theirs = np.array(expected["pairs"])[result.pairs["partner"].astype(int), result.pairs["feature"].astype(int)]
    assert len(ours) == 42 and ((theirs > 0.01) & (theirs < 0.99)).sum() >= 16
    # On this scale, R's redraws give any p-value a standard error of 0.011. Other folds move a few by up to 0.1.
    gaps = np.abs(np.arcsin(np.sqrt(ours.clip(1 / (RESAMPLES + 1)))) - np.arcsin(np.sqrt(theirs)))
    assert gaps.max() < 0.12 and np.median(gaps[theirs > 0.01]) < 0.02
    assert result.table["selected"].tolist() == expected["selected"] == [abs(slope) >= 1 for slope in slopes]
