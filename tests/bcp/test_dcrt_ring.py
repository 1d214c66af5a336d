"""Copies that share their splits give p-values as exact, and nearly as steady, as independent draws."""

import numpy as np
import pytest
from scipy import stats

from bcpbio._bcp.dcrt.laws import ring


def all_copies(observed, draw, sizes, rng, totals=0.0):
    blocks = ring.ring_copies(np.array([observed, -observed]), np.full(len(observed), totals), draw, sizes, rng)
    first, second = np.concatenate([np.array(block) for block in blocks], axis=2) - totals
    np.testing.assert_allclose(first, -second)
    return np.column_stack([observed, first])


@pytest.mark.parametrize("n", [5, 37, 100, 203])
@pytest.mark.parametrize("sizes", [[1], [3], [2, 9, 9, 1], [15, 128, 7], [40, 20, 20, 20, 3]])
def test_every_copy_stands_to_the_others_as_the_observed_pair_does(n, sizes, monkeypatch):
    monkeypatch.setattr(ring, "_SPLITS_AT_ONCE", 300)
    unused = iter(range(n, 10**6))

    def labels(lanes, columns):
        fresh = np.fromiter(unused, float, lanes * columns).reshape(lanes, columns)
        return np.array([fresh, -fresh])

    copies = all_copies(np.arange(n, dtype=float), labels, sizes, np.random.default_rng(0), totals=7.0)
    assert copies.shape == (n, sum(sizes) + 1) and all(len(set(copy)) == n for copy in copies.T)
    # Where two cells hold the same split, so do the two cells one copy further round.
    for k in range(copies.shape[1]):
        first_alike = copies[:, 0, None, None] == copies[None, :, :12]
        alike = copies[:, k, None, None] == np.roll(copies, -k, axis=1)[None, :, :12]
        assert np.array_equal(alike, first_alike)


def test_pvalues_are_uniform_and_steady_though_residuals_follow_the_order_of_the_table():
    rng = np.random.default_rng(0)
    residual = np.repeat([-1.0, 1.0], 48)

    def skewed(lanes, columns):
        fresh = rng.exponential(size=(lanes, columns))
        return np.array([fresh, -fresh])

    statistics = np.abs([residual @ all_copies(rng.exponential(size=96), skewed, [9, 30], rng) for _ in range(2000)])
    ranks = (statistics >= statistics[:, :1]).sum(axis=1)
    assert stats.chisquare(np.bincount(ranks, minlength=41)[1:]).pvalue > 1e-3
    counts = (statistics > np.quantile(statistics, 0.9)).sum(axis=1)
    assert counts.var() < 1.2 * 40 * 0.1 * 0.9
