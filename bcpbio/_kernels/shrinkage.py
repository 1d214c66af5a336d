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

    This is one sweep of Kim, Wang, Carbonetto and Stephens's mr.ash. Let b be the least-squares slope of a row x, given
    the other slopes. A component of prior variance v keeps k = v x'x / (1 + v x'x) of it, and its posterior probability
    is proportional to its weight times sqrt(1 - k) exp(k b² x'x / (2 noise)). The slope becomes b times the mean of k.

    `kept` is k, as rows by components. `odds` has the log of each weight times sqrt(1 - k), and gets the posterior
    probabilities. Returns the slopes' penalty, which the next estimate of the noise adds to the residual sum of
    squares.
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


@kernel
def shrink_repeatedly(
    rows: np.ndarray, residual: np.ndarray, slopes: Floats, squares: Floats, kept: Floats, counts: Floats, sweeps: int
) -> None:
    """After each sweep, the noise and the components' weights are estimated anew.

    A weight is the component's expected number of terms, which starts at `counts`. The noise starts at 1.
    """
    odds, costs, noise = np.empty(kept.shape), np.empty(kept.shape), 1.0
    for term in range(len(rows)):
        for part in range(len(counts)):
            costs[term, part] = np.log1p(-kept[term, part]) / 2
    for _ in range(sweeps):
        for part in range(len(counts)):
            weight = np.log(counts[part] + 1e-3)
            for term in range(len(rows)):
                odds[term, part] = weight + costs[term, part]
        total = shrink_each(rows, residual, slopes, squares, odds, kept, noise)
        for sample in range(len(residual)):
            total += np.float64(residual[sample]) * residual[sample]
        noise = max(1e-4, total / len(residual))
        for part in range(len(counts)):
            counts[part] = 0.0
            for term in range(len(rows)):
                counts[part] += odds[term, part]
