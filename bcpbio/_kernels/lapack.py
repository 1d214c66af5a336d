"""A few LAPACK routines, called so that other threads run meanwhile.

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


@cache
def _routine(name: str, arguments: int) -> Any:
    address = get_cython_function_address("scipy.linalg.cython_lapack", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


def _call(name: str, *arguments: bytes | int | np.ndarray) -> None:
    """Fortran takes everything by its address, and sets a last argument that is zero on success."""
    status = np.zeros(1, np.intc)
    held = [np.array([each], np.intc) if isinstance(each, int) else each for each in (*arguments, status)]
    _routine(name, len(held))(*(each if isinstance(each, bytes) else each.ctypes.data for each in held))
    if status[0]:
        raise np.linalg.LinAlgError(f"LAPACK's {name} failed with the status {status[0]}")


def inverse_root(matrix: np.ndarray) -> np.ndarray:
    """The triangular R with R R' = inverse(matrix), in the matrix's own precision. It may overwrite the matrix."""
    single = matrix.dtype == np.float32
    root, size = np.ascontiguousarray(matrix, np.float32 if single else np.float64), len(matrix)
    # Fortran reads the rows as columns, so its lower triangle is our upper one.
    _call("spotrf" if single else "dpotrf", b"L", size, root, size)
    _call("strtri" if single else "dtrtri", b"L", b"N", size, root, size)
    _clear_below_diagonal(root)
    return root


@kernel
def _clear_below_diagonal(matrix: np.ndarray) -> None:
    for row in range(len(matrix)):
        for column in range(row):
            matrix[row, column] = 0


def eigenvalues(symmetric: Floats) -> Floats:
    size = len(symmetric)
    values, work = np.empty(size), np.empty(_WORK_A_ROW * size)
    _call("dsyev", b"N", b"L", size, np.array(symmetric, np.float64, order="C"), size, values, work, len(work))
    return values
