"""Moves between subsets of terms in a spike-and-slab regression, with the slopes integrated out.

With G the Gram matrix of the terms and A those included, let V be the inverse of G[A, A] + 1 / slab. A `Subset` keeps
V, V G[A, :] and what A leaves of every term, so that the odds of any addition, removal or swap take a few operations.
"""

from typing import NamedTuple

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._kernels.jit import kernel
from bcpbio._kernels.random import next_uniform
from bcpbio._kernels.vectors import add_scaled, vector_exp, vector_log


class Subset(NamedTuple):
    gram: Floats
    owners: Integers  # each term's feature
    precisions: Floats  # one over each term's slab variance, in units of the noise
    term_odds: Floats  # the log prior odds of each term, if another term of its feature is included
    entry_odds: Floats  # what is added to them if none is
    included: Integers  # the number of included terms, then the terms
    slots: Integers  # each term's place among the included, or -1
    uses: Integers  # how many included terms each feature has
    inverse: Floats  # V
    loadings: Floats  # V G[A, :]
    squares: Floats  # of each term, given A
    products: Floats  # responses by terms, given A
    slopes: Floats  # responses by slots: their conditional means


def empty_subset(gram: Floats, owners: Integers, responses: int, room: int) -> Subset:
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
        loadings=np.empty((room, terms)),
        squares=np.empty(terms),
        products=np.zeros((responses, terms)),
        slopes=np.zeros((responses, room)),
    )


@kernel
def include(subset: Subset, term: int) -> None:
    """Add a term, by the formula for the inverse of a bordered matrix. Its variance is 1 / (squares + 1 / slab)."""
    count, loadings, inverse = subset.included[0], subset.loadings, subset.inverse
    variance, row = 1 / (subset.squares[term] + subset.precisions[term]), loadings[count]
    gram, squares = subset.gram[term], subset.squares
    for other in range(len(row)):
        row[other] = gram[other]
    for slot in range(count):
        add_scaled(row, -gram[subset.included[1 + slot]], loadings[slot])
    for response in range(len(subset.products)):
        slope = subset.products[response, term] * variance
        add_scaled(subset.products[response], -slope, row)
        for slot in range(count):
            subset.slopes[response, slot] -= loadings[slot, term] * slope
        subset.slopes[response, count] = slope
    for other in range(len(row)):
        squares[other] -= row[other] * row[other] * variance
        row[other] *= variance
    for slot in range(count):
        inverse[count, slot] = inverse[slot, count] = -loadings[slot, term] * variance
    inverse[count, count] = variance
    for slot in range(count):
        add_scaled(inverse[slot, :count], -loadings[slot, term], inverse[count, :count])
        add_scaled(loadings[slot], -loadings[slot, term], row)
    subset.included[0], subset.included[1 + count], subset.slots[term] = count + 1, term, count
    subset.uses[subset.owners[term]] += 1


@kernel
def _exclude(subset: Subset, term: int) -> None:
    """Undo `include`, for any included term. The last slot's term takes its place."""
    last, gone, loadings, inverse = subset.included[0] - 1, subset.slots[term], subset.loadings, subset.inverse
    precision, row, squares = 1 / inverse[gone, gone], loadings[gone], subset.squares
    for other in range(len(row)):
        squares[other] += row[other] * row[other] * precision
    for response in range(len(subset.products)):
        slopes = subset.slopes[response]
        weight = slopes[gone] * precision
        add_scaled(subset.products[response], weight, row)
        add_scaled(slopes[: last + 1], -weight, inverse[gone, : last + 1])
        slopes[gone] = slopes[last]
    for slot in range(last + 1):
        if slot != gone:
            weight = -inverse[slot, gone] * precision
            add_scaled(loadings[slot], weight, row)
            add_scaled(inverse[slot, : last + 1], weight, inverse[gone, : last + 1])
    moved = loadings[last]
    for other in range(len(row)):
        row[other] = moved[other]
    for slot in range(last):
        inverse[gone, slot] = inverse[slot, gone] = inverse[last, last if slot == gone else slot]
    subset.included[0], subset.included[1 + gone] = last, subset.included[1 + last]
    subset.slots[subset.included[1 + gone]] = gone
    subset.slots[term] = -1
    subset.uses[subset.owners[term]] -= 1


@kernel
def flip_each(subset: Subset, noise: float, stream: Integers) -> None:
    """Draw whether each term is included, given the others.

    Let d = x'x + 1 / slab and c = x'z, both given the other included terms. Over R responses z, the log odds are

        log prior odds + (sum of c² / d) / (2 noise) - (R / 2) log(d * slab).

    For a term that is included, d is 1 / V[t, t] and c is d times its slope.
    """
    responses, owners, uses = len(subset.products), subset.owners, subset.uses
    for term in range(len(owners)):
        slot, fit = subset.slots[term], 0.0
        if slot >= 0:
            precision = 1 / subset.inverse[slot, slot]
            for response in range(responses):
                fit += subset.slopes[response, slot] * subset.slopes[response, slot] * precision
        elif subset.included[0] < len(subset.loadings):
            precision = subset.squares[term] + subset.precisions[term]
            for response in range(responses):
                fit += subset.products[response, term] * subset.products[response, term] / precision
        else:
            continue
        odds = subset.term_odds[term] + fit / (2 * noise)
        if uses[owners[term]] == (slot >= 0):
            odds += subset.entry_odds[term]
        chance = next_uniform(stream)
        if slot < 0 and odds < -4 and chance > 0.02:  # settled without a logarithm: logit(0.02) > -4
            continue
        wanted = np.log(chance / (1 - chance)) < odds - responses / 2 * np.log(precision / subset.precisions[term])
        if wanted and slot < 0:
            include(subset, term)
        elif slot >= 0 and not wanted:
            _exclude(subset, term)


@kernel
def swap_one(subset: Subset, noise: float, stream: Integers, weights: Floats) -> None:
    """Take out an included term at random, and draw its successor from all terms, itself among them.

    Each has the odds that `flip_each` would give it once the first is out.
    """
    slot = int(next_uniform(stream) * subset.included[0])
    term, row, precision = subset.included[1 + slot], subset.loadings[slot], 1 / subset.inverse[slot, slot]
    owners, uses, slots, squares, precisions = (
        subset.owners,
        subset.uses,
        subset.slots,
        subset.squares,
        subset.precisions,
    )
    term_odds, entry_odds, responses = subset.term_odds, subset.entry_odds, len(subset.products)
    for other in range(len(weights)):
        weights[other] = 0.0
    for response in range(responses):
        products, slope = subset.products[response], subset.slopes[response, slot] * precision
        for other in range(len(weights)):
            product = products[other] + slope * row[other]
            weights[other] += product * product
    for other in range(len(weights)):
        square = max(0.0, squares[other] + row[other] * row[other] * precision) + precisions[other]
        weights[other] = weights[other] / (2 * noise * square) - responses / 2 * vector_log(square / precisions[other])
    highest, own = -np.inf, owners[term]
    for other in range(len(weights)):
        weights[other] += term_odds[other] + entry_odds[other] * (uses[owners[other]] == (owners[other] == own))
        if slots[other] >= 0 and other != term:
            weights[other] = -1e300
        highest = max(highest, weights[other])
    total = 0.0
    for other in range(len(weights)):
        weights[other] = vector_exp(weights[other] - highest)
        total += weights[other]
    left = next_uniform(stream) * total - weights[term]
    if left < 0:
        return
    for other in range(len(weights)):
        if slots[other] < 0:
            left -= weights[other]
            if left < 0:
                _exclude(subset, term)
                include(subset, other)
                return
