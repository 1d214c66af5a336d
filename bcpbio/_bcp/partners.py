"""Choosing partners: their order comes from the table alone, and how far down it to go from the outcome."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._execution import Runner
from bcpbio._kernels.totals import explained_by_totals
from bcpbio._regression.design import Design, flatten, unit_scale
from bcpbio._regression.forward import OutcomeModel
from bcpbio._regression.units import UnitBlock, unit_slices

POOL = 40  # a rarer partner would leave the pair's total almost the unit itself
QUIET_NEEDED = 2  # with one, null p-values were too small in simulations; a third costs power and bought nothing
# Among 20 subjects with trends of their own, two gave a false finding in 12% of simulations, and three in 10%.
QUIET_NEEDED_IN_CLUSTERS = 4
_MOST_SUMMED = 4  # on simulated tables with few abundant parts, summing more bought nothing
_QUIET_WITHIN = 2.0  # standard errors; 1.5 gave the same error rates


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


class Choice(NamedTuple):
    used: np.ndarray  # for each pair
    ran_out: Integers  # the units with too few quiet candidates


class PairList:
    """Every unit's partners or candidates, one unit after another. `units` and `partners` are by pair."""

    def __init__(self, design: Design, partners: Sequence[Integers], quiet_needed: int | None) -> None:
        self.partners, self.starts = flatten(partners)
        self.units, self.quiet_needed = np.arange(len(partners)).repeat(np.diff(self.starts)), quiet_needed
        if quiet_needed is not None:
            self._candidates, self._places = np.unique(self.partners, return_inverse=True)
            self._logs, self._shares = design.log_rows(self._candidates), design.share_rows(self._candidates)
            self._by_abundance = np.argsort(-design.mean_roots[self._candidates].round(12), kind="stable")

    def choose(self, models: Sequence[OutcomeModel]) -> Choice:
        """Each unit's first few candidates that are quiet for every response; or all, if too few of them are.

        Taking all can only raise the largest p-value, which is then valid if any candidate does not matter.
        """
        if self.quiet_needed is None:
            return Choice(np.ones(len(self.partners), bool), np.empty(0, int))
        quiet = np.all([self._quiet(model) for model in models], axis=0)[self._places]
        before = np.append(0, quiet.cumsum())
        too_few = np.diff(before[self.starts]) < self.quiet_needed
        among_first = before[:-1] - before[self.starts[self.units]] < self.quiet_needed
        return Choice(too_few[self.units] | (quiet & among_first), np.flatnonzero(too_few))

    def _quiet(self, model: OutcomeModel) -> np.ndarray:
        """A candidate is quiet if forward selection did not pick it, and its log adds little to those picks.

        That is |z| <= 2, where z² = (x'r)² / (x'x r'r / freedom) for the log x and the response r, given the picks.

        Shares sum to one, so abundant features with a common effect can pass for the baseline, while the fit gives the
        opposite effect to all the rarer ones. Then each looks quiet, but their sum does not. So the shares of the k
        most abundant quiet candidates are summed, for k up to 4, and those in the sum with the largest |z| over 2 are
        not quiet either.
        """
        fit, terms, picked, residual = model.without(()), model.terms, model.picked, model.residual
        noise = (residual @ residual) / max(1, terms.freedom - len(picked))

        def squared_z(rows: Floats) -> Floats:
            squares = (rows**2).sum(axis=1) - ((rows @ picked.T) ** 2).sum(axis=1)
            return (rows @ residual) ** 2 / (squares * noise).clip(1e-12)

        quiet = (squared_z(self._logs) <= _QUIET_WITHIN**2) & ~np.isin(self._candidates, list(fit.features))
        if len(largest := self._by_abundance[quiet[self._by_abundance]][:_MOST_SUMMED]):
            of_sums = squared_z(terms.design.adjust(unit_scale(self._shares[largest].cumsum(axis=0))))
            quiet[largest[: of_sums.argmax() + 1]] = of_sums.max() <= _QUIET_WITHIN**2
        return quiet
