import numpy as np

from bcpbio._kernels.random import softplus, uniform


def test_uniform_is_splitmix64():
    state, expected = 1234567, []
    for _ in range(5):
        state = (state + 0x9E3779B97F4A7C15) % 2**64
        bits = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
        expected.append((bits ^ bits >> 31) / 2**64)
    np.testing.assert_allclose([uniform(np.uint64(1234567), k) for k in range(1, 6)], expected, rtol=0, atol=3e-16)


def test_softplus_agrees_with_numpy():
    values = np.geomspace(1e-9, 690, 2000)
    both = np.concatenate([values, -values, [0, 1e6, -1e6]])
    np.testing.assert_allclose([softplus(value) for value in both], np.logaddexp(0, both), rtol=1e-13, atol=1e-14)
