"""The four designs in section 4 of the paper."""

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.linalg import toeplitz
from scipy.special import expit, softmax

from bcpbio._analyses.simulation.cohort import numbered
from bcpbio._common.conventions import Floats

PAPER_DESIGNS = ("dirichlet", "logistic_normal", "gaussian", "dirichlet_multinomial")

_CORRELATION = 0.6  # between neighbouring features. This and all other numbers here are the paper's
_READS_A_FEATURE = 2  # 200 reads for its 100 features


def simulate_paper_design(
    design: str, n_samples: int, n_features: int, n_important: int, effect: float, rng: np.random.Generator
) -> AnnData:
    """y = X b + N(0, 1), where `n_important` of the coefficients b are N(0, effect^2), and the others are 0.

    For features j = 1, ..., p, and Z normal with mean 0 and the covariance 0.6^|j - k|:

        dirichlet               shares ~ Dirichlet(2, ..., 2)                           X = log(shares)
        logistic_normal         shares = softmax(Z)                                     X = log(shares)
        gaussian                Z                                                       X = Z
        dirichlet_multinomial   2 p reads, with alpha_j = expit((50 - 100 j / p) / 5)   X = log(1 + counts)

    The last is the paper's curve for 100 features, stretched over however many there are.
    """
    var = pd.DataFrame(index=numbered("x", n_features))
    varp = {}
    values: np.ndarray
    if design == "dirichlet":
        var["alpha"] = 2.0
        values = rng.dirichlet(var["alpha"], n_samples)
        regressors = np.log(values)
    elif design == "dirichlet_multinomial":
        var["alpha"] = expit((50 - 100 * np.arange(1, n_features + 1) / n_features) / 5)
        values = rng.multinomial(_READS_A_FEATURE * n_features, rng.dirichlet(var["alpha"], n_samples))
        regressors = np.log1p(values)
    else:
        var["mean"] = 0.0
        varp["cov"] = toeplitz(_CORRELATION ** np.arange(n_features))
        values = regressors = _autoregressive(n_samples, n_features, rng)
        if design == "logistic_normal":
            values = softmax(values, axis=1)
            regressors = np.log(values)

    coefficients = np.zeros(n_features)
    coefficients[rng.choice(n_features, n_important, replace=False)] = effect * rng.normal(size=n_important)
    var["coefficient"] = coefficients
    outcome = regressors @ coefficients + rng.normal(size=n_samples)
    obs = pd.DataFrame({"y": outcome}, index=numbered("sample", n_samples))
    return AnnData(values, obs=obs, var=var, varp=varp)


def _autoregressive(n_samples: int, n_features: int, rng: np.random.Generator) -> Floats:
    values = rng.normal(size=(n_samples, n_features))
    for j in range(1, n_features):
        values[:, j] = _CORRELATION * values[:, j - 1] + np.sqrt(1 - _CORRELATION**2) * values[:, j]
    return values
