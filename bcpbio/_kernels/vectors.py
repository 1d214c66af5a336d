"""Small loops that the compiler turns into SIMD code."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from bcpbio._common.conventions import Floats, Integers
from bcpbio._kernels.jit import kernel

_SQRT_HALF_BITS = int(np.array(np.sqrt(0.5)).view(np.int64))
_LOG_TWO = float(np.log(2))


def _reinterpret(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@intrinsic
def float_to_bits(_: Any, value: Any) -> Any:
    return types.int64(types.float64), _reinterpret


@intrinsic
def bits_to_float(_: Any, value: Any) -> Any:
    return types.float64(types.int64), _reinterpret


@kernel
def vector_log(value: float) -> float:
    """The logarithm of a positive, normal number, to about 1e-15. Unlike libm's, it vectorizes inside a loop.

    For value = 2^e m, it is e log 2 + 2 (s + s^3 / 3 + ... + s^19 / 19), with s = (m - 1) / (m + 1). That series for 2
    atanh(s) converges fast, since m is taken between sqrt(1/2) and sqrt(2).
    """
    bits: int = float_to_bits(value)  # type: ignore[call-arg]
    exponent = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = bits_to_float(bits - (exponent << 52))  # type: ignore[call-arg]
    s = (mantissa - 1.0) / (mantissa + 1.0)
    z = s * s
    tail = 1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17 + z / 19)))
    series = 1.0 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * tail))))
    return np.int32(exponent) * _LOG_TWO + 2.0 * s * series


@kernel
def vector_exp(value: float) -> float:
    """The exponential of a number that is not positive, to about 1e-14. It vectorizes inside a loop.

    For value = e log 2 + x with |x| <= log(2) / 2, it is 2^e times Taylor's series for exp(x), up to x^11.
    """
    value = max(value, -700.0)
    exponent = np.int32(value / _LOG_TWO - 0.5)
    x = value - exponent * _LOG_TWO
    tail = 1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x * (1 / 362880 + x * (1 / 3628800 + x / 39916800))))
    series = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * tail)))))
    return series * bits_to_float((np.int64(exponent) + 1023) << 52)  # type: ignore[call-arg]


@kernel
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@kernel
def add_scaled(target: Floats, scale: float, source: Floats) -> None:
    for k in range(len(target)):
        target[k] += scale * source[k]


@kernel
def add_rows(target: Floats, scales: Floats, matrix: np.ndarray, rows: Integers) -> None:
    """Add scales[k] * matrix[rows[k]] for each of `rows`. Four at a time, since storing the sums is the slow part."""
    count = len(rows)
    for k in range(0, count - 3, 4):
        a, b, c, d = matrix[rows[k]], matrix[rows[k + 1]], matrix[rows[k + 2]], matrix[rows[k + 3]]
        p, q, r, s = scales[k], scales[k + 1], scales[k + 2], scales[k + 3]
        for cell in range(len(target)):
            target[cell] += p * a[cell] + q * b[cell] + r * c[cell] + s * d[cell]
    for k in range(count - count % 4, count):
        a, p = matrix[rows[k]], scales[k]
        for cell in range(len(target)):
            target[cell] += p * a[cell]


@kernel
def set_scaled(target: Floats, scale: float, source: Floats) -> None:
    for k in range(len(target)):
        target[k] = scale * source[k]


@kernel
def standardize_rows(rows: Floats) -> None:
    """Centre each row and scale it to unit variance. One that varies only by rounding becomes zero."""
    size = rows.shape[1]
    for k in range(len(rows)):
        row, mean, variance = rows[k], 0.0, 0.0
        for cell in range(size):
            mean += row[cell]
        mean /= size
        for cell in range(size):
            row[cell] -= mean
            variance += row[cell] * row[cell]
        spread = np.sqrt(variance / size)
        scale = 1 / spread if spread > 1e-10 * abs(mean) and spread > 0 else 0.0
        for cell in range(size):
            row[cell] *= scale


@kernel
def sum_runs(rows: Floats, starts: Integers, out: Floats) -> None:
    """Add each run of rows, from `starts[k]` up to `starts[k + 1]`, to row k of `out`."""
    for run in range(len(out)):
        for row in range(starts[run], starts[run + 1]):
            add_scaled(out[run], 1.0, rows[row])


@kernel
def project_rows(rows: Floats, basis: Floats) -> None:
    """Take from each row its parts along the orthonormal rows of `basis`."""
    for k in range(len(rows)):
        for direction in range(len(basis)):
            add_scaled(rows[k], -dot(basis[direction], rows[k]), basis[direction])


@kernel
def fill_grams(rows: Floats, places: Integers, out: Floats) -> None:
    """For each list of places, the Gram matrix of those rows."""
    for k in range(len(places)):
        for a in range(places.shape[1]):
            for b in range(a + 1):
                out[k, a, b] = out[k, b, a] = dot(rows[places[k, a]], rows[places[k, b]])


@kernel
def add_combinations(out: Floats, weights: Floats, rows: Floats, places: Integers) -> None:
    """Add to each row k of `out` the sum over a of weights[k, a] times the row at places[k, a]."""
    for k in range(len(places)):
        for a in range(places.shape[1]):
            add_scaled(out[k], weights[k, a], rows[places[k, a]])
