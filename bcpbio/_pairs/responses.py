"""Each kind of outcome as numeric working responses."""

import numpy as np
from scipy import optimize

from bcpbio._conventions import Floats
from bcpbio._study.outcome import outcome_columns
from bcpbio._study.types import Outcome


def working_responses(outcome: Outcome, adjusters: Floats) -> Floats:
    """One row, or one for each class. `adjusters` are orthonormal rows, the intercept first."""
    if outcome.event is None:
        return np.array(outcome_columns(outcome).T, order="C")
    return martingale_residuals(outcome.values, outcome.event, adjusters[1:].T * np.sqrt(len(outcome.values)))[None]


def martingale_residuals(time: Floats, event: Floats, covariates: Floats) -> Floats:
    """Observed minus expected events under a Cox model of the covariates alone, with Breslow's baseline hazard."""
    moment = np.unique(time, return_inverse=True)[1]
    events = np.bincount(moment, event)

    def fit(coefficients: Floats) -> tuple[float, Floats]:
        linear = covariates @ coefficients
        linear -= linear.max()
        risk = np.exp(linear.clip(-600))
        at_risk = np.bincount(moment, risk)[::-1].cumsum()[::-1]
        return events @ np.log(at_risk) - event @ linear, event - risk * (events / at_risk).cumsum()[moment]

    def loss(coefficients: Floats) -> tuple[float, Floats]:
        value, residuals = fit(coefficients)
        return value, -residuals @ covariates

    start = np.zeros(covariates.shape[1])
    return fit(optimize.minimize(loss, start, jac=True, tol=1e-8).x if len(start) else start)[1]
