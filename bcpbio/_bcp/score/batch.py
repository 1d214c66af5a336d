"""One batch of pairs: build their vectors, pass them through the ridge regression, and call the kernel."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bcpbio._bcp.score.fits import PairFits
from bcpbio._bcp.score.ridge import Ridge
from bcpbio._common.conventions import Floats, Integers
from bcpbio._execution import Arrays
from bcpbio._kernels import score
from bcpbio._kernels.score import MAIN, WITH_PARTNER, Batch
from bcpbio._kernels.terms import LINEAR, LOG, PRESENCE, SHAPES
from bcpbio._kernels.totals import BASIS, fill_total_bases, orthonormalize_bases
from bcpbio._regression.design import flatten, sum_rows
from bcpbio._regression.tails import simes
from bcpbio._regression.units import UnitBlock

# The log, presence and the plain share start with these weights, tuned on planted outcomes. Each term that the
# outcome's fit picked adds one to its shape: that fit never saw the unit, so the weights may depend on it.
PRIOR_WEIGHTS = np.array([1.8, 0.6, 0.6])


@dataclass(frozen=True)
class Shared:
    ridge: Ridge
    fits: PairFits
    responses: Floats
    most_freedom: Floats  # for each response


@dataclass(frozen=True)
class Task:
    """Units that share a ridge penalty."""

    units: list[Integers]
    partners: list[Integers]
    pairs: Integers  # their numbers among all pairs
    level: int
    explicit: bool


def run_batch(shared: Shared, task: Task) -> Arrays:
    """For each of a task's pairs and each response: its p-value, its hint, and the sign of its log's score."""
    batch, numbers = _vectors(shared.ridge, task), shared.fits.numbers[task.pairs]
    statistics = np.zeros((*numbers.shape, SHAPES, score.OUTPUTS))
    score.score_statistics(
        batch,
        shared.fits.at_level(shared.ridge, task.level),
        numbers.reshape(len(numbers), -1),
        statistics.reshape(len(numbers), -1, SHAPES, score.OUTPUTS),
    )
    of_logs = statistics[:, :, MAIN, LOG]
    return {
        "pvalues": pair_pvalues(statistics, numbers, shared.fits.shape_counts, shared.most_freedom),
        "hints": _hints(batch, of_logs, shared.responses, shared.ridge.design.freedom),
        "signs": np.sign(of_logs[..., score.PRODUCT]),
    }


def _hints(batch: Batch, of_logs: Floats, responses: Floats, freedom: float) -> Floats:
    """What the other features say about a unit: how far the part of it that they predict goes with the response.

    For the unit's score x and its residual w, which the pair test uses, that part is x - c w, with c = x'w / w'w. It is
    orthogonal to w, so noise of constant variance in the response y leaves the hint uncorrelated with the test:

        a = (x - c w)'y / sqrt(x'x y'y / freedom)
    """
    scores, counts = batch.rows[: len(batch.pair_starts) - 1], np.diff(batch.pair_starts)
    products = (scores @ responses.T).repeat(counts, axis=0)
    variances = np.outer((scores**2).sum(axis=1).repeat(counts), (responses**2).sum(axis=1)) / freedom
    return (products - of_logs[..., score.OVERLAP] * of_logs[..., score.PRODUCT]) / np.sqrt(variances.clip(1e-9))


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


def pair_pvalues(statistics: Floats, fits: Integers, shape_counts: Integers, most_freedom: Floats) -> Floats:
    """For each pair and response: Simes over the shapes within each test, and then over the pair's tests.

    A shape's p-value is the larger of the saddlepoint's and Student's two-sided one, for the score over the root of its
    largest variance. `statistics` is indexed by pair, response, slot (see `PairFits`), shape and output; `fits` by the
    first three. It is NaN where a response does not use the pair.
    """
    used = fits >= 0
    found = statistics[used]
    freedom, most = found[..., score.FREEDOM], most_freedom[used.nonzero()[1], None]
    variances = found[..., [score.PLAIN, score.ROBUST, score.CLUSTERED]].max(axis=-1).clip(1e-300)
    tails = 2 * special.stdtr(freedom.clip(1, most), -np.abs(found[..., score.PRODUCT]) / np.sqrt(variances))
    # Where the controls determine the log, as a twin's does, they determine the other shapes too.
    weights = (PRIOR_WEIGHTS + shape_counts[fits[used]]) * (freedom > 0) * (freedom[:, [LOG]] > 0)
    by_slot = np.full(fits.shape, np.nan)
    by_slot[used] = simes(np.maximum(tails, found[..., score.TAIL]), weights)
    if not np.isfinite(found).all():
        raise FloatingPointError("The score test gave a statistic that is not a number. Please report this.")
    pvalues, both = by_slot[..., MAIN], used[..., WITH_PARTNER]
    pvalues[both] = simes(by_slot[both])
    return pvalues
