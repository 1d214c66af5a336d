"""Weights that spend more of the error budget on the units that the other features speak for.

A unit's own association with the outcome shares its noise with its pair tests, so it cannot serve: as a weight it took
the false discovery rate to 0.5. A hint is that association without the direction that the pair test uses.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from bcpbio._common.conventions import Floats, Integers

# Both were tuned on planted outcomes and decoys. They leave something for a unit that the hints speak against.
_EVEN_SHARE = 0.2  # of the budget, which is spread evenly
_LEAST_BY_DIRECTION = 0.1  # for an effect that is the opposite of what a strong hint expects


class Hints(NamedTuple):
    """For each unit, from its hints a and the signs s of its scores."""

    strength: Floats  # the mean of a²
    agreement: Floats  # the mean of a s


def unit_hints(hints: Floats, signs: Floats, pvalues: Floats, pair_units: Integers) -> Hints:
    """Means over each unit's pairs, from arrays of pairs by responses. A pair's direction is its best response's."""
    agreement = (hints * signs)[np.arange(len(hints)), pvalues.argmin(axis=1)]
    counts = np.bincount(pair_units)
    return Hints(*(np.bincount(pair_units, each) / counts for each in ((hints**2).mean(axis=1), agreement)))


def weights(hints: Hints, count: int) -> Floats:
    """For a correction over the first `count` units: (0.2 + 0.8 (1 + a²) / mean(1 + a²)) (0.1 + 1.8 expit(a s)).

    The first factor has a mean of 1. The second splits a two-sided test's level between the two directions, and has a
    mean of 1 over s = 1 and s = -1, which are equally likely for a unit that does not matter.
    """
    sizes = 1 + hints.strength[:count]
    by_size = _EVEN_SHARE + (1 - _EVEN_SHARE) * sizes / sizes.mean()
    return by_size * (_LEAST_BY_DIRECTION + 2 * (1 - _LEAST_BY_DIRECTION) * special.expit(hints.agreement[:count]))
