"""The regression models behind odds and hazard ratios. Each is evaluated for many fits at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from bcpbio._common.conventions import Floats, Integers

_UNBOUNDED = 300.0  # on the log scale: stands for infinity, and can still be squared


class Local(NamedTuple):
    """A log-likelihood near given linear predictors, which are fits by entries."""

    value: Floats  # for each fit
    residuals: Floats  # the gradient in the predictors
    weigh: Callable[[Floats], Floats]  # multiplies rows (fits by terms by entries) by minus the Hessian
    skew: Floats | None = None  # half the derivative of a diagonal `weigh`. Giving it turns Firth's penalty on


class Likelihood:
    """A function of one linear predictor for each entry. An entry need not be a sample: `expand` makes them."""

    samples: Integers  # for each entry, a sample of the subject that it belongs to
    intercepts: Floats  # rows that every fit has, over the entries
    start: Floats  # their coefficients when nothing else has an effect

    def expand(self, rows: Floats) -> Floats:
        """Rows over samples to rows over entries."""
        return rows[..., self.samples]

    def at(self, predictors: Floats) -> Local:
        raise NotImplementedError


class Logistic(Likelihood):
    def __init__(self, values: Floats) -> None:
        self.values, self.weights, self.samples = values, np.ones(len(values)), np.arange(len(values))
        self.intercepts, self.start = np.ones((1, len(values))), special.logit(values.mean(keepdims=True))

    def expand(self, rows: Floats) -> Floats:
        return rows

    def at(self, predictors: Floats) -> Local:
        """log L = sum w (y eta - log(1 + exp(eta))), for the predictors eta, values y and weights w.

        With p = expit(eta), the gradient is w (y - p), minus the Hessian is w p (1 - p), and `skew` is that times
        1/2 - p.
        """
        predictors = predictors.clip(-_UNBOUNDED, _UNBOUNDED)
        odds = np.exp(predictors)
        against = 1 / (1 + odds)
        chances = odds * against
        variances = chances * against * self.weights
        return Local(
            (self.values * predictors + np.log(against)) @ self.weights,
            (self.values - chances) * self.weights,
            lambda rows: rows * variances[:, None],
            variances * (0.5 - chances),
        )


class MatchedPairs(Logistic):
    """Which of two samples of one subject is the higher, where they differ. The subject's own level cancels.

    An entry is such a pair, with y = 1 and the higher sample's predictor less the lower's. Its weight is 2 d / m, for
    levels that are d apart in a subject with m samples: it counts once for each threshold between them, and a subject
    counts in proportion to its samples, not its pairs. With two samples a subject and two levels, this is conditional
    logistic regression.
    """

    def __init__(self, values: Floats, subjects: Integers) -> None:
        sizes = np.bincount(subjects)
        members = np.split(np.argsort(subjects, kind="stable"), sizes.cumsum()[:-1])
        self.samples, self.lower = np.concatenate([m[np.argwhere(values[m, None] > values[m])] for m in members]).T
        self.values = np.ones(len(self.samples))
        self.weights = (values[self.samples] - values[self.lower]) * 2 / sizes[subjects[self.samples]]
        self.intercepts, self.start = np.empty((0, len(self.samples))), np.empty(0)

    def expand(self, rows: Floats) -> Floats:
        return rows[..., self.samples] - rows[..., self.lower]


class ProportionalOdds(Likelihood):
    """Each sample has two entries: the log odds of reaching its level, and those of reaching the next."""

    def __init__(self, values: Floats) -> None:
        levels = np.unique(values, return_inverse=True)[1]
        reached, thresholds = np.concatenate([levels, levels + 1]), np.arange(1, levels.max() + 1)[:, None]
        self.samples = np.tile(np.arange(len(levels)), 2)
        self.intercepts, self.start = (reached == thresholds) * 1.0, special.logit((levels >= thresholds).mean(axis=1))
        self.ends = _UNBOUNDED * ((reached == 0) * 1.0 - (reached > levels.max()))

    def at(self, predictors: Floats) -> Local:
        """log L = sum log(expit(a) - expit(b)), for each sample's log odds a of its level or more, and b of more.

        That chance is expit(a) expit(-b) (1 - exp(b - a)), and thresholds out of order give it none. With
        q = 1 / (exp(a - b) - 1), the gradient is expit(-a) + q in a, and -expit(b) - q in b. Minus the Hessian is expit
        (1 - expit) of each on the diagonal, plus q (1 + q) [[1, -1], [-1, 1]].
        """
        size = len(self.samples) // 2
        predictors = (predictors + self.ends).clip(-_UNBOUNDED, _UNBOUNDED)
        gaps = predictors[:, :size] - predictors[:, size:]
        in_order = gaps.min(axis=1) > 1e-6
        gaps[~in_order] = 1
        signs = np.repeat([1.0, -1.0], size)
        factors, q = special.expit(signs * predictors), 1 / np.expm1(gaps)
        variances, coupling = (factors * (1 - factors))[:, None], (q * (1 + q))[:, None]

        def weigh(rows: Floats) -> Floats:
            shared = coupling * (rows[..., :size] - rows[..., size:])
            return rows * variances + np.concatenate([shared, -shared], axis=-1)

        value = np.log(factors).sum(axis=1) - np.log1p(q).sum(axis=1)
        return Local(np.where(in_order, value, -np.inf), signs * (1 - factors + np.tile(q, 2)), weigh)


class ProportionalHazards(Likelihood):
    """Cox's partial likelihood, with Breslow's handling of ties. The entries run from the latest time to the first."""

    def __init__(self, time: Floats, event: Floats) -> None:
        self.samples = np.argsort(-time, kind="stable")
        self.event, ordered = event[self.samples], -time[self.samples]
        last_tied = np.searchsorted(ordered, ordered, "right") - 1
        self.events_at = np.bincount(last_tied, self.event, len(time))  # tied events share one risk set
        self.intercepts, self.start = np.empty((0, len(time))), np.empty(0)

    def at(self, predictors: Floats) -> Local:
        """log L = sum over events i of eta_i - log S(t_i), where S(t) sums exp(eta) over those at risk at time t.

        The gradient is the event indicator less E, where E_j = exp(eta_j) sum over events with t_i <= t_j of
        1 / S(t_i). Minus the Hessian is diag(E) less the sum over events of p p', where p is exp(eta) / S(t_i) for
        those at risk, and 0 for the others.
        """
        predictors = (predictors - predictors.max(axis=1, keepdims=True)).clip(-_UNBOUNDED)
        risks = np.exp(predictors)
        at_risk = risks.cumsum(axis=1)
        hazards = self.events_at / at_risk
        expected = risks * _from_the_end(hazards)

        def weigh(rows: Floats) -> Floats:
            means = (rows * risks[:, None]).cumsum(axis=-1) * (hazards / at_risk)[:, None]
            return rows * expected[:, None] - risks[:, None] * _from_the_end(means)

        return Local(predictors @ self.event - np.log(at_risk) @ self.events_at, self.event - expected, weigh)


def _from_the_end(values: Floats) -> Floats:
    return values[..., ::-1].cumsum(axis=-1)[..., ::-1]
