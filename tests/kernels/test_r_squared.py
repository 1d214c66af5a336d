import numpy as np
import pytest

from bcpbio._kernels.r_squared import fixed_sums, r_squared


def by_least_squares(first, second, y):
    design = np.column_stack([np.ones(len(y)), first, second])
    return 1 - np.sum((y - design @ np.linalg.lstsq(design, y, rcond=1e-8)[0]) ** 2) / np.sum((y - y.mean()) ** 2)


@pytest.mark.parametrize("still", [0, 11])
def test_agrees_with_least_squares(still):
    rng = np.random.default_rng(0)
    first, second = 1000 + rng.normal(size=(2, 30, 300))
    first[:still], second[:still] = first[:still, :1], second[:still, :1]
    y = rng.normal(size=30)
    unit = (y - y.mean()) / np.linalg.norm(y - y.mean())
    centres = np.array([1000.0, 1000.0])
    fixed = fixed_sums(first[:still, :1].copy(), second[:still, :1].copy(), unit[:still], centres)
    expected = [by_least_squares(first[:, k], second[:, k], y) for k in range(300)]
    np.testing.assert_allclose(r_squared(first[still:], second[still:], unit[still:], centres, fixed, 30), expected)


def test_collinear_and_constant_pairs():
    rng = np.random.default_rng(1)
    label, y, constant = rng.integers(2, size=25).astype(float), rng.normal(size=25), np.full(25, 0.3)
    first = np.column_stack([label, constant, label, constant])
    second = np.column_stack([1 - label, label, constant, constant])
    unit = (y - y.mean()) / np.linalg.norm(y - y.mean())
    single = np.corrcoef(label, y)[0, 1] ** 2
    result = r_squared(first, second, unit, np.array([0.1, 0.7]), np.zeros(7), 25)
    np.testing.assert_allclose(result, [single, single, single, 0], atol=1e-12)
