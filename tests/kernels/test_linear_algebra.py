"""Ranks, projections and inverses, against SciPy's and NumPy's."""

import numpy as np
import pytest
from scipy import stats

from bcpbio._kernels.lapack import inverse_root
from bcpbio._kernels.ranks import centred_ranks
from bcpbio._regression.design import project_out


@pytest.mark.parametrize("size", [1, 2, 64, 347])
def test_ranks_are_scipys_even_where_only_the_last_bits_differ(size):
    rng = np.random.default_rng(size)
    steps = rng.integers(-20, 20, size)
    close = 1 + steps * np.finfo(float).eps
    rows = np.array([rng.normal(size=size), steps, close, -close, steps * 0.0, steps * 5e-324, steps * 1e300])
    np.testing.assert_array_equal(centred_ranks(rows), stats.rankdata(rows, axis=1) - (size + 1) / 2)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("directions", [0, 3, 20])
def test_projection_leaves_the_residuals_of_least_squares(directions, order):
    rng = np.random.default_rng(0)
    rows, basis = rng.normal(size=(5, 50)).copy(order), np.linalg.qr(rng.normal(size=(50, directions)))[0]
    expected = rows - (basis @ np.linalg.lstsq(basis, rows.T, rcond=None)[0]).T
    assert project_out(rows, basis.T) is rows
    np.testing.assert_allclose(rows, expected, atol=1e-12)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float32, 1e-5), (np.float64, 1e-13)])
@pytest.mark.parametrize("size", [1, 48, 49, 203])
def test_the_inverse_root_squares_to_the_inverse(size, dtype, tolerance):
    rows = np.random.default_rng(0).normal(size=(size, 2 * size))
    matrix = rows @ rows.T / size + np.eye(size)
    root = inverse_root(matrix.astype(dtype))
    assert root.dtype == dtype
    np.testing.assert_allclose(root @ root.T, np.linalg.inv(matrix), atol=tolerance)
