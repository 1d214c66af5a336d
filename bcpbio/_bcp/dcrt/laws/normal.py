"""The Gaussian and logistic-normal laws, and the shrunken covariance that is fitted for both."""

from collections.abc import Sequence

import numpy as np

from bcpbio._bcp.dcrt.laws.base import Draws, Law, blocks, columns_by_name, log_shares, refuse_zeros
from bcpbio._bcp.dcrt.parameters import Parameter, aligned_moments
from bcpbio._common.conventions import Floats, Integers
from bcpbio._common.errors import InputError
from bcpbio._data.study.types import Table
from bcpbio._kernels.logistic_normal import draw_log_logistic_normal
from bcpbio._kernels.redraws import draw_normal

_LEAST_SHRINKAGE = 1e-6  # keeps a fitted covariance invertible
_TO_RATIO_AND_MEAN = np.array([[1.0, -1.0], [0.5, 0.5]])


class _NormalLaw(Law):
    """Values with the density exp(-(x - mean)' precision (x - mean) / 2), perhaps restricted to a surface."""

    def _set(self, values: Floats, mean: Floats, precision: Floats, kept: Integers) -> None:
        self.values, self.precision = values[:, kept], precision[np.ix_(kept, kept)]
        self.scores = (values - mean) @ precision[:, kept]

    def _conditional(self, i: int, j: int) -> tuple[Floats, np.ndarray]:
        """Each sample's mean for the pair P given the rest, and its covariance C. With Q the precision,

            C = inverse(Q[P, P]),   conditional mean = x[P] - C (Q (x - mean))[P]

        in which the pair's observed values cancel. `scores` holds Q (x - mean).
        """
        pair = [i, j]
        cov = np.linalg.inv(self.precision[np.ix_(pair, pair)])
        return self.values[:, pair] - self.scores[:, pair] @ cov, cov


class GaussianLaw(_NormalLaw):
    def __init__(self, table: Table, mean: Parameter | None = None, cov: Parameter | None = None) -> None:
        if mean is None or cov is None:
            values, kept = table.regressors().toarray(), np.arange(len(table.kept))
            centre, covariance = fit_moments(values)
        else:
            order, kept = columns_by_name(table)
            values, (centre, covariance) = table.values[:, order].toarray(), _given(table, order, mean, cov)
        spread = np.sqrt(np.diag(covariance))
        precision = np.linalg.inv(covariance / np.outer(spread, spread))
        self._set((values - centre) / spread, np.zeros(len(spread)), precision, kept)

    def draws(self, i: int, j: int, rows: Integers, sizes: Sequence[int], rng: np.random.Generator) -> Draws:
        """From the bivariate normal of `_conditional`, with each feature standardized by the model's moments."""
        means, cov = self._conditional(i, j)
        means, root = np.ascontiguousarray(means), np.linalg.cholesky(cov).astype(float, order="C")
        for key, first, second in blocks(rows, sizes, rng):
            draw_normal(key, means, root, first, second)
            yield first, second


class LogisticNormalLaw(_NormalLaw):
    nanoseconds = 14.0

    def __init__(self, table: Table, mean: Parameter | None = None, cov: Parameter | None = None) -> None:
        """The shares are softmax(Z), for a normal Z with precision Q. A fit takes the centred log shares as Z.

        Shares do not show a shift that all of Z has in common. Integrating it out leaves the log shares with the
        precision Q - Q 1 1' Q / (1' Q 1).
        """
        if mean is None or cov is None:
            refuse_zeros(table, np.concatenate([table.kept, table.pooled]), "logistic-normal")
            values, kept = log_shares(table.regressors().toarray()), np.arange(len(table.kept))
            centre, covariance = fit_moments(values - values.mean(axis=1, keepdims=True))
        else:
            order, kept = columns_by_name(table)
            refuse_zeros(table, order, "logistic-normal")
            values, (centre, covariance) = log_shares(table.values[:, order].toarray()), _given(table, order, mean, cov)
        precision = np.linalg.inv(covariance)
        sums = precision.sum(axis=1)
        self._set(values, centre, precision - np.outer(sums, sums) / sums.sum(), kept)

    def draws(self, i: int, j: int, rows: Integers, sizes: Sequence[int], rng: np.random.Generator) -> Draws:
        """The bivariate normal of `_conditional`, restricted to the curve on which the pair keeps its total T.

        Write the two log shares as their difference t and their mean m. Under that normal, t has the mean `centres` and
        the `variance`. Given t, m - log T has the mean `levels` + `slope` t, and the variance var(m) - `slope`
        cov(t, m). On the curve, m - log T is a function of t, which gives the density in `_kernels.logistic_normal`.
        The curve's Jacobian cancels that of the logarithms.
        """
        means, cov = self._conditional(i, j)
        centres, mean_logs = _TO_RATIO_AND_MEAN @ means.T
        (variance, cross), (_, mean_variance) = _TO_RATIO_AND_MEAN @ cov @ _TO_RATIO_AND_MEAN.T
        slope = cross / variance
        log_totals = np.logaddexp(self.values[:, i], self.values[:, j])
        levels, shape = mean_logs - slope * centres - log_totals, (variance, slope, mean_variance - slope * cross)
        for key, first, second in blocks(rows, sizes, rng):
            if not draw_log_logistic_normal(key, centres, levels, shape, log_totals, first, second):
                raise InputError(
                    "The table is all but impossible under this logistic-normal model, so its pairs cannot be "
                    "redrawn. Check the mean and cov, or use the default test (leave test out)."
                )
            yield first, second


def _given(table: Table, order: Integers, mean: Parameter, cov: Parameter) -> tuple[Floats, Floats]:
    centre, covariance = aligned_moments(mean, cov, table.names)
    return centre[order], covariance[np.ix_(order, order)]


def fit_moments(values: Floats) -> tuple[Floats, Floats]:
    """The mean, and the covariance with its correlations R shrunk to (1 - s) R + s I.

    s is Ledoit and Wolf's (2004) estimate for the standardized values, from scikit-learn.
    """
    from sklearn.covariance import ledoit_wolf_shrinkage  # slow to import, and given parameters do not need it

    mean, spread = values.mean(axis=0), values.std(axis=0)
    spread = np.where(spread > 0, spread, spread.max())
    standard = (values - mean) / spread
    shrinkage = max(ledoit_wolf_shrinkage(standard, assume_centered=True), _LEAST_SHRINKAGE)
    correlation = (1 - shrinkage) * (standard.T @ standard) / len(values) + shrinkage * np.eye(len(mean))
    return mean, correlation * np.outer(spread, spread)
