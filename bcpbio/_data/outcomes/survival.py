"""A time to an event, which may be censored."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from bcpbio._common.conventions import Floats, Integers
from bcpbio._common.errors import InputError, Notes, counted, listing
from bcpbio._data.outcomes.base import MIN_CLASS_SIZE, Outcome, concordance
from bcpbio._data.outcomes.likelihoods import Likelihood, ProportionalHazards
from bcpbio._data.outcomes.scales import Hidden, Latent, between_shares


class Survival(Outcome):
    kind = "survival"
    varies_within_subject = False
    metric = "concordance"
    ratio_name = "hazard ratio"
    response_phrase = "applied to the martingale residuals of a Cox model without the features"

    event: Floats

    @classmethod
    def accepts(cls, column: pd.Series, event: pd.Series | None) -> bool:
        return event is not None

    @classmethod
    def from_column(cls, column: pd.Series, event: pd.Series | None, baseline: object, notes: Notes) -> Self:
        if column.dtype.kind != "f":
            raise InputError(
                f"With event=, the outcome '{column.name}' must be a numeric time. Name the follow-up time."
            )
        if baseline is not None:
            raise InputError("A survival time has no baseline level. Leave baseline out.")
        if (column < 0).any():
            raise InputError(
                f"The survival time '{column.name}' is negative for sample {listing(column.index[column < 0])}. "
                "Correct it, or make it missing to leave the sample out."
            )
        return cls(str(column.name), column.to_numpy(float), event=np.asarray(event, float))

    def working_responses(self, adjusters: Floats) -> Floats:
        return martingale_residuals(self.values, self.event, adjusters[1:].T * np.sqrt(len(self.values)))[None]

    def informative_groups(self, groups: Integers) -> Integers:
        """Without an event, the times say only how long people were followed."""
        return np.intersect1d(self.changing_subjects(groups), groups[self.event == 1])

    def likelihood(self, within: Integers | None) -> Likelihood:
        return ProportionalHazards(self.values, self.event)

    def hidden(self) -> Hidden:
        """Kaplan and Meier's curve S maps the times to a normal scale. A censored time is only a lower bound.

        An event at t lies between the normal quantiles of 1 - S just before t and 1 - S(t). A time censored at t lies
        above the second.
        """
        moment = np.unique(self.values, return_inverse=True)[1]
        at_risk = np.bincount(moment)[::-1].cumsum()[::-1]
        gone = np.append(0, 1 - np.cumprod(1 - np.bincount(moment, self.event) / at_risk))
        before, after, seen = gone[moment], gone[moment + 1], self.event == 1
        return between_shares(np.where(seen, before, after), np.where(seen, after, 1))

    def strata(self) -> Floats:
        return np.where(self.event == 1, self.values, -1 - self.values)

    def accuracy(self, predicted: Floats, groups: Integers, within: bool = False) -> float:
        """Harrell's. A time that is censored counts as later than an event at that time."""
        order = 2.0 * np.unique(self.values, return_inverse=True)[1] - self.event
        return concordance(order, -predicted[0], groups, self.event == 1)

    def simulated(self, latent: Latent, rng: np.random.Generator) -> Self:
        """Proportional hazards: log T = noise_scale log(E) sqrt(6) / pi - systematic, for a standard exponential E.

        log(E) has the variance pi^2 / 6. The censoring times are exponential and independent, and are scaled to leave
        as many events as there were.
        """
        size = len(self.values)
        log_time = latent.noise_scale * np.log(rng.exponential(size=size)) * np.sqrt(6) / np.pi - latent.systematic
        log_censoring = np.log(rng.exponential(size=size))
        gaps = log_time - log_censoring
        shift = np.sort(gaps)[int(self.event.sum()) - 1]
        return replace(self, values=np.exp(np.minimum(log_time, log_censoring + shift)), event=(gaps <= shift) * 1.0)

    def require_enough(self, observation: str) -> None:
        if (events := int(self.event.sum())) < MIN_CLASS_SIZE:
            raise InputError(
                f"The survival outcome '{self.name}' has {counted(events, 'event') if events else 'no events'}, and at "
                f"least {MIN_CLASS_SIZE} are needed. Check that the event column is 1 where the event happened."
            )

    def beyond_one_number(self, notes: Notes) -> tuple[str, str]:
        return "survival outcomes", ""

    def bands(self) -> tuple[Integers, list[str]]:
        middle = np.quantile(self.values[self.event == 1], 0.5, method="inverted_cdf")
        names = [f"event by {middle:.4g}", "event later", "censored"]
        used, codes = np.unique(np.where(self.event == 1, self.values > middle, 2), return_inverse=True)
        return codes, [names[code] for code in used]

    @classmethod
    def described(cls, settings: Mapping[str, Any]) -> str:
        return f"survival time, {counted(settings['n_events'], 'event')}"

    @classmethod
    def changing(cls, name: str, levels: list[str]) -> str:
        return "excess events (martingale residual)"

    @classmethod
    def direction(cls, row: Mapping[str, Any], settings: Mapping[str, Any]) -> str:
        return f"higher with {'earlier' if row['effect'] > 0 else 'later'} events"


def martingale_residuals(time: Floats, event: Floats, covariates: Floats) -> Floats:
    """Observed minus expected events under a Cox model of the covariates alone, with Breslow's baseline hazard H.

    That is event_i - H(t_i) exp(x_i'b), where b maximizes the partial likelihood.
    """
    from scipy import optimize

    cox = ProportionalHazards(time, event)
    ordered = covariates[cox.samples]

    def loss(coefficients: Floats) -> tuple[float, Floats]:
        local = cox.at((ordered @ coefficients)[None])
        return -local.value[0], -local.residuals[0] @ ordered

    slopes = np.zeros(covariates.shape[1])
    if len(slopes):
        slopes = optimize.minimize(loss, slopes, jac=True, method="L-BFGS-B", tol=1e-14).x
    return cox.at((ordered @ slopes)[None]).residuals[0, np.argsort(cox.samples)]
