"""Exact samplers for a pair of parts, given the rest. Each fills `first` and `second`, which are samples by draws."""

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._kernels.jit import kernel
from bcpbio._kernels.random import BLOCK, keep_accepted, uniform
from bcpbio._kernels.vectors import vector_log


@kernel
def draw_beta_binomial(
    key: np.uint64, a: float, b: float, totals: Integers, logs: Floats, first: Floats, second: Floats
) -> None:
    """`logs[count]` for two counts with a beta-binomial split, by inversion. Equal totals in a run share a table."""
    cumulative, guide = np.empty(len(logs)), np.empty(len(logs), np.int64)
    draws, tabled = first.shape[1], -1
    for row, total in enumerate(totals):
        if total != tabled:
            _tabulate_beta_binomial(a, b, total, cumulative, guide)
            tabled = total
        for k in range(draws):
            u = uniform(key, row * draws + k)
            count = guide[min(int(u * (total + 1)), total)]
            while cumulative[count] < u:
                count += 1
            first[row, k], second[row, k] = logs[count], logs[total - count]


@kernel
def _tabulate_beta_binomial(a: float, b: float, total: int, cumulative: Floats, guide: Integers) -> None:
    """The distribution function, and where to start searching it for each of total + 1 equal slices of (0, 1).

    With N = `total`, the masses follow from P(c + 1) / P(c) = (N - c) (c + a) / ((c + 1) (N - c - 1 + b)).
    """
    cumulative[0] = peak = 0.0
    for count in range(total):  # in logs, since the masses can span more than a float's range
        left = total - count - 1
        cumulative[count + 1] = cumulative[count] + vector_log((left + 1) * (count + a) / ((count + 1) * (left + b)))
        peak = max(peak, cumulative[count + 1])
    mass = 0.0
    for count in range(total + 1):
        mass += np.exp(cumulative[count] - peak)
        cumulative[count] = mass
    for count in range(total):
        cumulative[count] /= mass
    cumulative[total] = 1.0
    count = 0
    for piece in range(total + 1):
        while cumulative[count] * (total + 1) < piece:
            count += 1
        guide[piece] = count


@kernel
def draw_normal(key: np.uint64, means: Floats, root: Floats, first: Floats, second: Floats) -> None:
    """Bivariate normals with a mean for each sample and the Cholesky factor `root`, by Marsaglia's polar method.

    For (x, y) uniform in the unit disc and s = x^2 + y^2, a draw is mean + root (x, y) sqrt(-2 log(s) / s).
    """
    flat_first, flat_second = first.ravel(), second.ravel()
    own, shared, rest = root[0, 0], root[1, 0], root[1, 1]
    proposals, filled, counter = np.empty((3, BLOCK)), 0, 0
    while filled < first.size:
        for k in range(BLOCK):
            x, y = 2 * uniform(key, counter + k) - 1, 2 * uniform(key, counter + BLOCK + k) - 1
            square = x * x + y * y
            stretch = np.sqrt(abs(2 * vector_log(square)) / square)
            proposals[0, k], proposals[1, k] = stretch * own * x, stretch * (shared * x + rest * y)
            proposals[2, k] = 1 - square
        filled = keep_accepted(proposals, flat_first, flat_second, filled)
        counter += 2 * BLOCK
    for row in range(len(means)):
        mean_first, mean_second = means[row, 0], means[row, 1]
        for k in range(first.shape[1]):
            first[row, k] += mean_first
            second[row, k] += mean_second


@kernel
def draw_labels(key: np.uint64, sizes: Integers, firsts: Integers, first: Floats, second: Floats) -> None:
    """Indicators of two labels, permuted within runs of `sizes` samples, of which `firsts` have the first label.

    Each sample in turn gets the first label with probability (first labels left) / (samples left in its run).
    """
    draws, row = first.shape[1], 0
    unplaced = np.empty(draws)
    for stratum, size in enumerate(sizes):
        for k in range(draws):
            unplaced[k] = firsts[stratum]
        for remaining in range(size, 0, -1):
            for k in range(draws):
                chosen = 1.0 if uniform(key, row * draws + k) * remaining < unplaced[k] else 0.0
                first[row, k], second[row, k] = chosen, 1.0 - chosen
                unplaced[k] -= chosen
            row += 1


@kernel
def read_ring(
    ring: Floats, lanes: Integers, offsets: Integers, start: int, totals: Floats, first: Floats, second: Floats
) -> None:
    """Each sample's total plus the splits in its lane of `ring` (2 x lanes x columns), from `start` plus its offset."""
    for row in range(len(totals)):
        lane, column, total = lanes[row], np.uint64(start + offsets[row]), totals[row]
        for k in range(np.uint64(first.shape[1])):
            first[row, k], second[row, k] = total + ring[0, lane, column + k], total + ring[1, lane, column + k]
