"""Checking a model's given parameters, and lining them up with the table's features."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._common.conventions import Floats
from bcpbio._common.errors import InputError, counted, listing

ALPHA_RANGE = (1e-9, 1e8)  # beyond it, rounding would distort the redraws
_SINGULAR = 1e-12  # the least eigenvalue of a correlation matrix that can still be inverted


@dataclass(frozen=True)
class Parameter:
    """A number, or an array with one entry for each feature along each axis."""

    name: str
    values: Floats
    labels: list[str] | None
    fitted_model: str  # what to suggest instead

    def aligned(self, features: list[str]) -> Floats:
        """The values in the order of `features`."""
        if self.values.ndim == 0:
            return np.full(len(features), self.values)
        if len(self.values) != len(features):
            raise InputError(
                f"{self.name} is for {counted(len(self.values), 'feature')}, and the table has {len(features):,} "
                f"(after any summing to a rank). Give it for every feature, or use DCRT('{self.fitted_model}') to "
                "have it fitted."
            )
        if self.labels is None:
            return self.values
        places = pd.Index(self.labels).get_indexer(features)
        if (places < 0).any():
            raise InputError(
                f"{self.name} has no entry for {listing(np.array(features)[places < 0])}. Label it with the table's "
                "feature names, or give a plain array in their order."
            )
        return self.values[np.ix_(*[places] * self.values.ndim)]


def vector(name: str, given: Any, fitted_model: str) -> Parameter:
    given = pd.Series(given) if isinstance(given, Mapping) else given
    values = _finite(name, given)
    if values.ndim > 1:
        raise InputError(f"{name} has the shape {values.shape}. Give one number for each feature.")
    return Parameter(name, values, _labels(name, given.index) if isinstance(given, pd.Series) else None, fitted_model)


def concentrations(given: Any, fitted_model: str) -> Parameter:
    alpha = vector("alpha", given, fitted_model)
    least, most = ALPHA_RANGE
    if (outside := (alpha.values < least) | (alpha.values > most)).any():
        raise InputError(
            f"alpha must be positive (from {least:g} to {most:g}), and holds {alpha.values[outside].flat[0]:g}. "
            f"Correct it, or use DCRT('{fitted_model}') to have it fitted."
        )
    return alpha


def covariance(given: Any, fitted_model: str) -> Parameter:
    values, labels = _finite("cov", given), None
    if values.ndim != 2 or values.shape[0] != values.shape[1] or not values.size:
        raise InputError(f"cov has the shape {values.shape}. Give a square matrix, features by features.")
    if isinstance(given, pd.DataFrame):
        rows, columns = _labels("cov", given.index), _labels("cov", given.columns)
        if rows and columns and rows != columns:
            raise InputError("The rows and the columns of cov have different labels. Put both in the same order.")
        labels = rows or columns
    remedy = f"Correct it, or use DCRT('{fitted_model}') to have it fitted."
    if (np.diag(values) <= 0).any():
        raise InputError(f"cov is not positive definite: its diagonal holds {np.diag(values).min():g}. {remedy}")
    spread = np.sqrt(np.diag(values))
    correlation = values / np.outer(spread, spread)
    if not np.allclose(correlation, correlation.T, rtol=0, atol=1e-8):
        raise InputError(f"cov is not symmetric. {remedy}")
    if np.linalg.eigvalsh(correlation)[0] < _SINGULAR:
        raise InputError(
            "cov is not positive definite. (A sample covariance never is if it comes from fewer samples than "
            f"features, or from proportions or CLR values.) {remedy}"
        )
    return Parameter("cov", (values + values.T) / 2, labels, fitted_model)


def aligned_moments(mean: Parameter, cov: Parameter, features: list[str]) -> tuple[Floats, Floats]:
    moments = mean.aligned(features), cov.aligned(features)
    for labelled, plain in ((mean, cov), (cov, mean)):
        if labelled.labels not in (None, features) and plain.labels is None and plain.values.ndim:
            raise InputError(
                f"{labelled.name} is labelled in another order than the table's features, and {plain.name} has no "
                "labels, so its order is unclear. Label both, or put both in the table's order."
            )
    return moments


def _finite(name: str, given: Any) -> Floats:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers, not this {type(given).__name__}.") from None
    if not np.isfinite(values).all():
        raise InputError(f"{name} has missing or infinite values. Give a number for every feature.")
    return values


def _labels(name: str, index: pd.Index) -> list[str] | None:
    if isinstance(index, pd.RangeIndex):
        return None
    labels = [str(label) for label in index]
    if len(set(labels)) < len(labels):
        raise InputError(f"{name} repeats {listing(index[index.duplicated()])}. Give one entry for each feature.")
    return labels
