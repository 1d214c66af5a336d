"""The score statistics of a batch of pairs.

M takes a vector to its residual after ridge regression on all features. Each vector arrives together with its
image under M. Leaving a feature out of that regression, or adding an unpenalized regressor, changes M by a
rank-one term, so a pair's own residual maker is M + sum(sign * v v') over a few "updates" v.
"""

from typing import NamedTuple

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._kernels.jit import kernel
from bcpbio._kernels.saddlepoint import resampled_tail
from bcpbio._kernels.terms import LOG, SHAPES
from bcpbio._kernels.totals import BASIS, orthonormalize
from bcpbio._kernels.vectors import add_scaled, dot, set_scaled

PRODUCT, PLAIN, ROBUST, CLUSTERED, FREEDOM, TAIL, OVERLAP = range(7)
OUTPUTS = 7
MAIN, WITH_PARTNER = range(2)
SLOTS = 2
_SADDLEPOINT_FROM = 2.0  # a smaller z is no finding by either tail
_LEAST_FREE, _LEAST_FREE_IN_CLUSTERS = 0.01, 0.05  # floors of 1 - leverage, which keep the corrections finite
_NEGLIGIBLE = 1e-9


class Batch(NamedTuple):
    rows: Floats  # scores, members, partners and total bases, all with the covariates projected out
    images: Floats  # M times each of `rows`
    member_starts: Integers  # the rows of each unit's members; before them, one run of scores for each shape
    pair_starts: Integers  # the pairs of each unit
    partner_rows: Integers  # one for each pair
    basis_start: int
    penalty: float


class Fits(NamedTuple):
    """Regressions of responses on a few picked terms each."""

    terms: Floats  # every term that some fit picked
    images: Floats  # M times each term
    grams: Floats  # P M P' for each fit's picked terms P, padded
    picks: Integers  # fits by picked terms, padded
    counts: Integers
    inverses: Floats  # of P P', padded
    residuals: Floats
    leverages: Floats
    freedom: Floats  # residual degrees of freedom of each fit
    subjects: Integers  # empty unless samples are clustered
    beyond_mean: Floats  # one minus each sample's leverage from its subject's mean


@kernel
def _apply(vector: Floats, image: Floats, updates: Floats, signs: Floats, count: int, out: Floats) -> None:
    """The residual of `vector` under M + sum(sign * v v'), for the first `count` updates. `image` is M times it."""
    set_scaled(out, 1.0, image)
    for k in range(count):
        add_scaled(out, signs[k] * dot(updates[k], vector), updates[k])


@kernel
def _add_update(batch: Batch, row: int, sign: float, updates: Floats, signs: Floats, count: int) -> None:
    """Leave a feature out (sign 1) or add an unpenalized regressor (sign -1), as update number `count`.

    By Sherman and Morrison's formula, leaving out the row f adds (Mf)(Mf)' / (penalty - f'Mf) to the M in hand, and
    adding it without a penalty takes off (Mf)(Mf)' / f'Mf.
    """
    update = updates[count]
    _apply(batch.rows[row], batch.images[row], updates, signs, count, update)
    square = dot(update, batch.rows[row])
    if sign > 0:
        square = batch.penalty - square
    scale = 1 / np.sqrt(square) if square > 1e-12 else 0.0
    for k in range(len(update)):
        update[k] *= scale
    signs[count] = sign


