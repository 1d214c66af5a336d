"""Metadata that stands among the features."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bcpbio._common.conventions import RANKS, Floats
from bcpbio._data.audit.excerpt import Excerpt
from bcpbio._data.vocabulary.headers import looks_like_feature, names_sample_data, squeeze
from bcpbio._data.vocabulary.lineage import is_lineage

_TOLERANCE = 1e-5
_ENOUGH_VALUES = 8  # with fewer that are not zero, a rare feature can equal a column by chance


def copies(matrix: Any, excerpt: Excerpt, names: pd.Index, columns: list[pd.Series]) -> dict[int, str]:
    """The features whose values are those of one of the columns, each with that column's name."""
    found: dict[int, str] = {}
    if not len(excerpt.rows):
        return found
    for name, column in ((str(series.name), _numbers(series)) for series in columns):
        row = np.fmax(np.abs(column[excerpt.rows]), 0).argmax()
        value = column[excerpt.rows[row]]
        candidates = np.flatnonzero(np.abs(excerpt.values[row] - value) <= _TOLERANCE * abs(value))
        if len(candidates):
            candidates = candidates[_agree(excerpt.values[:, candidates], column[excerpt.rows])]
        for feature in candidates:
            is_named_so = squeeze(str(names[feature])) == squeeze(name)
            is_telling = is_named_so or (
                np.count_nonzero(np.nan_to_num(column)) >= _ENOUGH_VALUES and np.nanstd(column) > 0
            )
            if (
                is_telling
                and (is_named_so or feature not in found)
                and _agree(_column(matrix, feature)[:, None], column)[0]
            ):
                found[int(feature)] = name
    return found


def codings(matrix: Any, excerpt: Excerpt, levels: np.ndarray) -> Iterator[int]:
    """The features that only number the levels of a category. `levels` holds codes, with -1 where missing."""
    if (shown := levels[excerpt.rows] >= 0).any() and (levels >= 0).sum() >= _ENOUGH_VALUES + 2 * levels.max():
        for feature in np.flatnonzero(_numbers_levels(excerpt.values[shown], levels[excerpt.rows][shown])):
            if _numbers_levels(_column(matrix, feature)[levels >= 0, None], levels[levels >= 0])[0]:
                yield int(feature)


def odd_ones_out(var: pd.DataFrame, features: list[int]) -> list[int]:
    """Those of the features that cannot be taxa: named as metadata is, or among the few without a lineage."""
    if not features:
        return []
    ranks = [name for name in var.columns if str(name).casefold() in RANKS]
    is_taxon = var[ranks].notna().any(axis=1).to_numpy() | [
        looks_like_feature(name) or is_lineage(name) for name in map(str, var.index)
    ]
    return [
        at for at in features if names_sample_data(str(var.index[at])) or (is_taxon.mean() > 0.5 and not is_taxon[at])
    ]


def _numbers(column: pd.Series) -> Floats:
    if column.dtype.kind not in "biuf":
        column = pd.to_numeric(column.astype(object), errors="coerce")
    return column.to_numpy(float, na_value=np.nan)


def _column(matrix: Any, feature: int | np.integer) -> Floats:
    column = matrix[:, [feature]]
    return np.ravel(column.toarray() if sparse.issparse(column) else column)


def _agree(features: Floats, column: Floats) -> np.ndarray:
    known = np.isfinite(column)
    return np.asarray(np.isclose(features[known], column[known, None], rtol=_TOLERANCE, atol=0).all(axis=0))


def _numbers_levels(features: Floats, levels: np.ndarray) -> np.ndarray:
    _, first, inverse = np.unique(levels, return_index=True, return_inverse=True)
    codes = features[first]
    return (
        (features == codes[inverse]).all(axis=0)
        & (np.diff(np.sort(codes, axis=0), axis=0) != 0).all(axis=0)
        & (len(first) > 1)
    )
