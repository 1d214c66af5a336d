"""A Gibbs sampler for spike-and-slab regression, on a response that may be known only to lie in an interval.

Each response is z = A'a + (the sum over the included terms of b x) + noise, with independent normal noise of variance
s². The prior on s² is 1 / s². Each slope b is normal with the variance s² v, where the slab v depends on the feature's
kind. The adjusters' slopes a are flat; or, with `shrinkage` g / (1 + g), normal with the variance s² g.

A feature of a kind with N features enters through shape h at prior odds of (L / N) w[h], so about L features of that
kind are expected. A further shape of a feature that is in has the odds `further_shape` w[h]. L, v and w are learned.
"""

from typing import NamedTuple

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._kernels.jit import kernel
from bcpbio._kernels.random import next_between, next_gamma, next_normal
from bcpbio._kernels.subsets import Subset, flip_each, include, swap_one
from bcpbio._kernels.vectors import add_rows, add_scaled, dot

COUNT_RATE = 0.1  # of the gamma prior on each kind's expected number of effects: its mean is ten times its shape
_SWEEPS_A_SLAB = 4  # a new slab variance means building the subset again
_SWAPS, _TERMS_A_SWAP = 4, 6  # each sweep has this many swaps, and one more for every few included terms


class Regression(NamedTuple):
    """Terms and adjusters are rows over the samples. The terms are orthogonal to the orthonormal adjusters."""

    terms: np.ndarray  # single precision
    adjusters: Floats
    lower: Floats  # each sample's bounds; none if the response is seen exactly
    upper: Floats
    classes: Integers  # if not empty, each sample's class has the largest utility
    contrasts: Floats  # from the classes' utilities to the responses
    shrinkage: float  # of the adjusters' slopes. Below 1, the response has no scale of its own
    freedom: float


class Prior(NamedTuple):
    """Each kind of feature has its own expected number of effects and slab; each shape of term has its own share."""

    kinds: Integers  # of each term's feature
    shapes: Integers  # one past the last, for the term of a feature that has no other
    entry_odds: Floats  # log, for each term's feature, at an expected number of one
    count_shapes: Floats  # the gamma shape of each kind's expected number
    most: Floats  # and its upper limit
    shape_weights: Floats  # Dirichlet
    further_shape: float  # the odds that an included feature acts through more than one shape
    slab_scale: float  # the slab is inverse chi-squared
    slab_freedom: float
    least_slab: float


class Chain(NamedTuple):
    subset: Subset
    responses: Floats  # z
    residuals: Floats  # of hidden responses, summed over the sweeps
    log_expected: Floats  # log(L / further_shape), by kind
    slabs: Floats  # v, by kind
    shares: Floats  # log(further_shape * w), by shape; and one more, with a w of 1
    stream: Integers


@kernel
def _project(model: Regression, responses: Floats, single: np.ndarray, out: Floats) -> float:
    """Each response's product with each term. Returns the sum over the responses of z'z - shrinkage |Az|²."""
    total = 0.0
    for response in range(len(responses)):
        values = responses[response]
        total += dot(values, values)
        for adjuster in range(len(model.adjusters)):
            along = dot(model.adjusters[adjuster], values)
            total -= model.shrinkage * along * along
        for sample in range(len(single)):
            single[sample] = values[sample]
        last = len(model.terms) - 1
        for first in range(0, last + 1, 4):  # four at a time keep the processor busy; the last term may be repeated
            second, third, fourth = min(first + 1, last), min(first + 2, last), min(first + 3, last)
            a, b, c, d = model.terms[first], model.terms[second], model.terms[third], model.terms[fourth]
            p = q = r = s = np.float32(0)
            for sample in range(len(single)):
                value = single[sample]
                p, q, r, s = p + a[sample] * value, q + b[sample] * value, r + c[sample] * value, s + d[sample] * value
            out[response, first], out[response, second], out[response, third], out[response, fourth] = p, q, r, s
    return total


@kernel
def _regress(subset: Subset, raw: Floats) -> float:
    """Bring the subset's slopes b = V X z and products up to date. Returns the sum of squares that it explains,
    b'Xz.
    """
    count, explained = subset.included[0], 0.0
    for response in range(len(raw)):
        products, slopes = subset.products[response], subset.slopes[response]
        for term in range(len(products)):
            products[term] = raw[response, term]
        for slot in range(count):
            slopes[slot] = 0.0
        for slot in range(count):
            add_scaled(slopes[:count], raw[response, subset.included[1 + slot]], subset.inverse[slot, :count])
        for slot in range(count):
            explained += slopes[slot] * raw[response, subset.included[1 + slot]]
            subset.column[slot] = -slopes[slot]
        add_rows(products, subset.column, subset.gram, subset.included[1 : 1 + count])
    return explained


