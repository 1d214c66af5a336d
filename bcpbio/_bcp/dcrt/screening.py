"""Which pairs to compute: all of them, or those that the paper's first two shortcuts leave."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from bcpbio._bcp.corrections import partial_conjunction
from bcpbio._bcp.dcrt.pvalues import Pairs
from bcpbio._bcp.protocol import Request
from bcpbio._common.conventions import Floats, Integers
from bcpbio._execution import Runner

_FIRST_ROUND = 3  # partners beyond the fewest that could settle a column
_GROWTH = 4  # of the rounds. Both weigh wasted pairs against waiting for a round, and change no selection


@dataclass
class FeaturePairs:
    """One feature's pairs. Features are positions among the regressors."""

    feature: int
    partners: Integers
    s_bar: int
    pvalues: Floats  # NaN until computed, and where a shortcut applied

    def least_possible(self, unsettled: np.ndarray, combine: str) -> float:
        """The BCP p-value if the unsettled pairs were all 0. No correction makes a p-value smaller."""
        bounds = np.nan_to_num(self.pvalues, nan=1.0)
        bounds[unsettled] = 0.0
        return float(partial_conjunction(bounds[None], np.array([self.s_bar]), combine)[0])


def empty_columns(request: Request) -> list[FeaturePairs]:
    positions = request.study.table.regressor_positions()
    return [
        FeaturePairs(int(positions[feature]), positions[partners], int(s_bar), np.full(len(partners), np.nan))
        for feature, partners, s_bar in zip(request.features, request.partners, request.s_bar, strict=True)
    ]


class _PairCache:
    """Computes each unordered pair once, however many columns ask for it."""

    def __init__(self, pairs: Pairs, runner: Runner) -> None:
        self.pairs, self.runner, self.width = pairs, runner, pairs.law.values.shape[1]
        self.codes, self.pvalues = np.empty(0, np.int64), np.empty(0)

    def fill(self, wanted: list[tuple[FeaturePairs, Integers]], label: str) -> None:
        """Compute each column's p-values at the given places."""
        codes = [
            np.minimum(column.partners[places], column.feature) * self.width
            + np.maximum(column.partners[places], column.feature)
            for column, places in wanted
        ]
        new = np.setdiff1d(np.concatenate(codes), self.codes)
        computed = self.pairs.compute(np.column_stack(np.divmod(new, self.width)), self.runner, label)
        self.codes, order = np.unique(np.concatenate([self.codes, new]), return_index=True)
        self.pvalues = np.concatenate([self.pvalues, computed])[order]
        for (column, places), own in zip(wanted, codes, strict=True):
            column.pvalues[places] = self.pvalues[np.searchsorted(self.codes, own)]


def fill_all(columns: list[FeaturePairs], pairs: Pairs, runner: Runner) -> None:
    _PairCache(pairs, runner).fill([(column, np.arange(len(column.partners))) for column in columns], "dCRT")


def fill_promising(columns: list[FeaturePairs], pairs: Pairs, request: Request, runner: Runner) -> None:
    """Skip the features that the lasso leaves out, and work through the others in rounds while they have a chance.

    These are the shortcuts of section 3.5 of the paper. A feature has a chance while `least_possible` is at most alpha.
    Of its m pairs, the first round takes m - s_bar + 1, the fewest that could end it, and a few more. Partners that the
    lasso leaves out go first, as the likeliest to give large p-values. Adaptive Holm removes rejected partners from a
    column, so under it the pairs with any partner that might be rejected count as unsettled.

    A pair is computed for whichever column needs it: a column that is dropped leaves no trace in the others.
    """
    chosen = runner.each(pairs.distiller.fit, [()])[0][0] != 0
    columns = [column for column in columns if chosen[column.feature]]
    removable = np.zeros(len(chosen), bool)
    if request.correction == "holm":
        removable[[column.feature for column in columns]] = True
    queues = [(column, np.lexsort((column.partners, chosen[column.partners]))) for column in columns]
    cache, extra = _PairCache(pairs, runner), _FIRST_ROUND
    for number in count(1):
        if not queues:
            return
        sizes = [extra + (len(column.partners) - column.s_bar + 1 if number == 1 else 0) for column, _ in queues]
        turns = [(column, queue[:size], queue[size:]) for (column, queue), size in zip(queues, sizes, strict=True)]
        cache.fill([(column, now) for column, now, _ in turns], f"dCRT round {number}")
        queues = []
        for column, _, later in turns:
            unsettled = removable[column.partners]
            unsettled[later] = True
            if len(later) and column.least_possible(unsettled, request.combine) <= request.alpha:
                queues.append((column, later))
        extra *= _GROWTH
