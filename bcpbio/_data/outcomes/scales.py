"""An outcome as a normal variable: transformed, hidden behind what was seen, or simulated."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from bcpbio._common.conventions import Floats, Integers

KNOTS = 9  # a choice: enough to straighten a skewed outcome, and few enough to count as a model's parameters


class Hidden(NamedTuple):
    """What the outcome reveals of normal responses: an interval for each sample, or which class has the most."""

    start: Floats  # responses by samples, consistent with what was seen
    has_scale: bool  # if not, the noise has a variance of one
    lower: Floats = np.empty(0)
    upper: Floats = np.empty(0)
    classes: Integers = np.empty(0, int)
    contrasts: Floats = np.empty((1, 0))  # responses by classes
    to_working: Floats = np.ones((1, 1))  # working responses by hidden ones


def between_shares(below: Floats, above: Floats) -> Hidden:
    """Each sample lies between a standard normal's quantiles at `below` and `above`, and starts at their mean's."""
    middle = ((below + above) / 2).clip(1e-9, 1 - 1e-9)
    return Hidden(special.ndtri(middle)[None], True, special.ndtri(below), special.ndtri(above))


def in_order(values: Floats) -> Hidden:
    """Only the order of the values counts: y lies between the normal quantiles of the shares below y and up to y.

    With two values the threshold is 0 and the noise has unit variance, which is a probit model.
    """
    _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    if len(counts) == 2:
        return between_shares(codes / 2, (codes + 1) / 2)._replace(has_scale=False)
    return between_shares((counts.cumsum() - counts)[codes] / len(values), counts.cumsum()[codes] / len(values))


def largest_utility(classes: Integers, order: Integers) -> Hidden:
    """A multinomial probit model, in which no class is a reference. `order` lists them as the working responses do.

    The C classes have the utilities H'z, for C - 1 hidden responses z and Helmert's orthonormal contrasts H. A sample
    is of the class with the largest.
    """
    contrasts = np.ascontiguousarray(linalg.helmert(len(order)))
    start = np.ascontiguousarray(contrasts[:, classes])
    return Hidden(start, False, classes=classes, contrasts=contrasts, to_working=contrasts.T[order])


def towards_normal(values: Floats) -> tuple[Floats, float]:
    """Normal scores, joined by straight lines between a few knots; and the log of that map's Jacobian.

    A value's score is the normal quantile of (its midrank - 1/2) / n. The knots are the values whose scores lie nearest
    to `KNOTS` evenly spaced ones. The log Jacobian is the sum over samples of the log of the map's slope.
    """
    distinct, counts = np.unique(values, return_counts=True)
    scores = special.ndtri((counts.cumsum() - counts / 2) / len(values))
    knots = np.unique(np.abs(scores - np.linspace(scores[0], scores[-1], KNOTS)[:, None]).round(9).argmin(axis=1))
    slopes = np.diff(scores[knots]) / np.diff(distinct[knots])
    segments = np.searchsorted(distinct[knots][1:-1], values)
    return np.interp(values, distinct[knots], scores[knots]), float(np.log(slopes[segments]).sum())


@dataclass(frozen=True)
class Latent:
    """Beyond the covariates' part, the effects and the noise together have a variance of about one."""

    explained: Floats  # the covariates' part of each working response
    effects: Floats  # one row for each planted effect
    noise_scale: float
    spread: Floats  # of each of the user's working responses, beyond the covariates
    residuals: Floats  # the user's own, standardized
    blocks: Integers  # samples among which labels are dealt out: a subject's, or all
    correlated: Callable[[Floats], Floats]  # gives independent noise the user's correlation within subjects

    @property
    def systematic(self) -> Floats:
        return self.explained[0] + self.effects.sum(axis=0)

    def normal_noise(self, rng: np.random.Generator) -> Floats:
        """One row for each working response."""
        return self.noise_scale * self.correlated(rng.normal(size=self.explained.shape))
