"""The Dirichlet and Dirichlet-multinomial laws, and their maximum likelihood fits."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from scipy.special import digamma, gammaln

from bcpbio._bcp.dcrt.laws.base import Draws, Law, blocks, log_shares, refuse_zeros
from bcpbio._bcp.dcrt.laws.ring import ring_copies
from bcpbio._bcp.dcrt.parameters import ALPHA_RANGE, Parameter
from bcpbio._common.conventions import Floats, Integers
from bcpbio._common.errors import InputError
from bcpbio._data.study.types import Table
from bcpbio._kernels.beta import beta_columns, draw_log_beta
from bcpbio._kernels.redraws import draw_beta_binomial

_LARGEST_TABLED = 2048  # for more reads, drawing a beta and then a binomial is faster than tabulating their law
_beta_columns = lru_cache(maxsize=8)(beta_columns)  # features often have the same parameter


class DirichletLaw(Law):
    def __init__(self, table: Table, alpha: Parameter | None = None) -> None:
        refuse_zeros(table, np.concatenate([table.kept, table.pooled]), "Dirichlet")
        self.values = log_shares(table.regressors().toarray())
        self.alpha = fit_dirichlet(self.values) if alpha is None else alpha.aligned(table.names)[table.kept]

    def draws(self, i: int, j: int, rows: Integers, sizes: Sequence[int], rng: np.random.Generator) -> Draws:
        """log(T B) and log(T (1 - B)), for the pair's total share T in each sample and B ~ Beta(alpha_i, alpha_j)."""
        log_totals = np.logaddexp(self.values[:, i], self.values[:, j])
        columns = _beta_columns(self.alpha[i], self.alpha[j])
        for key, first, second in blocks(rows, sizes, rng):
            draw_log_beta(key, self.alpha[i], self.alpha[j], columns, log_totals, first, second)
            yield first, second

    def copies(self, i: int, j: int, rows: Integers, sizes: Sequence[int], rng: np.random.Generator) -> Draws:
        """B has the same law in every sample, so the copies can share their draws of it. See `ring`."""
        a, b, pair = self.alpha[i], self.alpha[j], self.values.T[[i, j]]
        log_totals, columns = np.logaddexp(pair[0], pair[1]), _beta_columns(a, b)

        def draw(lanes: int, count: int) -> Floats:
            splits, key = np.empty((2, lanes, count)), np.uint64(rng.bit_generator.random_raw())
            draw_log_beta(key, a, b, columns, np.zeros(lanes), splits[0], splits[1])
            return splits

        return ring_copies(pair - log_totals, log_totals, draw, sizes, rng)


class DirichletMultinomialLaw(Law):
    def __init__(self, table: Table, alpha: Parameter | None = None) -> None:
        given = table.values.data
        if (fractional := given != np.round(given)).any():
            raise InputError(
                f"The Dirichlet-multinomial model needs whole counts, and the table holds {given[fractional][0]:g}. "
                "(Averaging a subject's samples gives fractions too.) Give the raw counts, or use the default test "
                "(leave test out), or DCRT('dirichlet') or DCRT('logistic_normal') for proportions without zeros."
            )
        counts = table.regressors().toarray()
        self.counts, self.values = counts.astype(np.int64), np.log1p(counts)
        self.alpha = fit_dirichlet_multinomial(counts) if alpha is None else alpha.aligned(table.names)[table.kept]
        self.logs = np.log1p(np.arange(_LARGEST_TABLED + 1))
        self.nanoseconds = float(8 + 100 * np.mean(counts > _LARGEST_TABLED / 10))  # deep samples cost more

    def moving(self, i: int, j: int) -> Integers:
        totals = self.counts[:, i] + self.counts[:, j]
        return np.argsort(totals, kind="stable")[np.count_nonzero(totals == 0) :]

    def draws(self, i: int, j: int, rows: Integers, sizes: Sequence[int], rng: np.random.Generator) -> Draws:
        """log(1 + C) and log(1 + N - C), for the pair's N reads and C ~ BetaBinomial(N, alpha_i, alpha_j)."""
        totals, a, b = self.counts[rows, i] + self.counts[rows, j], self.alpha[i], self.alpha[j]
        shallow = int(np.searchsorted(totals, _LARGEST_TABLED, side="right"))
        for key, first, second in blocks(rows, sizes, rng):
            draw_beta_binomial(key, a, b, totals[:shallow], self.logs, first, second)
            if shallow < len(rows):
                deep = totals[shallow:, None]
                counts = rng.binomial(deep, rng.beta(a, b, first[shallow:].shape))
                first[shallow:], second[shallow:] = np.log1p(counts), np.log1p(deep - counts)
            yield first, second


def fit_dirichlet(log_proportions: Floats) -> Floats:
    """The maximum likelihood alpha. With A = sum(alpha), G the gamma function and x a sample's shares, it maximizes

    log G(A) - sum_j log G(alpha_j) + sum_j alpha_j mean(log x_j)
    """
    means = log_proportions.mean(axis=0)

    def likelihood(alpha: Floats) -> tuple[float, Floats]:
        value = gammaln(alpha.sum()) - gammaln(alpha).sum() + alpha @ means
        return value, digamma(alpha.sum()) - digamma(alpha) + means

    return _maximize(likelihood, np.exp(log_proportions).mean(axis=0))


def fit_dirichlet_multinomial(counts: Floats) -> Floats:
    """The maximum likelihood alpha. With A = sum(alpha) and G the gamma function, it maximizes the mean of

        log G(A) - log G(A + N) + sum_j [log G(c_j + alpha_j) - log G(alpha_j)]

    over the samples, whose counts c sum to N. A count of zero adds nothing to the last sum.
    """
    n, p = counts.shape
    depths = counts.sum(axis=1)
    features = np.nonzero(counts)[1]
    seen = counts[counts > 0]

    def likelihood(alpha: Floats) -> tuple[float, Floats]:
        total, raised = alpha.sum(), seen + alpha[features]
        value = (gammaln(total) - gammaln(total + depths)).sum() + (gammaln(raised) - gammaln(alpha)[features]).sum()
        shared = (digamma(total) - digamma(total + depths)).sum()
        return value / n, (shared + np.bincount(features, digamma(raised) - digamma(alpha)[features], p)) / n

    return _maximize(likelihood, counts.sum(axis=0) / depths.sum())


def _maximize(likelihood: Callable[[Floats], tuple[float, Floats]], shares: Floats) -> Floats:
    """By L-BFGS-B on log alpha, within `ALPHA_RANGE`. It starts in proportion to `shares`, with a mean of 1."""
    from scipy.optimize import minimize  # slow to import, and given parameters do not need it

    def loss(log_alpha: Floats) -> tuple[float, Floats]:
        value, gradient = likelihood(alpha := np.exp(log_alpha))
        return -value, -gradient * alpha

    start = np.log((shares * len(shares)).clip(*ALPHA_RANGE))
    bounds = [np.log(ALPHA_RANGE)] * len(start)
    return np.exp(minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-14}).x)
