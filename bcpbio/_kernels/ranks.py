"""Midranks of many rows. NumPy sorts integers several times as fast as it finds the order of floats."""

import numpy as np

from bcpbio._common.conventions import Floats, Integers
from bcpbio._kernels.jit import kernel

_BELOW_SIGN = np.iinfo(np.int64).max


def centred_ranks(rows: Floats) -> Floats:
    """Each row's ranks, centred on zero. Ties share their mean rank."""
    rows = np.ascontiguousarray(rows, float)
    keys, ranks = np.empty(rows.shape, np.int64), np.empty_like(rows)
    place_bits = (1 << rows.shape[1].bit_length()) - 1
    _fill_keys(rows.view(np.int64), place_bits, keys)
    keys.sort(axis=1)
    _fill_ranks(rows, place_bits, keys, ranks)
    return ranks


@kernel
def _fill_keys(bits: Integers, place_bits: int, keys: Integers) -> None:
    """A float's bits sort as it does, once a negative one's are flipped. The last few make way for its place."""
    for k in range(len(bits)):
        for place in range(bits.shape[1]):
            value = bits[k, place]
            keys[k, place] = (value ^ (value >> 63 & _BELOW_SIGN)) & ~place_bits | place


@kernel
def _fill_ranks(rows: Floats, place_bits: int, keys: Integers, ranks: Floats) -> None:
    size = rows.shape[1]
    for k in range(len(rows)):
        row, order = rows[k], keys[k]
        # An insertion sort settles the values that differ only in the bits that were given up.
        for stop in range(size):
            place, at = order[stop] & place_bits, stop
            while at > 0 and row[order[at - 1]] > row[place]:
                order[at], at = order[at - 1], at - 1
            order[at] = place
        start = 0
        while start < size:
            stop = start + 1
            while stop < size and row[order[stop]] == row[order[start]]:
                stop += 1
            for tied in range(start, stop):
                ranks[k, order[tied]] = (start + stop - size) / 2
            start = stop
