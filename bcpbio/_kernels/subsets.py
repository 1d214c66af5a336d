"""Moves between subsets of terms in a spike-and-slab regression, with the slopes integrated out.

With G the Gram matrix of the terms and A those included, let V be the inverse of G[A, A] + 1 / slab. A `Subset` keeps
V and what A leaves of every term, so that the odds of any addition or removal take a few operations.
"""

from typing import NamedTuple

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._kernels.jit import kernel
from bcpbio._kernels.random import next_uniform
from bcpbio._kernels.vectors import add_rows, vector_exp

_JITTER = 1e-6  # outweighs the rounding, so that collinear terms still have a positive definite Gram matrix


class Subset(NamedTuple):
    gram: np.ndarray  # from `single_gram`
    owners: Integers  # each term's feature
    precisions: Floats  # one over each term's slab variance, in units of the noise
    term_odds: Floats  # the log prior odds of each term, if another term of its feature is included
    entry_odds: Floats  # what is added to them if none is
    included: Integers  # the number of included terms, then the terms
    slots: Integers  # each term's place among the included, or -1
    uses: Integers  # how many included terms each feature has
    inverse: Floats  # V
    squares: Floats  # of each term, given A
    products: Floats  # responses by terms, given A
    slopes: Floats  # responses by slots: their conditional means
    row: Floats  # work space, with a value for each term
    column: Floats  # and for each slot


def single_gram(rows: np.ndarray) -> np.ndarray:
    """The rows' Gram matrix in single precision, since reading it is most of a move's time."""
    exact = rows.astype(float)
    gram = exact @ exact.T
    gram[np.diag_indices_from(gram)] *= 1 + _JITTER
    return gram.astype(np.float32)


def empty_subset(gram: np.ndarray, owners: Integers, responses: int, room: int) -> Subset:
    """With room for this many included terms. The sampler fills in the prior."""
    terms = len(owners)
    return Subset(
        gram,
        owners,
        precisions=np.empty(terms),
        term_odds=np.empty(terms),
        entry_odds=np.empty(terms),
        included=np.zeros(room + 1, int),
        slots=np.empty(terms, int),
        uses=np.zeros(terms, int),
        inverse=np.empty((room, room)),
        squares=np.empty(terms),
        products=np.zeros((responses, terms)),
        slopes=np.zeros((responses, room)),
        row=np.empty(terms),
        column=np.empty(room),
    )


@kernel
def include(subset: Subset, term: int) -> None:
    """Add a term t, by the formula for the inverse of a bordered matrix. Its variance is 1 / (squares + 1 / slab).

    With c = -V G[A, t], what A leaves of its products with all terms is G[t, :] + c'G[A, :].
    """
    included, inverse, gram, squares, products, slopes = (
        subset.included,
        subset.inverse,
        subset.gram,
        subset.squares,
        subset.products,
        subset.slopes,
    )
    count, row, column = included[0], subset.row, subset.column
    variance = 1 / (squares[term] + subset.precisions[term])
    for slot in range(count):
        column[slot] = 0.0
    for other in range(count):
        product = gram[term, included[1 + other]]
        for slot in range(count):
            column[slot] -= inverse[other, slot] * product
    for other in range(len(row)):
        row[other] = gram[term, other]
    add_rows(row, column, gram, included[1 : 1 + count])
    for response in range(len(products)):
        slope = products[response, term] * variance
        for other in range(len(row)):
            products[response, other] -= slope * row[other]
        for slot in range(count):
            slopes[response, slot] += column[slot] * slope
        slopes[response, count] = slope
    for other in range(len(row)):
        squares[other] -= row[other] * row[other] * variance
    for other in range(count):
        weight = inverse[count, other] = inverse[other, count] = column[other] * variance
        for slot in range(count):
            inverse[other, slot] += weight * column[slot]
    inverse[count, count] = variance
    included[0], included[1 + count], subset.slots[term] = count + 1, term, count
    subset.uses[subset.owners[term]] += 1


@kernel
def _fill_loadings(subset: Subset, slot: int) -> None:
    """Set `row` to V[slot, :] G[A, :]: every term's slope on this included one, given the other included ones."""
    row = subset.row
    for other in range(len(row)):
        row[other] = 0.0
    add_rows(row, subset.inverse[slot], subset.gram, subset.included[1 : 1 + subset.included[0]])


@kernel
def _exclude(subset: Subset, term: int) -> None:
    """Undo `include`, for any included term whose loadings are in `row`. The last slot's term takes its place."""
    included, inverse, squares, products, slopes = (
        subset.included,
        subset.inverse,
        subset.squares,
        subset.products,
        subset.slopes,
    )
    last, gone, row, column = included[0] - 1, subset.slots[term], subset.row, subset.column
    precision = 1 / inverse[gone, gone]
    for slot in range(last + 1):
        column[slot] = inverse[gone, slot]
    for other in range(len(row)):
        squares[other] += row[other] * row[other] * precision
    for response in range(len(products)):
        weight = slopes[response, gone] * precision
        for other in range(len(row)):
            products[response, other] += weight * row[other]
        for slot in range(last + 1):
            slopes[response, slot] -= weight * column[slot]
        slopes[response, gone] = slopes[response, last]
    for other in range(last + 1):
        weight = column[other] * precision
        for slot in range(last + 1):
            inverse[other, slot] -= weight * column[slot]
    for slot in range(last):
        inverse[gone, slot] = inverse[slot, gone] = inverse[last, last if slot == gone else slot]
    included[0], included[1 + gone] = last, included[1 + last]
    subset.slots[included[1 + gone]] = gone
    subset.slots[term] = -1
    subset.uses[subset.owners[term]] -= 1


