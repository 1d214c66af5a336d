"""Choosing the partners that carry the most evidence. The choice never looks at the outcome."""

from collections.abc import Sequence

import numpy as np

from bcpbio._common.conventions import Integers
from bcpbio._execution import Runner
from bcpbio._kernels.totals import explained_by_totals
from bcpbio._regression.design import Design
from bcpbio._regression.units import UnitBlock, unit_slices

POOL = 40  # a rarer partner would leave the pair's total almost the unit itself


def choose_partners(design: Design, units: Sequence[Integers], count: int, runner: Runner) -> list[Integers]:
    """Among the most abundant dense features, those whose total with the unit says least about the unit.

    Abundance is the mean square root of the share. With T the unit's share plus the candidate's, the candidates are
    ranked by the sum of squares of the unit's score that log T, log² T and sqrt T explain. What is left is what the
    test can use.
    """
    # Rounding leaves ties to be settled by name, not by the order of a sum.
    ranked = design.dense[np.argsort(-design.mean_roots[design.dense].round(12), kind="stable")]
    pool = max(POOL, count)

    def choose(part: slice) -> list[Integers]:
        block = UnitBlock(design, units[part])
        _, sums, offsets = block.abundances()
        owners = np.repeat(np.arange(len(sums)), np.diff(block.starts))
        outside = np.ones((len(sums), design.width), bool)
        outside[owners, block.members] = False
        outside = outside[:, ranked]
        eligible = outside & (outside.cumsum(axis=1) <= pool)
        used = eligible.any(axis=0)
        candidates, eligible = ranked[used], eligible[:, used]
        explained = np.empty(eligible.shape)
        explained_by_totals(block.scores, sums, offsets, design.share_rows(candidates), explained)
        explained = np.nan_to_num(explained / design.size, nan=1e300, posinf=1e300).clip(0, 1e9).round(9)
        order = np.argsort(np.where(eligible, explained, np.inf), axis=1, kind="stable")
        return [
            candidates[best[: min(count, available)]]
            for best, available in zip(order, eligible.sum(axis=1), strict=True)
        ]

    return [partners for chosen in runner.each(choose, unit_slices(design, units)) for partners in chosen]