@kernel
def _adjust_for_picks(fits: Fits, fit: int, updates: Floats, signs: Floats, before: Floats, after: Floats) -> None:
    """The scores' residuals once the fit's picked terms P are unpenalized regressors too.

    With M the pair's own residual maker, that is Mx - M P' (P M P')⁻¹ P Mx, solved by Cholesky's method. `before` is
    Mx.
    """
    picks = fits.picks[fit, : fits.counts[fit]]
    count = len(picks)
    along, right = np.empty((count, len(updates))), np.empty((len(before), count))
    factor = np.zeros((count, count))
    for a in range(count):
        term = fits.terms[picks[a]]
        for k in range(len(updates)):
            along[a, k] = dot(term, updates[k])
        for score in range(len(before)):
            right[score, a] = dot(term, before[score])
        for b in range(a + 1):
            entry = fits.grams[fit, a, b]
            for k in range(len(updates)):
                entry += signs[k] * along[a, k] * along[b, k]
            for k in range(b):
                entry -= factor[a, k] * factor[b, k]
            # The diagonal holds reciprocals, with zero for a term that the others already span.
            if b < a:
                factor[a, b] = entry * factor[b, b]
            elif entry > _NEGLIGIBLE * fits.grams[fit, a, a]:
                factor[a, a] = 1 / np.sqrt(entry)
    for score in range(len(before)):
        weights = right[score]
        for a in range(count):
            for b in range(a):
                weights[a] -= factor[a, b] * weights[b]
            weights[a] *= factor[a, a]
        for a in range(count - 1, -1, -1):
            weights[a] *= factor[a, a]
            for b in range(a):
                weights[b] -= factor[a, b] * weights[a]
        set_scaled(after[score], 1.0, before[score])
        for k in range(len(updates)):
            total = 0.0
            for a in range(count):
                total += along[a, k] * weights[a]
            add_scaled(after[score], -signs[k] * total, updates[k])
    for a in range(count):
        for score in range(len(before)):
            add_scaled(after[score], -right[score, a], fits.images[picks[a]])


@kernel
def _adjust_for_total(fits: Fits, fit: int, basis: Floats, rest: Floats, residual: Floats, leverage: Floats) -> int:
    """The response's residual and the leverages, given the picked terms P and the total basis B. Returns the rank
    added.

    B - B P' (P P')⁻¹ P is made orthonormal, and projected out of the fit's residual. Its squares add to the leverages.
    """
    picks = fits.picks[fit, : fits.counts[fit]]
    products = np.empty((BASIS, len(picks)))
    for a in range(len(picks)):
        for k in range(BASIS):
            products[k, a] = dot(fits.terms[picks[a]], basis[k])
    for k in range(BASIS):
        set_scaled(rest[k], 1.0, basis[k])
    for a in range(len(picks)):
        for k in range(BASIS):
            add_scaled(rest[k], -dot(fits.inverses[fit, a, : len(picks)], products[k]), fits.terms[picks[a]])
    rank = orthonormalize(rest, _NEGLIGIBLE)
    set_scaled(residual, 1.0, fits.residuals[fit])
    set_scaled(leverage, 1.0, fits.leverages[fit])
    for k in range(BASIS):
        direction = rest[k]
        along = dot(direction, residual)
        for sample in range(len(residual)):
            residual[sample] -= along * direction[sample]
            leverage[sample] += direction[sample] * direction[sample]
    return rank


@kernel
def _statistic(score: Floats, residual: Floats, leverage: Floats, freedom: float, fits: Fits, out: Floats) -> None:
    """The score x'r, its variances and its saddlepoint tail. With nothing to test, no output.

    Here x is the score's residual, r the response's, and e = r - x (x'r / x'x). With h the controls' leverage, and g =
    x² / x'x the score's, the variances are:

        plain:      x'x e'e / freedom
        robust:     the sum of (x e)² (1 - h) / (1 - h - g)²
        clustered:  the sum over subjects of (their sum of x e / sqrt((1 - h - g) / (1 - 1 / m)))², for m samples
    """
    size = len(score)
    product, square, total = dot(score, residual), dot(score, score), dot(residual, residual)
    if square < _NEGLIGIBLE * size or total < 1e-14 * size or freedom < 1:
        return
    slope = product / square
    robust = 0.0
    for k in range(size):
        # HC2 for the controls and HC3 for the score, so that one extreme sample cannot vouch for itself.
        term = score[k] * (residual[k] - slope * score[k])
        free = max(_LEAST_FREE, 1 - leverage[k] - score[k] * score[k] / square)
        robust += term * term * max(free, 1 - leverage[k]) / (free * free)
    out[PRODUCT], out[ROBUST], out[FREEDOM] = product, robust, freedom
    out[PLAIN] = square * max(total - slope * product, 1e-14 * total) / freedom
    if len(fits.subjects):
        # A subject's own mean takes nothing from the sum of its terms, so it does not count as leverage here.
        sums = np.zeros(size)
        for k in range(size):
            share = (1 - leverage[k] - score[k] * score[k] / square) / fits.beyond_mean[k]
            sums[fits.subjects[k]] += (
                score[k] * (residual[k] - slope * score[k]) / np.sqrt(max(_LEAST_FREE_IN_CLUSTERS, share))
            )
        out[CLUSTERED] = dot(sums, sums)
    z = abs(product) / np.sqrt(square * total / (freedom + 1))
    if z > _SADDLEPOINT_FROM:
        out[TAIL] = resampled_tail(score, residual, z)


