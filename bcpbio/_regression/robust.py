"""The variance of a weighted sum of residuals, when their variances differ or they come in clusters."""

import numpy as np
from scipy import sparse

from bcpbio._common.conventions import Floats, Integers

_MOST_LEVERAGE = 0.9


class Clusters:
    """Without codes, each entry is a cluster of its own. Only `informative` clusters count as evidence."""

    def __init__(self, codes: Integers | None, informative: int | None = None) -> None:
        self.informative = informative or np.inf
        self._sum = None if codes is None else sparse.csr_array((np.ones(len(codes)), (codes, np.arange(len(codes)))))

    def sums(self, rows: Floats) -> Floats:
        return rows if self._sum is None else (self._sum @ rows.T).T

    def variance(self, contributions: Floats, information: Floats) -> tuple[Floats, Floats]:
        """The variance of each row's sum, and its degrees of freedom. `information` is each entry's say in that sum.

        A fit leans towards a cluster that has much of the say, so its residuals are scaled up as in the jackknife. And
        a few such clusters are worth fewer degrees of freedom than their number.
        """
        say = self.sums(information)
        say = say / say.sum(axis=1, keepdims=True).clip(1e-300)
        totals = self.sums(contributions) / (1 - say.clip(0, _MOST_LEVERAGE))
        variance = np.einsum("ij,ij->i", totals, totals)
        if self._sum is None:
            return variance, np.full(len(say), np.inf)
        effective = 1 / np.einsum("ij,ij->i", say, say).clip(1e-300)
        return variance, np.minimum(effective, self.informative - 1).clip(1)