@kernel
def _rebuild(prior: Prior, chain: Chain) -> None:
    """Enter the chain's prior in the subset, and include its terms afresh, which also clears the rounding errors."""
    subset = chain.subset
    count, subset.included[0] = subset.included[0], 0
    for term in range(len(subset.owners)):
        subset.precisions[term] = 1 / chain.slabs[prior.kinds[term]]
        subset.term_odds[term] = chain.shares[prior.shapes[term]]
        subset.entry_odds[term] = prior.entry_odds[term] + chain.log_expected[prior.kinds[term]]
        subset.squares[term], subset.slots[term], subset.uses[subset.owners[term]] = subset.gram[term, term], -1, 0
    for slot in range(count):
        include(subset, subset.included[1 + slot])


@kernel
def _draw_slopes(subset: Subset, spread: float, stream: Integers, factor: Floats, out: Floats) -> None:
    """From their posterior given the subset: normal around its slopes, with the covariance spread² V."""
    count = subset.included[0]
    for row in range(count):
        for column in range(row + 1):
            entry = subset.inverse[row, column] - dot(factor[row, :column], factor[column, :column])
            factor[row, column] = entry / factor[column, column] if column < row else np.sqrt(max(entry, 1e-300))
    for response in range(len(out)):
        drawn = out[response]
        for slot in range(count):
            drawn[slot] = spread * next_normal(stream)
        for slot in range(count - 1, -1, -1):
            drawn[slot] = subset.slopes[response, slot] + dot(factor[slot, : slot + 1], drawn[: slot + 1])


@kernel
def _draw_prior(prior: Prior, chain: Chain, slopes: Floats, noise: float) -> None:
    """Draw L and v for each kind, given its m included features and their k slopes b over all responses; and then w.

        L:  Gamma(count_shapes + m, rate COUNT_RATE + 1), up to `most`. The 1 is from the odds' normalizer.
        v:  (slab_freedom * slab_scale + sum of b² / noise) / chi-squared(slab_freedom + k), from `least_slab` on.
        w:  Dirichlet(shape_weights + the number of included terms of each shape).

    The normalizer is taken as exp(-L), and its slight dependence on w is ignored. So the draws of L and w are
    approximate, most of all where L nears its limit.
    """
    subset, stream = chain.subset, chain.stream
    for kind in range(len(chain.slabs)):
        features, freedom, squares = prior.count_shapes[kind], prior.slab_freedom, prior.slab_scale * prior.slab_freedom
        for slot in range(subset.included[0]):
            term = subset.included[1 + slot]
            if prior.kinds[term] == kind:
                features += 1 / subset.uses[subset.owners[term]]
                for response in range(len(slopes)):
                    freedom, squares = freedom + 1, squares + slopes[response, slot] * slopes[response, slot] / noise
        # A draw beyond a limit is refused, which is a Metropolis step for the truncated law.
        expected, slab = (
            next_gamma(stream, features) / (COUNT_RATE + 1),
            squares / (2 * next_gamma(stream, freedom / 2)),
        )
        if expected <= prior.most[kind]:
            chain.log_expected[kind] = np.log(max(expected, 1e-300) / prior.further_shape)
        if slab >= prior.least_slab:
            chain.slabs[kind] = slab
    total = 0.0
    for shape in range(len(prior.shape_weights)):
        weight = prior.shape_weights[shape]
        for slot in range(subset.included[0]):
            weight += prior.shapes[subset.included[1 + slot]] == shape
        chain.shares[shape] = next_gamma(stream, weight)
        total += chain.shares[shape]
    for shape in range(len(prior.shape_weights)):
        chain.shares[shape] = np.log(prior.further_shape * chain.shares[shape] / total)


