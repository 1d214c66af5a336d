"""One batch of pairs: build their vectors, pass them through the ridge regression, and call the kernel."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bcpbio._bcp.score.fits import PairFits
from bcpbio._bcp.score.ridge import Ridge
from bcpbio._common.conventions import Floats, Integers
from bcpbio._execution import Arrays
from bcpbio._kernels.score import FREEDOM, MAIN, OUTPUTS, STATISTIC, TAIL, WITH_PARTNER, Batch, score_statistics
from bcpbio._kernels.terms import LINEAR, PRESENCE, SHAPES
from bcpbio._kernels.totals import BASIS, fill_total_bases, orthonormalize_bases
from bcpbio._regression.design import flatten, sum_rows
from bcpbio._regression.tails import simes
from bcpbio._regression.units import UnitBlock

# The log, presence and the plain share start with these weights, tuned on planted outcomes. Each term that the
# outcome's fit picked adds one to its shape: that fit never saw the unit, so the weights may depend on it.
PRIOR_WEIGHTS = np.array([1.8, 0.6, 0.6])
_SLOT_WEIGHTS = np.array([1.0, 1.0, 0.2])  # a partner that was picked needs little weight to show its effect


@dataclass(frozen=True)
class Shared:
    ridge: Ridge
    fits: PairFits
    most_freedom: float


@dataclass(frozen=True)
class Task:
    """Units that share a ridge penalty."""

    units: list[Integers]
    partners: list[Integers]
    pairs: Integers  # their numbers among all pairs
    level: int
    explicit: bool


def run_batch(shared: Shared, task: Task) -> Arrays:
    """The p-values of a task's pairs, for each response."""
    batch, numbers = _vectors(shared.ridge, task), shared.fits.numbers[task.pairs]
    statistics = np.zeros((*numbers.shape, SHAPES, OUTPUTS))
    score_statistics(
        batch,
        shared.fits.at_level(shared.ridge, task.level),
        numbers.reshape(len(numbers), -1),
        statistics.reshape(len(numbers), -1, SHAPES, OUTPUTS),
    )
    return {"pvalues": pair_pvalues(statistics, numbers, shared.fits.shape_counts, shared.most_freedom)}


def _vectors(ridge: Ridge, task: Task) -> Batch:
    """The kernel's input: the rows of these pairs, and their residuals from the ridge regression on all features.

    The rows are, in order: each unit's score in each shape, the members' logs, the partners' logs, and for each pair an
    orthonormal basis of log T, sqrt T and T, where T is the pair's total.
    """
    design = ridge.design
    block = UnitBlock(design, task.units)
    shares, sums, offsets = block.abundances()
    all_partners, pair_starts = flatten(task.partners)
    partners, pair_partner = np.unique(all_partners, return_inverse=True)
    pair_unit = np.repeat(np.arange(len(task.units)), np.diff(pair_starts))
    units = len(task.units)
    member_start, partner_start, basis_start, count = np.cumsum(
        [SHAPES * units, len(block.members), len(partners), BASIS * len(all_partners)]
    ).tolist()
    rows = np.empty((count, design.size))
    scores = rows[:member_start].reshape(SHAPES, units, -1)
    block.fill_scores(shares, sums, scores)
    rows[member_start:partner_start] = block.logs
    rows[partner_start:basis_start] = design.log_rows(partners)
    bases = rows[basis_start:]
    fill_total_bases(sums, offsets, design.share_rows(partners), pair_unit, pair_partner, bases)
    orthonormalize_bases(design.adjust(bases))
    # The main scores follow from their members. The presence scores come next, and are zero in a table without zeros.
    images, skipped = np.empty_like(rows), units * (PRESENCE if scores[PRESENCE].any() else LINEAR)
    ridge.residuals(rows[skipped:], task.level, task.explicit, out=images[skipped:])
    images[:units] = sum_rows(block.loadings[:, None] * images[member_start:partner_start], block.starts)
    images[units:skipped] = 0
    penalty, partner_rows = float(ridge.penalties[task.level]), partner_start + pair_partner
    return Batch(rows, images, member_start + block.starts, pair_starts, partner_rows, basis_start, penalty)


def pair_pvalues(statistics: Floats, fits: Integers, shape_counts: Integers, most_freedom: float) -> Floats:
    """For each pair and response: Simes over the shapes within each test, and then over the pair's tests.

    A shape's p-value is the larger of Student's two-sided one and the saddlepoint's. `statistics` is indexed by pair,
    response, slot (see `PairFits`), shape and output; `fits` by the first three.
    """
    used = fits >= 0
    found = statistics[used]
    freedom = found[..., FREEDOM]
    tails = 2 * special.stdtr(freedom.clip(1, most_freedom), -np.abs(found[..., STATISTIC]))
    weights = (PRIOR_WEIGHTS + shape_counts[fits[used]]) * (freedom > 0)
    by_slot = np.ones(fits.shape)
    by_slot[used] = simes(np.maximum(tails, found[..., TAIL]), weights)
    pvalues, several = by_slot[..., MAIN], used[..., WITH_PARTNER]
    pvalues[several] = simes(by_slot[several], used[several] * _SLOT_WEIGHTS)
    return pvalues
