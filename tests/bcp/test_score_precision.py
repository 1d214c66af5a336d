import numpy as np

import bcpbio as bcp
from bcpbio._bcp.score import ridge


def test_single_precision_moves_no_pvalue_by_a_hundredth(monkeypatch):
    """Two strong factors make the ridge regression ill-conditioned, and a strong effect gives a tiny p-value."""
    rng = np.random.default_rng(10)
    logs = rng.normal(size=(300, 200)) + 3 * rng.normal(size=(300, 2)) @ rng.normal(size=(2, 200))
    outcome = 3 * logs[:, :2].sum(axis=1) + rng.normal(size=300)
    for width in (60, 200):  # through the factors, and through the formed residual maker
        pvalues = []
        for single_from in (np.inf, 0):
            monkeypatch.setattr(ridge, "_SINGLE_FROM", single_from)
            pvalues.append(bcp.select(np.exp(logs[:, :width]), outcome).pairs["pvalue"].to_numpy())
        assert pvalues[0].min() < 1e-10
        assert 1e-9 < np.abs(pvalues[1] / pvalues[0] - 1).max() < 0.01
