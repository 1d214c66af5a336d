"""P-values of statistics that combine many tests."""

import numpy as np
from scipy import special

from bcpbio._common.conventions import Floats

_BISECTIONS = 50
_SMALLEST = 1e-300


def simes(pvalues: Floats, weights: Floats | None = None) -> Floats:
    """Simes' test over the last axis, in Hochberg and Liberman's weighted form. A weight of zero drops a p-value.

    It is the smallest, over k, of p[k] (sum of all weights) / (sum of the weights of the p-values that are at most
    p[k]).
    """
    weights = np.ones_like(pvalues) if weights is None else weights
    share = ((pvalues[..., None, :] <= pvalues[..., None]) * weights[..., None, :]).sum(axis=-1)
    scaled = pvalues * weights.sum(axis=-1, keepdims=True)
    return np.divide(scaled, share, out=np.ones_like(scaled), where=weights > 0).min(axis=-1).clip(_SMALLEST, 1)


def quadratic_tail(weights: Floats, value: float) -> float:
    """P(sum of weight * chi-squared(1) >= value), for weights of both signs, by Barndorff-Nielsen's formula.

    The cumulant function is K(t) = -sum of log(1 - 2 t weight) / 2. At the tilt t where K'(t) = value, let r = sign(t)
    sqrt(2 (t value - K(t))) and u = t sqrt(K''(t)). The tail is that of a normal at r + log(u / r) / r.
    """
    if not weights.max() > 0 > weights.min():
        return 1.0
    weights, value = weights / weights.max(), value / weights.max()
    low, high = 0.5 / weights.min(), 0.5
    for _ in range(_BISECTIONS):
        tilt = (low + high) / 2
        low, high = (tilt, high) if (weights / (1 - 2 * tilt * weights)).sum() < value else (low, tilt)
    tilted = weights / (1 - 2 * tilt * weights)
    variance = 2 * tilted @ tilted
    root = np.sign(tilt) * np.sqrt(max(0.0, 2 * tilt * value + np.log1p(-2 * tilt * weights).sum()))
    if abs(root) < 1e-3:  # at the mean, where the formula's limit is a correction for skewness
        return float(special.ndtr(-8 * (tilted**3).sum() / (6 * variance**1.5)))
    return float(special.ndtr(-root - np.log(tilt * np.sqrt(variance) / root) / root))
