"""Adjusted p-values across features."""

import numpy as np

from bcpbio._conventions import Floats, Integers
from bcpbio._inference.conjunction import partial_conjunction


def harmonic_sum(count: int) -> float:
    return float((1 / np.arange(1, count + 1)).sum())


def benjamini_hochberg(pvalues: Floats) -> Floats:
    order = np.argsort(pvalues)
    scaled = pvalues[order] * len(pvalues) / np.arange(1, len(pvalues) + 1)
    adjusted = np.empty(len(pvalues))
    adjusted[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return adjusted.clip(pvalues, 1)


def benjamini_yekutieli(pvalues: Floats) -> Floats:
    return np.minimum(1.0, benjamini_hochberg(pvalues) * harmonic_sum(len(pvalues)))


def holm(pvalues: Floats) -> Floats:
    order = np.argsort(pvalues)
    adjusted = np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1))
    return np.minimum(1.0, adjusted)


def adaptive_holm(
    pvalues: Floats, features: Integers, partners: Integers, s_bar: Integers, combine: str, most: int | None = None
) -> Floats:
    """Holm's procedure in which each rejected feature leaves the other rows and lowers their bounds.

    Row k holds the pair p-values of `features[k]` with `partners[k]`. At most `most` features are rejected.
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
        # A row whose bound would fall to zero keeps its last p-value.
        removed = (partners == features[best]) & (waiting & (s_bar > 1))[:, None]
        changed = removed.any(axis=1)
        pvalues[removed] = np.inf
        s_bar[changed] -= 1
        current[changed] = partial_conjunction(pvalues[changed], s_bar[changed], combine)
    return adjusted