@kernel
def flip_each(subset: Subset, noise: float, stream: Integers) -> None:
    """Draw whether each term is included, given the others."""
    term = _next_flip(subset, noise, stream, 0)
    while term >= 0:
        if subset.slots[term] < 0:
            include(subset, term)
        else:
            _fill_loadings(subset, subset.slots[term])
            _exclude(subset, term)
        term = _next_flip(subset, noise, stream, term + 1)


@kernel
def _next_flip(subset: Subset, noise: float, stream: Integers, start: int) -> int:
    """Draw for each term from `start` on, up to the first that comes out changed; -1 if none does.

    Let d = x'x + 1 / slab and c = x'z, both given the other included terms. Over R responses z, the log odds are

        log prior odds + (sum of c² / d) / (2 noise) - (R / 2) log(d * slab).

    For a term that is included, d is 1 / V[t, t] and c is d times its slope.
    """
    responses, has_room, half = len(subset.products), subset.included[0] < len(subset.inverse), 1 / (2 * noise)
    for term in range(np.uint64(start), np.uint64(len(subset.owners))):  # unsigned, so no index counts from the end
        slot, fit = subset.slots[term], 0.0
        if slot >= 0:
            precision = 1 / subset.inverse[slot, slot]
            for response in range(responses):
                fit += subset.slopes[response, slot] * subset.slopes[response, slot] * precision
        elif has_room:
            precision = subset.squares[term] + subset.precisions[term]
            for response in range(responses):
                fit += subset.products[response, term] * subset.products[response, term] / precision
        else:
            continue
        is_alone = subset.uses[subset.owners[term]] == (slot >= 0)
        odds = subset.term_odds[term] + fit * half + subset.entry_odds[term] * is_alone
        chance = next_uniform(stream)
        # Most are settled without a logarithm: for x <= 0, expit(x) < exp(x) <= 1 / (1 - x + x² / 2 - x³ / 6).
        if slot < 0 and odds < 0 and chance * (1 - odds * (1 - odds * (1 / 2 - odds / 6))) > 1:
            continue
        wanted = np.log(chance / (1 - chance)) < odds - responses / 2 * np.log(precision / subset.precisions[term])
        if wanted != (slot >= 0):
            return np.int64(term)  # type: ignore[return-value]
    return -1


@kernel
def swap_one(subset: Subset, noise: float, stream: Integers, weights: Floats) -> None:
    """Take out an included term at random, and draw its successor from all terms, itself among them.

    Each has the odds that `_next_flip` would give it once the first is out.
    """
    slot = int(next_uniform(stream) * subset.included[0])
    _fill_loadings(subset, slot)
    term, row, precision = subset.included[1 + slot], subset.row, 1 / subset.inverse[slot, slot]
    owners, uses, squares, precisions = subset.owners, subset.uses, subset.squares, subset.precisions
    products, term_odds, entry_odds = subset.products, subset.term_odds, subset.entry_odds
    variances, shrinkages, odds = weights[0], weights[1], weights[2]
    own, half = owners[term], 1 / (2 * noise)
    for other in range(len(row)):
        is_alone = uses[np.uint64(owners[other])] == (owners[other] == own)
        odds[other] = term_odds[other] + entry_odds[other] * is_alone
    for other in range(len(row)):
        variances[other] = 1 / (max(0.0, squares[other] + row[other] * row[other] * precision) + precisions[other])
        shrinkages[other] = np.sqrt(precisions[other] * variances[other])
    for response in range(len(products)):
        slope = subset.slopes[response, slot] * precision
        for other in range(len(row)):
            product = products[response, other] + slope * row[other]
            odds[other] += product * product * variances[other] * half
    for other in subset.included[1 : 1 + subset.included[0]]:
        if other != term:
            odds[other] = -1e300
    highest = -np.inf
    for other in range(len(row)):
        highest = odds[other] if odds[other] > highest else highest
    for other in range(len(row)):
        odds[other] = vector_exp(odds[other] - highest)
    for _ in range(len(products)):
        for other in range(len(row)):
            odds[other] *= shrinkages[other]
    total = 0.0
    for other in range(len(row)):
        total += odds[other]
    left = next_uniform(stream) * total - odds[term]
    if left < 0:
        return
    for other in range(len(row)):
        if subset.slots[other] < 0:
            left -= odds[other]
            if left < 0:
                _exclude(subset, term)
                include(subset, other)
                return
