"""Features stored as compressed columns, seen through the three shapes of the score test.

Every shape is zero where the feature is absent, so one pattern of non-zeros serves them all.
"""

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._kernels.jit import kernel
from bcpbio._kernels.vectors import add_scaled, set_scaled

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


@kernel
def best_term(products: Floats, squares: Floats, thresholds: Floats, negligible: float) -> int:
    """The term with the largest (x'r)² / x'x, relative to its threshold; -1 if none is left."""
    best, highest = -1, 0.0
    for term in range(len(products)):
        gain, cost = products[term] * products[term], squares[term] * thresholds[term]
        # The margin settles ties between equivalent terms by their order, not by rounding.
        if squares[term] > negligible and gain > highest * cost * (1 + 1e-9):
            best, highest = term, gain / cost
    return best


@kernel
def take_term(term: int, gram_row: Floats, factor: Floats, step: int, products: Floats, squares: Floats) -> None:
    """Project `term` out of the others and the response, and record it as row `step` of the Cholesky `factor`.

    With q the term's residual at unit length, that row holds q'x for each term x. Then x'r loses q'x q'r, and x'x loses
    (q'x)².
    """
    row, scale = factor[step], 1 / np.sqrt(squares[term])
    set_scaled(row, scale, gram_row)
    for earlier in range(step):
        add_scaled(row, -scale * factor[earlier, term], factor[earlier])
    add_scaled(products, -scale * products[term], row)
    for other in range(len(row)):
        squares[other] -= row[other] * row[other]
