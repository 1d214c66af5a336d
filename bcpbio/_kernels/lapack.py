"""A few LAPACK and BLAS routines, called so that other threads run meanwhile.

SciPy's Python wrappers keep the interpreter's lock, and so do NumPy's for small matrices. These go through SciPy's
public Cython interface.
"""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from numba.extending import get_cython_function_address

from bcpbio._common.conventions import Floats
from bcpbio._kernels.jit import kernel

_WORK_A_ROW = 10  # it sets the block to 8, which for a few hundred rows is faster than the usual 32
_SMALL_TRIANGLE = 48


@cache
def _routine(library: str, name: str, arguments: int) -> Any:
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


def _call(library: str, name: str, *arguments: bytes | int | np.ndarray) -> None:
    """Fortran takes everything by its address."""
    held = [ctypes.byref(ctypes.c_int(each)) if isinstance(each, int) else each for each in arguments]
    _routine(library, name, len(held))(*(each.ctypes.data if isinstance(each, np.ndarray) else each for each in held))


def _lapack(name: str, *arguments: bytes | int | np.ndarray) -> None:
    status = np.zeros(1, np.intc)
    _call("lapack", name, *arguments, status)
    if status[0]:
        raise np.linalg.LinAlgError(f"LAPACK's {name} failed with the status {status[0]}")


def inverse_root(matrix: np.ndarray) -> np.ndarray:
    """The triangular R with R R' = inverse(matrix), in the matrix's own precision. It may overwrite the matrix."""
    precision = "s" if matrix.dtype == np.float32 else "d"
    root, size = np.ascontiguousarray(matrix, np.float32 if precision == "s" else np.float64), len(matrix)
    # Fortran reads the rows as columns, so its lower triangle is our upper one.
    _lapack(f"{precision}potrf", b"L", size, root, size)
    _invert_triangle(root, precision, size)
    _clear_below_diagonal(root)
    return root


def _invert_triangle(block: np.ndarray, precision: str, stride: int) -> None:
    """In place. The inverse of [[A, B], [0, C]] is [[A⁻¹, -A⁻¹ B C⁻¹], [0, C⁻¹]]; so it takes half of LAPACK's time."""
    size, half = len(block), len(block) // 2
    if size <= _SMALL_TRIANGLE:
        _lapack(f"{precision}trtri", b"L", b"N", size, block, stride)
        return
    for side, sign, part in ((b"R", -1, block[:half, :half]), (b"L", 1, block[half:, half:])):
        _invert_triangle(part, precision, stride)
        form, factor = (side, b"L", b"N", b"N", size - half, half), np.array([sign], block.dtype)
        _call("blas", f"{precision}trmm", *form, factor, part, stride, block[:half, half:], stride)


@kernel
def _clear_below_diagonal(matrix: np.ndarray) -> None:
    for row in range(len(matrix)):
        for column in range(row):
            matrix[row, column] = 0


def eigenvalues(symmetric: Floats) -> Floats:
    size = len(symmetric)
    values, work = np.empty(size), np.empty(_WORK_A_ROW * size)
    _lapack("dsyev", b"N", b"L", size, np.array(symmetric, np.float64, order="C"), size, values, work, len(work))
    return values
