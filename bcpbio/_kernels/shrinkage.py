"""A regression that learns how sparse it should be: variational empirical Bayes."""

import numpy as np

from bcpbio._common.conventions import Floats
from bcpbio._kernels.jit import kernel
from bcpbio._kernels.vectors import vector_exp


@kernel
def shrink_each(
    rows: np.ndarray, residual: np.ndarray, slopes: Floats, squares: Floats, odds: Floats, kept: Floats, noise: float
) -> float:
    """Set each slope in turn to its posterior mean, under a mixture of normal priors. Rows are in single precision.

    `kept` is rows by components: the share of a least-squares slope that each keeps. `odds` has their log prior odds,
    less the cost of their width, and gets their posterior probabilities. Returns the slopes' penalty.
    """
    penalty = 0.0
    for term in range(len(rows)):
        row, own, product = rows[term], odds[term], np.float32(0)
        for sample in range(len(row)):
            product += row[sample] * residual[sample]
        alone = slopes[term] + product / squares[term]
        highest, total, share = -np.inf, 0.0, 0.0
        for part in range(len(own)):
            own[part] += kept[term, part] * alone * alone * squares[term] / (2 * noise)
            highest = max(highest, own[part])
        for part in range(len(own)):
            own[part] = vector_exp(own[part] - highest)
            total += own[part]
        for part in range(len(own)):
            own[part] /= total
            share += own[part] * kept[term, part]
        step, slopes[term] = np.float32(share * alone - slopes[term]), share * alone
        penalty += squares[term] * share * (1 - share) * alone * alone
        for sample in range(len(row)):
            residual[sample] -= step * row[sample]
    return penalty
