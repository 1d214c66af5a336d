"""Combining a feature's pair p-values into one (Benjamini and Heller's partial conjunction)."""

import numpy as np

from bcpbio._conventions import Floats, Integers


def padded(values: np.ndarray, lengths: Integers, fill: float) -> np.ndarray:
    """Consecutive runs of unequal length as the rows of one matrix."""
    matrix = np.full((len(lengths), lengths.max()), fill)
    matrix[np.arange(lengths.max()) < lengths[:, None]] = values
    return matrix


def partial_conjunction(pvalues: Floats, s_bar: Integers, combine: str) -> Floats:
    """For each row, the p-value of "fewer than `s_bar` of these hypotheses are false". Infinite cells are unused."""
    ordered = np.sort(pvalues, axis=1)
    at_least_null = np.isfinite(ordered).sum(axis=1) - s_bar + 1
    if combine == "bonferroni":
        smallest = ordered[np.arange(len(ordered)), s_bar - 1]
    else:
        ranks = np.arange(1, ordered.shape[1] + 1) - s_bar[:, None] + 1
        smallest = np.where(ranks > 0, ordered / ranks.clip(1), np.inf).min(axis=1)
    return np.minimum(1.0, at_least_null * smallest)
