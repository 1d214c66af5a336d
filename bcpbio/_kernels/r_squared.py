"""The dCRT's statistic, for many draws of a pair at once."""

import numpy as np

from bcpbio._common.conventions import Floats
from bcpbio._kernels.jit import kernel

_DEGENERATE = 1e-9  # a feature with less of its sum of squares left is constant, or a copy of the other
SUMS = 7  # over the samples: of x, y, xx, yy, xy, xr and yr, for the pair (x, y) and the residual r
_TILE = 128  # draws whose sums stay in the fastest cache


@kernel
def _add_products(
    first: Floats, second: Floats, residual: Floats, centres: Floats, start: int, count: int, sums: Floats
) -> None:
    """Add to each of the `SUMS`, for `count` draws from `start`. Sum s of draw k is at s * `_TILE` + k."""
    centre_first, centre_second, offset, last = centres[0], centres[1], np.uint64(start), len(residual) - 1
    for one in range(0, len(residual), 2):  # two samples at a time, because the stores are what limits this loop
        two, weight = min(one + 1, last), 1.0 if one < last else 0.0
        r, s = residual[one], residual[two]
        for k in range(np.uint64(count)):
            x, y = first[one, offset + k] - centre_first, second[one, offset + k] - centre_second
            u, v = (first[two, offset + k] - centre_first) * weight, (second[two, offset + k] - centre_second) * weight
            sums[k] += x + u
            sums[k + np.uint64(_TILE)] += y + v
            sums[k + np.uint64(2 * _TILE)] += x * x + u * u
            sums[k + np.uint64(3 * _TILE)] += y * y + v * v
            sums[k + np.uint64(4 * _TILE)] += x * y + u * v
            sums[k + np.uint64(5 * _TILE)] += x * r + u * s
            sums[k + np.uint64(6 * _TILE)] += y * r + v * s


@kernel
def fixed_sums(first: Floats, second: Floats, residual: Floats, centres: Floats) -> Floats:
    """What the samples that are the same in every draw (given as one draw) add to each sum of products."""
    sums = np.zeros(SUMS * _TILE)
    _add_products(first, second, residual, centres, 0, first.shape[1], sums)
    return sums[::_TILE].copy()


@kernel
def r_squared(first: Floats, second: Floats, residual: Floats, centres: Floats, fixed: Floats, n: int) -> Floats:
    """R squared of the residual r on an intercept and the pair (x, y), for each column of `first` and `second`.

    It is (x'r)^2 / x'x + (z'r)^2 / z'z, where x and y are centred, and z = y - x (x'y) / x'x. For that, r must have
    mean 0 and length 1 over all `n` samples, the fixed ones included. `centres` are subtracted from the pair only to
    keep the sums accurate.
    """
    draws = first.shape[1]
    result, sums = np.empty(draws), np.empty(SUMS * _TILE)
    for start in range(0, draws, _TILE):
        count = min(_TILE, draws - start)
        for which in range(SUMS):
            sums[which * _TILE : (which + 1) * _TILE] = fixed[which]
        _add_products(first, second, residual, centres, start, count, sums)
        for k in range(count):
            x, y, raw_xx, raw_yy = sums[k], sums[k + _TILE], sums[k + 2 * _TILE], sums[k + 3 * _TILE]
            xx, yy, xy = raw_xx - x * x / n, raw_yy - y * y / n, sums[k + 4 * _TILE] - x * y / n
            xr, yr = sums[k + 5 * _TILE], sums[k + 6 * _TILE]
            explained = 0.0
            if xx > _DEGENERATE * raw_xx:
                explained = xr * xr / xx
                yr -= xy / xx * xr
                yy -= xy / xx * xy
            if yy > _DEGENERATE * raw_yy:
                explained += yr * yr / yy
            result[start + k] = explained
    return result
