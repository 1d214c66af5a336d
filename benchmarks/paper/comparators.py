"""The methods that the paper compares BCP with. None of them is part of the package."""

import numpy as np
from anndata import AnnData

from bcpbio._bcp.dcrt.distil import Distiller

N_RESAMPLES = 1500


def _pvalue(residual: np.ndarray, observed: np.ndarray, redrawn: np.ndarray, centred: bool = False) -> float:
    """The dCRT's p-value for one regressor. `redrawn` is samples by draws. `centred` removes each sample's mean."""
    columns = np.column_stack([observed, redrawn])
    if centred:
        columns -= columns.mean(axis=1, keepdims=True)
    columns = columns - columns.mean(axis=0)
    statistics = (residual @ columns) ** 2 / (columns**2).sum(axis=0)
    return float(np.mean(statistics >= statistics[0]))


def _distiller(regressors: np.ndarray, data: AnnData, rng: np.random.Generator) -> Distiller:
    return Distiller(regressors, data.obs["y"].to_numpy(), np.empty((data.n_obs, 0)), rng)


def leave_one_out(
    data: AnnData, law: object, dropped: int, features: list[int], rng: np.random.Generator
) -> np.ndarray:
    """Drop one part, and test the others as if the table were no composition. NaN for what was not tested.

    The first row uses the statistic as the paper words it; the second centres the part at its conditional mean.
    Redrawing a part given all but the dropped one is redrawing the pair, so the package's `law` serves.
    """
    distiller, rows = _distiller(law.values, data, rng), np.arange(data.n_obs)
    pvalues = np.full((2, data.n_vars), np.nan)
    for feature in set(features) - {dropped}:
        redrawn, _ = next(law.draws(feature, dropped, rows, [N_RESAMPLES], rng))
        residual = distiller.fit([feature, dropped])[1]
        pvalues[:, feature] = [_pvalue(residual, law.values[:, feature], redrawn, centred) for centred in (False, True)]
    return pvalues


def univariate(data: AnnData, features: list[int], rng: np.random.Generator) -> np.ndarray:
    """The ordinary dCRT, for the Gaussian design. NaN for what was not tested."""
    distiller, precision = _distiller(data.X, data, rng), np.linalg.inv(data.varp["cov"])
    pvalues = np.full(data.n_vars, np.nan)
    for feature in features:
        variance = 1 / precision[feature, feature]
        mean = data.X[:, feature] - variance * data.X @ precision[feature]
        redrawn = rng.normal(mean[:, None], np.sqrt(variance), (data.n_obs, N_RESAMPLES))
        pvalues[feature] = _pvalue(distiller.fit([feature])[1], data.X[:, feature], redrawn)
    return pvalues


def adafilter(matrix: np.ndarray, s_bar: int, error: str) -> np.ndarray:
    """Adjusted p-values of AdaFilter (Wang, Gui, Su, Sabatti and Owen): its Bonferroni form for "FWER", else BH.

    A feature's filter value is its Bonferroni p-value for `s_bar - 1`. The correction counts only the features whose
    filter value is at most the p-value at hand.
    """
    p = len(matrix)
    ordered = np.sort(matrix.T[~np.eye(p, dtype=bool)].reshape(p, p - 1), axis=1)
    filters, pvalues = (p - s_bar) * ordered[:, s_bar - 2], (p - s_bar) * ordered[:, s_bar - 1]
    adjusted = pvalues * (filters[None, :] <= pvalues[:, None]).sum(axis=1)
    if error == "FDR":
        adjusted /= (pvalues[None, :] <= pvalues[:, None]).sum(axis=1)
        adjusted = np.where(pvalues[None, :] >= pvalues[:, None], adjusted[None, :], np.inf).min(axis=1)
    return np.minimum(adjusted, 1.0)
