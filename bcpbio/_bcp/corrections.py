"""From pair p-values to decisions: partial conjunction for each unit, then a correction across the units."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from bcpbio._common.conventions import Floats, Integers


def padded(values: np.ndarray, lengths: Integers, fill: float) -> np.ndarray:
    """Consecutive runs of unequal length as the rows of one matrix."""
    matrix = np.full((len(lengths), lengths.max()), fill)
    matrix[np.arange(lengths.max()) < lengths[:, None]] = values
    return matrix


def partial_conjunction(pvalues: Floats, s_bar: Integers, combine: str) -> Floats:
    """For each row, the p-value of "fewer than `s_bar` of these hypotheses are false". Infinite cells are unused.

    With the row's m p-values in order, p(1) <= ... <= p(m), and s = `s_bar` (section 3.1 of the paper):

        Bonferroni: (m - s + 1) p(s)
        Simes:      (m - s + 1) min over i >= s of p(i) / (i - s + 1)
    """
    ordered = np.sort(pvalues, axis=1)
    at_least_null = np.isfinite(ordered).sum(axis=1) - s_bar + 1
    if combine == "bonferroni":
        smallest = ordered[np.arange(len(ordered)), s_bar - 1]
    else:
        ranks = np.arange(1, ordered.shape[1] + 1) - s_bar[:, None] + 1
        smallest = np.where(ranks > 0, ordered / ranks.clip(1), np.inf).min(axis=1)
    return np.minimum(1.0, at_least_null * smallest)


def harmonic_sum(count: int) -> float:
    """1 + 1/2 + ... + 1/count: the price of controlling the FDR under any dependence."""
    return float((1 / np.arange(1, count + 1)).sum())


def benjamini_hochberg(pvalues: Floats, tests: int = 0) -> Floats:
    """Adjusted p-values: q(i) = min over k >= i of m p(k) / k, for the ordered p(1) <= ... <= p(m)."""
    order = np.argsort(pvalues)
    scaled = pvalues[order] * (tests or len(pvalues)) / np.arange(1, len(pvalues) + 1)
    adjusted = np.empty(len(pvalues))
    adjusted[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return adjusted.clip(pvalues, 1)


def benjamini_yekutieli(pvalues: Floats, tests: int = 0) -> Floats:
    """Benjamini and Hochberg's adjusted p-values times 1 + 1/2 + ... + 1/m, for m tests."""
    return np.minimum(1.0, benjamini_hochberg(pvalues, tests) * harmonic_sum(tests or len(pvalues)))


def holm(pvalues: Floats, tests: int = 0) -> Floats:
    """Adjusted p-values: q(i) = max over k <= i of (m - k + 1) p(k), for the ordered p(1) <= ... <= p(m)."""
    order = np.argsort(pvalues)
    adjusted = np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * ((tests or len(pvalues)) - np.arange(len(pvalues))))
    return np.minimum(1.0, adjusted)


# Each takes p-values and, if there were more `tests` whose p-values are all 1, their whole number m.
CORRECTIONS = {"bh": benjamini_hochberg, "by": benjamini_yekutieli, "holm": holm}


def adaptive_holm(
    pvalues: Floats, features: Integers, partners: Integers, s_bar: Integers, combine: str, most: int | None = None
) -> Floats:
    """Holm's adjusted p-values, where each rejected feature leaves the other rows (section 3.2.1 of the paper).

    Row k holds the pair p-values of `features[k]` with `partners[k]`. Each step rejects the feature with the least
    partial conjunction p-value. Its adjusted p-value is that times the number not yet rejected, or the previous step's
    if larger. A row whose `s_bar` exceeds 1 then loses its pair with that feature, and its `s_bar` falls by one. Other
    rows are unchanged. At most `most` features are rejected, and the rest get 1.
    """
    pvalues, s_bar = pvalues.copy(), s_bar.copy()
    current = partial_conjunction(pvalues, s_bar, combine)
    adjusted, waiting = np.ones(len(features)), np.ones(len(features), bool)
    running = 0.0
    for _ in range(len(features) if most is None else min(most, len(features))):
        best = int(np.where(waiting, current, np.inf).argmin())
        running = max(running, waiting.sum() * current[best])
        if running >= 1:
            break
        adjusted[best], waiting[best] = running, False
        removed = (partners == features[best]) & (waiting & (s_bar > 1))[:, None]
        changed = removed.any(axis=1)
        pvalues[removed] = np.inf
        s_bar[changed] -= 1
        current[changed] = partial_conjunction(pvalues[changed], s_bar[changed], combine)
    return adjusted


class Nesting:
    """Which units lie inside which. No two units may have the same members."""

    def __init__(self, units: Sequence[Integers]) -> None:
        sizes = np.array([len(unit) for unit in units])
        membership = sparse.csr_array((np.ones(sizes.sum()), np.concatenate(units), np.append(0, sizes.cumsum())))
        shared = (membership @ membership.T).tocoo()
        inside = (shared.data == sizes[shared.col]) & (shared.row != shared.col)
        self.outer, self.inner = shared.row[inside], shared.col[inside]
        self.overlapping = bool((shared.data < np.minimum(sizes[shared.row], sizes[shared.col])).any())


def finest_significant(pvalues: Floats, nesting: Nesting, correction: str, alpha: float) -> np.ndarray:
    """Flags the units that are rejected and hold no smaller unit that is: Focused BH with the outer-node filter.

    The threshold t is the largest p-value with N t / (units reported at t) <= alpha, for N units (Katsevich, Sabatti
    and Bogomolov, "Filtering the rejection set while preserving false discovery rate control").
    """
    best_inside = np.full(len(pvalues), np.inf)
    np.minimum.at(best_inside, nesting.outer, pvalues[nesting.inner])
    if correction == "holm":
        passing = pvalues[holm(pvalues) <= alpha]
    else:
        if correction == "by" or nesting.overlapping:
            alpha /= harmonic_sum(len(pvalues))
        ordered, superseded_at = np.sort(pvalues), np.sort(np.maximum(pvalues, best_inside))
        reported = np.searchsorted(ordered, ordered, "right") - np.searchsorted(superseded_at, ordered, "right")
        passing = ordered[ordered * len(pvalues) / reported <= alpha]
    threshold = passing.max(initial=-1.0)
    return (pvalues <= threshold) & (best_inside > threshold)
