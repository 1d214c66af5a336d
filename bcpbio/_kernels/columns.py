"""Features stored as compressed columns, seen through the three shapes of the score test.

Every shape is zero where the feature is absent, so one pattern of non-zeros serves them all.
"""

import numpy as np

from bcpbio._conventions import Floats, Integers
from bcpbio._kernels.jit import kernel

LOG, PRESENCE, LINEAR = range(3)
SHAPES = 3


@kernel
def dense_rows(starts: Integers, samples: np.ndarray, data: Floats, columns: Integers, out: Floats) -> None:
    """Write each of `columns` into a row of `out`, which must be zero."""
    for row in range(len(columns)):
        for cell in range(starts[columns[row]], starts[columns[row] + 1]):
            out[row, samples[cell]] = data[cell]


@kernel
def shape_products(
    starts: Integers, samples: np.ndarray, shares: Floats, logs: Floats, vector: Floats, out: Floats
) -> None:
    """The inner product of `vector` with every shape of every feature, as shapes by features."""
    for feature in range(len(starts) - 1):
        cells = slice(starts[feature], starts[feature + 1])
        where, share, log = samples[cells], shares[cells], logs[cells]
        with_log = with_presence = with_linear = 0.0
        for k in range(len(where)):
            weight = vector[where[k]]
            with_log += weight * log[k]
            with_presence += weight
            with_linear += weight * share[k]
        out[LOG, feature], out[PRESENCE, feature], out[LINEAR, feature] = with_log, with_presence, with_linear