@kernel
def _fill_means(model: Regression, chain: Chain, slopes: Floats, spread: float, out: Floats) -> None:
    """The responses' means, with the adjusters' slopes drawn from N(shrinkage Az, shrinkage spread²)."""
    for response in range(len(out)):
        means = out[response]
        for sample in range(len(means)):
            means[sample] = 0.0
        for slot in range(chain.subset.included[0]):
            row, slope = model.terms[chain.subset.included[1 + slot]], slopes[response, slot]
            for sample in range(len(means)):
                means[sample] += slope * row[sample]
        for adjuster in range(len(model.adjusters)):
            slope = model.shrinkage * dot(model.adjusters[adjuster], chain.responses[response])
            add_scaled(
                means, slope + spread * np.sqrt(model.shrinkage) * next_normal(chain.stream), model.adjusters[adjuster]
            )


@kernel
def _draw_responses(model: Regression, chain: Chain, means: Floats, spread: float) -> None:
    """Draw each hidden response from a normal around its mean, within the bounds that the outcome sets.

    That is Albert and Chib's augmentation. A response without a scale of its own is then divided by the noise's spread
    (parameter expansion). With classes, the responses are contrasts of one utility for each class. The other classes'
    utilities are drawn below that of the sample's own, and then its own above theirs.
    """
    responses, stream, contrasts = chain.responses, chain.stream, model.contrasts
    unit = spread if model.shrinkage < 1 else 1.0
    for sample in range(len(model.lower)):
        lower, upper, mean = model.lower[sample], model.upper[sample], means[0, sample]
        if lower < upper:
            noise = next_between(stream, (lower - mean) / spread, (upper - mean) / spread)
            responses[0, sample] = (mean + spread * noise) / unit
        chain.residuals[0, sample] += (responses[0, sample] * unit - mean) / spread
    classes = contrasts.shape[1]
    work = np.empty((2, classes))
    utilities, centres = work[0], work[1]
    for sample in range(len(model.classes)):
        own, common = model.classes[sample], next_normal(stream) / np.sqrt(classes)
        for level in range(classes):
            utilities[level], centres[level] = common, 0.0
            for response in range(len(responses)):
                utilities[level] += contrasts[response, level] * responses[response, sample] / spread
                centres[level] += contrasts[response, level] * means[response, sample] / spread
        best = -np.inf
        for level in range(classes):
            if level != own:
                utilities[level] = centres[level] + next_between(stream, -np.inf, utilities[own] - centres[level])
                best = max(best, utilities[level])
        utilities[own] = centres[own] + next_between(stream, best - centres[own], np.inf)
        for response in range(len(responses)):
            responses[response, sample] = dot(contrasts[response], utilities)
            chain.residuals[response, sample] += responses[response, sample] - means[response, sample] / spread


@kernel
def run_chain(model: Regression, prior: Prior, chain: Chain, draws: np.ndarray) -> None:
    """Go on for a sweep for each row of the zeroed `draws`, which flag the terms then included.

    A sweep draws s² as (the residual sum of squares) / chi-squared(responses * freedom), then each term's inclusion,
    then a few swaps. The slopes are drawn only where the prior or a hidden response needs them.
    """
    subset, stream = chain.subset, chain.stream
    responses, size = chain.responses.shape
    room, terms = len(subset.inverse), len(subset.owners)
    raw, means, weights = np.empty((responses, terms)), np.empty((responses, size)), np.empty((3, terms))
    factor, slopes, single = np.empty((room, room)), np.empty((responses, room)), np.empty(size, np.float32)
    hidden, total = len(model.lower) + len(model.classes) > 0, 0.0
    for sweep in range(len(draws)):
        if hidden or sweep == 0:
            total = _project(model, chain.responses, single, raw)
        if sweep % _SWEEPS_A_SLAB == 0:
            _rebuild(prior, chain)
        left = max(total - _regress(subset, raw), 1e-6 * total)
        noise = left / (2 * next_gamma(stream, responses * model.freedom / 2))
        flip_each(subset, noise, stream)
        for _ in range(min(subset.included[0], _SWAPS + subset.included[0] // _TERMS_A_SWAP)):
            swap_one(subset, noise, stream, weights)
        for slot in range(subset.included[0]):
            draws[sweep, subset.included[1 + slot]] = True
        renew = (sweep + 1) % _SWEEPS_A_SLAB == 0
        if hidden or renew:
            _draw_slopes(subset, np.sqrt(noise), stream, factor, slopes)
        if renew:
            _draw_prior(prior, chain, slopes, noise)
        if hidden:
            _fill_means(model, chain, slopes, np.sqrt(noise), means)
            _draw_responses(model, chain, means, np.sqrt(noise))
