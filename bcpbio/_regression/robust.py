"""The variance of a weighted sum of residuals, when their variances differ or they come in clusters."""

import numpy as np
from scipy import sparse

from bcpbio._common.conventions import Floats, Integers

_MOST_LEVERAGE = 0.9  # so that one cluster's residuals are scaled up at most tenfold


class Clusters:
    """Without codes, each entry is a cluster of its own. Only `informative` clusters count as evidence."""

    def __init__(self, codes: Integers | None, informative: int | None = None) -> None:
        self.informative = informative or np.inf
        self._sum = None if codes is None else sparse.csr_array((np.ones(len(codes)), (codes, np.arange(len(codes)))))

    def sums(self, rows: Floats) -> Floats:
        """Each row's sum within each cluster."""
        return rows if self._sum is None else (self._sum @ rows.T).T

    def variance(self, contributions: Floats, information: Floats) -> tuple[Floats, Floats]:
        """The variance of each row's sum, and its degrees of freedom.

        Let u[c] be the sum of `contributions` in cluster c, and h[c] its share of the `information`, such as x² for a
        slope. A fit leans towards a cluster of high leverage h, so the variance is the jackknife's: the sum of (u / (1
        - h))², which for single entries is HC3. The clusters are worth 1 / (sum of h²) degrees of freedom, Kish's
        effective number.
        """
        leverage = self.sums(information)
        leverage = leverage / leverage.sum(axis=1, keepdims=True).clip(1e-300)
        totals = self.sums(contributions) / (1 - leverage.clip(0, _MOST_LEVERAGE))
        variance = np.einsum("ij,ij->i", totals, totals)
        if self._sum is None:
            return variance, np.full(len(leverage), np.inf)
        effective = 1 / np.einsum("ij,ij->i", leverage, leverage).clip(1e-300)
        return variance, np.minimum(effective, self.informative - 1).clip(1)
