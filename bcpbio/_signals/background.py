"""The overall test and the signals take covariates as straight and rows as independent, so that is first made true."""

import numpy as np

from bcpbio._regression.design import orthonormal, unit_scale
from bcpbio._regression.forward import Candidates, Response, clear_additions, outcome_models
from bcpbio._regression.series import evident_series

_SERIAL_CORRELATIONS = (0.3, 0.6, 0.8, 0.95)  # the design effect covers what lies between them


def with_squared_covariates(response: Response) -> Response:
    """The squares of numeric covariates join the adjusters, where they clearly explain a working response.

    Otherwise a feature that peaks in middle age explains an outcome that does. `Design.covariate_bends` misses that,
    since such a covariate has no straight fit to bend. It does serve the depth, whose effect only levels off.
    """
    terms = response.models[0].terms
    design = terms.design
    covariates = design.sample_covariates[: len(design.sample_covariates) - design.uses_depth]
    if not (squares := [row**2 for row in covariates if len(np.unique(row)) > 2]):
        return response
    rows = design.adjust(unit_scale(design.gathered(np.array(squares))))
    most = terms.most_picks // len(response.models)
    chosen = np.vstack([clear_additions(rows.copy(), each.response, design.freedom, most) for each in response.models])
    if not len(chosen):
        return response
    terms = Candidates(design.with_adjusters(orthonormal(chosen)))
    return response._replace(models=outcome_models(terms, response.outcome), has_squares=True)


def without_serial_correlation(response: Response) -> Response:
    """Within subjects, the noise may be an autoregression. Its correlation rises for as long as the likelihood does."""
    design, residuals = response.models[0].terms.design, np.array([model.response for model in response.models])
    if design.mixed is not None or (series := evident_series(design, design.subjects, residuals)) is None:
        return response
    highest = sum(model.log_likelihood() for model in response.models)
    for correlation in _SERIAL_CORRELATIONS:
        whitened, jacobian = design.whitened(series.whitener(correlation))
        models = outcome_models(Candidates(whitened), response.outcome)
        if (likelihood := sum(model.log_likelihood() + jacobian for model in models)) <= highest:
            break
        highest, response = likelihood, response._replace(models=models, serial_correlation=correlation)
    return response
