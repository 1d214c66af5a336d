"""The p-values of pairs, in batches."""

import math
from dataclasses import dataclass

import numpy as np

from bcpbio._bcp.corrections import harmonic_sum
from bcpbio._bcp.dcrt.distil import FOLDS, Distiller
from bcpbio._bcp.dcrt.laws.base import Law
from bcpbio._bcp.protocol import Request
from bcpbio._common.conventions import Floats, Integers
from bcpbio._common.errors import Notes
from bcpbio._execution import Arrays, Runner
from bcpbio._execution.runner import generator
from bcpbio._kernels.r_squared import SUMS, fixed_sums, r_squared

_TIE = 1e-10  # values of R squared this close differ only by rounding, and a tie counts against the pair
_NOTHING_LEFT = 1e-10  # of the outcome's spread
_BLOCK_VALUES = 2**15  # samples times draws that stay in the processor's cache
_LEAST_BLOCK = 128  # draws: one tile of the kernel `r_squared`
_BATCH_NANOSECONDS = 0.15e9  # long enough to hide a batch's overhead, and short enough for Ctrl-C
_TRIAL_DIVISOR = 10  # a pair may be given up after K / 10 draws, as in the paper's third shortcut
_LEAST_RESAMPLES = 1500  # by default, as in the code of the paper's authors


@dataclass(frozen=True)
class Pairs:
    """All that a pair's p-value depends on. The test is symmetric, so (i, j) always has i < j."""

    law: Law
    distiller: Distiller
    n_resamples: int
    give_up_above: float  # a p-value, after a tenth of the draws
    seed: int

    def pvalue(self, i: int, j: int) -> float:
        """(1 + the number of copies whose T is at least the observed T) / (K + 1), for K = `n_resamples` copies.

        T is the R squared of the lasso's residual on an intercept and the pair. This is the dCRT of Liu, Katsevich,
        Janson and Ramdas (2022), as the paper applies it. It is 1 if no sample can change, or no residual is left.

        NaN if the pair was given up: the same formula exceeded `give_up_above` on the first tenth of the copies, and
        one of them reached T. Without that last condition, a short trial would give up on every pair. The blocks of
        draws are the same with and without this shortcut, so a pair that passes it gets the same p-value.
        """
        residual = self.distiller.fit((i, j))[1]
        n, rows = len(residual), self.law.moving(i, j)
        residual -= residual.sum() / n
        length = math.sqrt(residual @ residual)
        if not len(rows) or length <= _NOTHING_LEFT * self.distiller.outcome_length:
            return 1.0
        residual /= length
        pair = self.law.values.T[[i, j]]
        centres, fixed = pair.sum(axis=1) / n, np.zeros(SUMS)
        if len(rows) < n:
            still = np.delete(np.arange(n), rows)
            fixed = fixed_sums(pair[0, still, None], pair[1, still, None], residual[still], centres)
        constants = (residual[rows], centres, fixed, n)
        observed = r_squared(pair[0][rows][:, None], pair[1][rows][:, None], *constants)[0]

        trial = self.n_resamples // _TRIAL_DIVISOR
        block = max(_LEAST_BLOCK, _BLOCK_VALUES // len(rows) // _LEAST_BLOCK * _LEAST_BLOCK)
        sizes = _block_sizes(trial, block) + _block_sizes(self.n_resamples - trial, block)
        drawn = as_large = 0
        for first, second in self.law.copies(i, j, rows, sizes, generator(self.seed, "pair", i, j)):
            drawn += first.shape[1]
            as_large += int(np.count_nonzero(r_squared(first, second, *constants) >= observed - _TIE))
            if drawn == trial and as_large and (1 + as_large) / (1 + drawn) > self.give_up_above:
                return np.nan
        return (1 + as_large) / (1 + drawn)

    def compute(self, pairs: Integers, runner: Runner, label: str) -> Floats:
        """`pvalue` for each row of `pairs`."""
        n, p = self.law.values.shape
        lasso = 2e5 + 0.3 * min(n, p, 250) ** 2 * (p + n / FOLDS)  # rough nanoseconds; they only size the batches
        size = max(1, int(_BATCH_NANOSECONDS / (lasso + self.law.nanoseconds * n * self.n_resamples)))
        batches = runner.map(_batch, self, [pairs[k : k + size] for k in range(0, len(pairs), size)], label)
        return np.concatenate([np.empty(0), *(batch["pvalues"] for batch in batches)])


def _batch(test: Pairs, pairs: Integers) -> Arrays:
    return {"pvalues": np.array([test.pvalue(i, j) for i, j in pairs.tolist()])}


def _block_sizes(total: int, block: int) -> list[int]:
    return [min(block, total - start) for start in range(0, total, block)]


def needed_resamples(request: Request) -> int:
    """Enough that a feature whose pairs all have the least p-value, 1 / (K + 1), is selected even if no other is.

    That is K = M / alpha for M tested features; times 1 + 1/2 + ... + 1/M under BY; and times the largest
    (partners - s_bar + 1) under Bonferroni's rule.
    """
    tested = len(request.features)
    multiplier = tested * (harmonic_sum(tested) if request.correction == "by" else 1.0)
    if request.combine == "bonferroni":
        multiplier *= np.max([len(partners) for partners in request.partners] - request.s_bar + 1)
    return math.ceil(round(multiplier / request.alpha, 6))


def choose_resamples(given: int | None, request: Request, notes: Notes) -> int:
    needed = needed_resamples(request)
    if given is None:
        if needed > _LEAST_RESAMPLES:
            notes.append(f"Each pair got {needed:,} redraws, which this correction needs to select a lone feature.")
        return max(_LEAST_RESAMPLES, needed)
    if given < needed:
        notes.warn(
            f"With n_resamples={given}, no pair's p-value can be below 1/{given + 1:,}, which is too large for this "
            f"correction to select a lone feature, however strong. It needs n_resamples={needed} or more."
        )
    return given
