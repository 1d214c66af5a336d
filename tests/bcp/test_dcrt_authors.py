from pathlib import Path

import numpy as np
import pytest
from scipy.stats import spearmanr

import bcpbio as bcp

AUTHORS = Path(__file__).resolve().parents[3] / "shared" / "paper" / "authors"


@pytest.mark.skipif(not AUTHORS.is_dir(), reason="the authors' data set is not beside this checkout")
def test_agrees_with_the_authors_scripts():
    x, y, theirs = (np.loadtxt(AUTHORS / f"{name}.tsv") for name in ("x", "y", "pvalues"))
    pairs = bcp.select(x, y, test=bcp.DCRT(bcp.models.Dirichlet(2), screen=False)).pairs
    places = pairs["partner"].astype(int), pairs["feature"].astype(int)
    assert len(pairs) == 9900
    assert spearmanr(pairs["pvalue"], theirs[places]).statistic > 0.99

    ours = np.ones_like(theirs)
    ours[places] = pairs["pvalue"]
    for s_bar in (11, 50, 99):
        expected, found = (bcp.select_from_pvalues(matrix, s_bar=s_bar).table for matrix in (theirs, ours))
        clear = ~expected["qvalue"].between(0.07, 0.14)
        assert found["selected"][clear].equals(expected["selected"][clear])
        assert found["selected"].sum() >= 3
