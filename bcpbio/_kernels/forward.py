"""One step of forward selection, from inner products alone."""

import numpy as np

from bcpbio._conventions import Floats
from bcpbio._kernels.jit import kernel
from bcpbio._kernels.vectors import add_scaled, set_scaled


@kernel
def best_term(products: Floats, squares: Floats, hurdles: Floats, negligible: float) -> int:
    """The term that lowers the residual sum of squares most, relative to its hurdle; -1 if none is left."""
    best, highest = -1, 0.0
    for term in range(len(products)):
        gain, cost = products[term] * products[term], squares[term] * hurdles[term]
        # The margin settles ties between equivalent terms by their order, not by rounding.
        if squares[term] > negligible and gain > highest * cost * (1 + 1e-9):
            best, highest = term, gain / cost
    return best


@kernel
def take_term(term: int, gram_row: Floats, factor: Floats, step: int, products: Floats, squares: Floats) -> None:
    """Project `term` out of the others and the response, and record it as row `step` of the Cholesky `factor`."""
    row, scale = factor[step], 1 / np.sqrt(squares[term])
    set_scaled(row, scale, gram_row)
    for earlier in range(step):
        add_scaled(row, -scale * factor[earlier, term], factor[earlier])
    add_scaled(products, -scale * products[term], row)
    for other in range(len(row)):
        squares[other] -= row[other] * row[other]
