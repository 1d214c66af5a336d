"""Midranks."""

from bcpbio._conventions import Floats, Integers
from bcpbio._kernels.jit import kernel


@kernel
def rank_rows(rows: Floats, orders: Integers) -> None:
    """Replace each row by its ranks, centred on zero, given the order that sorts it. Ties share their mean rank."""
    size = rows.shape[1]
    for k in range(len(rows)):
        row, order, start = rows[k], orders[k], 0
        while start < size:
            stop = start + 1
            while stop < size and row[order[stop]] == row[order[start]]:
                stop += 1
            for tied in range(start, stop):
                row[order[tied]] = (start + stop - size) / 2
            start = stop
