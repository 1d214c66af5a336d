"""The public models: parameters only. What is drawn from them is in `laws`."""

from typing import Any, Protocol

import numpy as np
import pandas as pd

from bcpbio._bcp.dcrt import parameters


class _Concentrations:
    _family: str

    def __init__(self, alpha: Any) -> None:
        self._parameters: tuple[parameters.Parameter, ...] = (parameters.concentrations(alpha, self._family),)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(alpha={np.array2string(self._parameters[0].values, threshold=6)})"


class _Moments:
    _family: str

    def __init__(self, mean: Any, cov: Any) -> None:
        self._parameters = (parameters.vector("mean", mean, self._family), parameters.covariance(cov, self._family))

    def __repr__(self) -> str:
        return f"{type(self).__name__}(mean and cov of {len(self._parameters[1].values):,} features)"


class Dirichlet(_Concentrations):
    """Each sample's proportions are Dirichlet(`alpha`). The table can have no zeros."""

    __module__ = "bcpbio.models"
    _family = "dirichlet"


class DirichletMultinomial(_Concentrations):
    """Each sample's counts are multinomial, with proportions that are Dirichlet(`alpha`). Depths may differ."""

    __module__ = "bcpbio.models"
    _family = "dirichlet_multinomial"


class LogisticNormal(_Moments):
    """Each sample's proportions are exp(Z) / sum(exp(Z)), where Z is normal with this `mean` and `cov`.

    Z has one entry for every feature. The table can have no zeros.
    """

    __module__ = "bcpbio.models"
    _family = "logistic_normal"


class Gaussian(_Moments):
    """Each sample is normal with this `mean` and `cov`. The table is not a composition, and may be negative."""

    __module__ = "bcpbio.models"
    _family = "gaussian"


class Model(Protocol):
    """Your own model: any object with this method. It need not inherit from this class.

    Two attributes are optional. `transform` is `"identity"` (the default), `"log"` or `"log1p"`: the scale on which
    the lasso and the statistic see the values. `compositional` is True by default; set it to False to allow negative
    values and to test every feature, however sparse.
    """

    def redraw(
        self, table: pd.DataFrame, first: str, second: str, n_resamples: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw two columns of the table anew, given its other columns. Several threads may call at once.

        Parameters
        ----------
        table
            The samples that are used, with their values as given. It is read-only.
        first, second
            The names of the two columns.
        n_resamples
            How many copies to draw. They must be independent, or at least exchangeable with the observed pair.
        rng
            The source of all their randomness.

        Returns
        -------
        numpy.ndarray
            The copies, of shape (n_resamples, samples, 2), on the scale of `table`.
        """


GivenModel = Dirichlet | DirichletMultinomial | LogisticNormal | Gaussian
