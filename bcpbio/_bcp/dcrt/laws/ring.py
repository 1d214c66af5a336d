"""Copies of a pair that share their random numbers, for laws under which all samples have the same kind of split.

Write the splits on a ring with K + 1 columns: the observed ones fill its first few, and fresh draws all the rest.
Copy k reads as many columns from the k-th on. Each copy is a true redraw. Turning the ring leaves its law unchanged,
so the observed pair is as likely as any copy to have each rank, which is all that an exact p-value needs.
Neighbouring copies give a split to different samples, so their statistics are nearly independent.
"""

from collections.abc import Callable, Sequence

import numpy as np

from bcpbio._bcp.dcrt.laws.base import Draws
from bcpbio._common.conventions import Floats
from bcpbio._kernels.redraws import read_ring

_MOST_USES = 8  # of one split, which saves seven draws in eight. The p-value is exact at any number
_SAMPLES_FOR_A_USE = 12  # with fewer samples, neighbouring copies would be more alike
_SPLITS_AT_ONCE = 2**15  # to stay in the processor's cache


def ring_copies(
    observed: Floats,
    totals: Floats,
    draw: Callable[[int, int], Floats],
    sizes: Sequence[int],
    rng: np.random.Generator,
) -> Draws:
    """`observed` is 2 x samples, and `draw(lanes, columns)` 2 x lanes x columns. Copies have `totals` added.

    Each sample has a lane (a row of the ring) and an offset below `uses`, and no two have both alike. In copy k it gets
    the split in its lane at column (k + offset) mod (K + 1). Copy 0 is the observed pair. The places are dealt out at
    random, since samples that lie close in the table often have similar residuals. Columns are drawn only as blocks
    need them, since most pairs are given up after the first.
    """
    n, circumference = len(totals), sum(sizes) + 1
    uses = max(1, min(_MOST_USES, n // _SAMPLES_FOR_A_USE, circumference))
    lanes = -(-n // uses)
    offset, lane = np.divmod(rng.permutation(n), lanes)
    window = draw(lanes, uses + sizes[0])
    window[:, lane, offset] = observed
    opening, start = window[:, :, :uses].copy(), 0  # `window` holds the ring's columns from `start` on
    space, copy = np.empty((2, n * max(sizes))), 1
    for size in sizes:
        if copy + size + uses - 1 > start + window.shape[2]:
            made = start + window.shape[2]
            fresh = draw(lanes, min(max(size, _SPLITS_AT_ONCE // lanes), circumference + uses - 1 - made))
            window, start = np.concatenate([window[:, :, copy - start :], fresh], axis=2), copy
        if (beyond := start + window.shape[2] - circumference) > 0:
            window[:, :, -beyond:] = opening[:, :, :beyond]
        first, second = space[0, : n * size].reshape(n, size), space[1, : n * size].reshape(n, size)
        read_ring(window, lane, offset, copy - start, totals, first, second)
        yield first, second
        copy += size
