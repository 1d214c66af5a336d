"""The scale on which the overall test and the signals see an outcome."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bcpbio._data.outcomes import Outcome
from bcpbio._data.outcomes.scales import KNOTS
from bcpbio._regression.forward import Candidates, OutcomeModel, outcome_models
from bcpbio._regression.series import evident_series

_COST_OF_A_TERM = 4.0  # in log likelihood, for having been searched for: about log p, for some dozens of features
_SERIAL_CORRELATIONS = (0.3, 0.6, 0.8, 0.95)  # the design effect covers what lies between them


class Response(NamedTuple):
    outcome: Outcome
    models: Sequence[OutcomeModel]
    normalized: bool = False
    serial_correlation: float = 0.0


def best_response(outcome: Outcome, models: Sequence[OutcomeModel]) -> Response:
    """The outcome on its best scale, and then without serial correlation."""
    return _without_serial_correlation(_on_best_scale(outcome, models))


def _without_serial_correlation(response: Response) -> Response:
    """Within subjects, the noise may be an autoregression. Its correlation rises for as long as the likelihood does."""
    design, residuals = response.models[0].terms.design, np.array([model.response for model in response.models])
    if design.mixed is not None or (series := evident_series(design, design.subjects, residuals)) is None:
        return response
    highest = sum(map(_log_likelihood, response.models))
    for correlation in _SERIAL_CORRELATIONS:
        whitened, jacobian = design.whitened(series.whitener(correlation))
        models = outcome_models(Candidates(whitened), response.outcome)
        if (likelihood := sum(_log_likelihood(model) + jacobian for model in models)) <= highest:
            break
        highest, response = likelihood, response._replace(models=models, serial_correlation=correlation)
    return response


def _on_best_scale(outcome: Outcome, models: Sequence[OutcomeModel]) -> Response:
    """The outcome as given, unless its normal scores fit clearly better. A rare taxon can explain one extreme value.

    Their log likelihood, with the transformation's Jacobian scaled to the degrees of freedom, must be the higher by one
    for each of the transformation's knots, as in Akaike's criterion.
    """
    if (candidate := outcome.normalized()) is not None:
        other, jacobian = candidate
        others = outcome_models(models[0].terms, other)
        stretch = jacobian * models[0].terms.freedom / len(outcome.values)
        if _log_likelihood(others[0]) + stretch - KNOTS > _log_likelihood(models[0]):
            return Response(other, others, normalized=True)
    return Response(outcome, models)


def _log_likelihood(model: OutcomeModel) -> float:
    """-freedom * log(the residuals' standard deviation), after forward selection, less a cost for each pick."""
    picks = model.without(()).picks
    rows = model.terms.rows(picks)
    residual = model.response - np.linalg.solve(rows @ rows.T, rows @ model.response) @ rows
    spread = model.scale * max(float(residual.std()), 1e-9)
    return float(-model.terms.freedom * np.log(spread) - _COST_OF_A_TERM * len(picks))
