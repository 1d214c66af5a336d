"""A few samples of a table. What holds in every sample shows in these, whatever the table's size."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from bcpbio._common.conventions import Floats, Integers

_SAMPLES = 48
_VALUES = 2000
_MOST_DECIMALS = 9
SINGLE_PRECISION = 2e-7


@dataclass(frozen=True)
class Excerpt:
    rows: Integers
    values: Floats  # those rows, dense
    cells: Floats  # some of their values that are not zero
    unit: float  # the last digit that the values were written with: 1 for whole numbers, 0 if they were not rounded


def excerpt_of(matrix: Any) -> Excerpt:
    """Evenly spaced samples of a dense or sparse table, without the empty ones."""
    rows = np.arange(0, matrix.shape[0], -(-matrix.shape[0] // _SAMPLES) or 1)
    values = np.asarray(matrix[rows].toarray() if sparse.issparse(matrix) else matrix[rows], dtype=float)
    if not (filled := values.any(axis=1)).all():
        rows, values = rows[filled], values[filled]
    cells = values[values != 0]
    cells = cells[:: len(cells) // _VALUES + 1]
    return Excerpt(rows, values, cells, _unit(cells))


def _unit(cells: Floats) -> float:
    if (cells == np.floor(cells)).all():
        return 1.0
    if np.isfinite(cells).all():
        for decimals in range(1, _MOST_DECIMALS + 1):
            if (np.abs(cells - cells.round(decimals)) <= SINGLE_PRECISION * np.abs(cells)).all():
                return 10.0**-decimals
    return 0.0
