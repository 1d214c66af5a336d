"""The overall test and the signals take rows as independent, so serial correlation is first taken out of them."""

import numpy as np

from bcpbio._regression.forward import Candidates, Response, outcome_models
from bcpbio._regression.series import evident_series

_SERIAL_CORRELATIONS = (0.3, 0.6, 0.8, 0.95)  # the design effect covers what lies between them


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
