"""Random numbers: in forms that vectorize, and one at a time for a sampler whose steps depend on each other.

A stream holds a key and the count of the numbers drawn so far, so a chain can stop and go on.
"""

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._kernels.jit import kernel
from bcpbio._kernels.vectors import vector_exp, vector_log

BLOCK = 256  # proposals that a rejection sampler makes at a time
_RATIO_WIDTH = 1.7156  # sqrt(8 / e), rounded up: the width of the box around the ratio of uniforms' region
_NARROW, _TAIL_FROM = 1.5, -0.2  # they choose a truncated normal's proposal. Any values give the same law

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIXERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@kernel
def uniform(key: np.uint64, counter: int) -> float:
    """Number `counter` of the SplitMix64 stream (Steele, Lea and Flood) that starts at `key`; never 0 or 1."""
    bits = key + np.uint64(counter) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _MIXERS[0]
    bits = (bits ^ (bits >> np.uint64(27))) * _MIXERS[1]
    bits ^= bits >> np.uint64(31)
    return float(np.int64(bits >> np.uint64(11)) | 1) * 2.0**-53


@kernel
def softplus(value: float) -> float:
    """log(1 + exp(value)). Two parts whose log-ratio is `value` have log shares value - softplus and -softplus."""
    return max(value, 0.0) + vector_log(1.0 + vector_exp(-abs(value)))


@kernel
def keep_accepted(proposals: Floats, first: Floats, second: Floats, filled: int) -> int:
    """Append the proposed pairs (rows 0 and 1) whose margin (row 2) is positive, while there is room."""
    for k in range(proposals.shape[1]):
        if filled == len(first):
            break
        place = np.uint64(filled)  # unsigned, which spares the check for an index from the end
        first[place], second[place] = proposals[0, k], proposals[1, k]
        filled += 1 if proposals[2, k] > 0 else 0
    return filled


@kernel
def next_uniform(stream: Integers) -> float:
    stream[1] += 1
    return uniform(np.uint64(stream[0]), stream[1])


@kernel
def next_normal(stream: Integers) -> float:
    """A standard normal, by Kinderman and Monahan's ratio of uniforms: x = v / u, accepted if x^2 < -4 log(u).

    Most points are settled without a logarithm, since 1 - u <= -log(u).
    """
    while True:
        height = next_uniform(stream)
        value = _RATIO_WIDTH * (next_uniform(stream) - 0.5) / height
        if value * value < 4 * (1 - height) or value * value < -4 * np.log(height):
            return value


@kernel
def next_gamma(stream: Integers, shape: float) -> float:
    """A gamma variable with this shape and a scale of 1, by Marsaglia and Tsang's (2000) method.

    With d = (shape + 1) - 1/3, a normal z and v = (1 + z / sqrt(9 d))^3, d v is accepted if a uniform's log is below
    z^2 / 2 + d (1 - v + log v). That has a shape one higher, which a uniform to the power 1 / shape takes back.
    """
    centre = shape + 2 / 3
    while True:
        normal = next_normal(stream)
        root = 1 + normal / np.sqrt(9 * centre)
        cube = root * root * root
        if cube > 0 and np.log(next_uniform(stream)) < normal * normal / 2 + centre * (1 - cube + np.log(cube)):
            return centre * cube * np.exp(np.log(next_uniform(stream)) / shape)


@kernel
def next_between(stream: Integers, lower: float, upper: float) -> float:
    """A standard normal, given that it lies in an interval, by Robert's (1995) rejection samplers.

    The interval is reflected to lie mostly above zero. A proposal x in it is accepted with probability
    exp(-excess / 2):

        a narrow interval   uniform                     excess = x^2 - (its point nearest to zero)^2
        a tail              lower + Exponential(rate)   excess = (x - rate)^2, at the best rate
        any other           standard normal             excess = 0
    """
    sign = 1.0
    if upper < -lower:
        sign, lower, upper = -1.0, -upper, -lower
    while True:
        if (upper - lower) * max(1.0, lower) < _NARROW:
            value, nearest = lower + (upper - lower) * next_uniform(stream), max(lower, 0.0)
            excess = value * value - nearest * nearest
        elif lower > _TAIL_FROM:
            rate = (lower + np.sqrt(lower * lower + 4)) / 2
            value = lower - np.log(next_uniform(stream)) / rate
            excess = (value - rate) * (value - rate)
        else:
            value, excess = next_normal(stream), 0.0
        if lower <= value <= upper:
            chance = next_uniform(stream) if excess else 0.0
            if excess < 2 * (1 - chance) or excess < -2 * np.log(chance):  # the first mostly spares the logarithm
                return sign * value