@kernel
def score_statistics(batch: Batch, fits: Fits, pair_fits: Integers, out: Floats) -> None:
    """Fill the zeroed `out[pair, slot, shape]` for each fit in `pair_fits[pair, slot]`; -1 marks an unused slot.

    For the log alone, `OVERLAP` is the slope of the unit's score on its own residual.
    """
    size = batch.rows.shape[1]
    rest, residual, leverage = np.empty((BASIS, size)), np.empty(size), np.empty(size)
    before, after = np.empty((SHAPES, size)), np.empty((SHAPES, size))
    units = len(batch.pair_starts) - 1
    for unit in range(units):
        members = batch.member_starts[unit + 1] - batch.member_starts[unit]
        updates, signs = np.empty((members + 1 + BASIS, size)), np.empty(members + 1 + BASIS)
        for k in range(members):
            _add_update(batch, batch.member_starts[unit] + k, 1.0, updates, signs, k)
        for pair in range(batch.pair_starts[unit], batch.pair_starts[unit + 1]):
            first_basis = batch.basis_start + BASIS * pair
            basis = batch.rows[first_basis : first_basis + BASIS]
            _add_update(batch, batch.partner_rows[pair], 1.0, updates, signs, members)
            for k in range(BASIS):
                _add_update(batch, first_basis + k, -1.0, updates, signs, members + 1 + k)
            for k in range(SHAPES):
                row = k * units + unit
                _apply(batch.rows[row], batch.images[row], updates, signs, len(updates), before[k])
            for slot in range(pair_fits.shape[1]):
                fit = pair_fits[pair, slot]
                if fit < 0:
                    continue
                _adjust_for_picks(fits, fit, updates, signs, before, after)
                freedom = fits.freedom[fit] - _adjust_for_total(fits, fit, basis, rest, residual, leverage) - 1
                for k in range(SHAPES):
                    _statistic(after[k], residual, leverage, freedom, fits, out[pair, slot, k])
                out[pair, slot, LOG, OVERLAP] = dot(batch.rows[unit], after[LOG]) / (
                    dot(after[LOG], after[LOG]) + 1e-300
                )


@kernel
def left_out_fits(
    rotated: Floats, starts: Integers, loadings: Floats, weights: Floats, errors: Floats, log_determinants: Floats
) -> None:
    """With A = members diag(weights[level]) members', for each unit and level: v'A(I - A)⁻¹v and log det(I - A).

    A is F M F' / penalty for the members' logs F, and v holds their loadings. By Woodbury's identity, leaving the
    members out of the regression gives their score x = v'F an x'Mx of the penalty times the first, and takes the second
    off log det M.
    """
    weighted = np.empty(rotated.shape[1])
    for unit in range(len(starts) - 1):
        start, count = starts[unit], starts[unit + 1] - starts[unit]
        factor, solved = np.empty((count, count)), np.empty(count)
        for level in range(len(weights)):
            weight, log_determinant, square = weights[level], 0.0, 0.0
            for a in range(count):
                member = rotated[start + a]
                for k in range(len(weighted)):
                    weighted[k] = member[k] * weight[k]
                for b in range(a):
                    entry = -dot(weighted, rotated[start + b]) - dot(factor[a, :b], factor[b, :b])
                    factor[a, b] = entry / factor[b, b]
                pivot = max(1e-12, 1 - dot(weighted, member) - dot(factor[a, :a], factor[a, :a]))
                factor[a, a] = np.sqrt(pivot)
                solved[a] = (loadings[start + a] - dot(factor[a, :a], solved[:a])) / factor[a, a]
                log_determinant += np.log(pivot)
                square += solved[a] ** 2 - loadings[start + a] ** 2
            errors[unit, level], log_determinants[unit, level] = square, log_determinant
