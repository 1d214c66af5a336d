"""Simulated results for many outcomes, with names that must stay text."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

import bcpbio as bcp

HOSTILE = ["=cmd|' /C calc'!A0", "</script><img src=x onerror=alert(1)>", '$\\frac{a}$ & "β"-alanine', "a/b"]


@cache
def many_results():
    data = bcp.simulate("cohort", n_samples=200, n_features=30, n_important=2, effect=2)
    data.var_names = [f"<b>'{name}" for name in data.var_names]
    causes = data.to_df().div(data.X.sum(axis=1), axis=0).loc[:, data.var["important"]]
    noise = np.random.default_rng(0).normal(size=(200, 4))
    table = pd.DataFrame(stats.zscore(np.log(causes + 1e-4).to_numpy()) @ [[1, -1, 0, 0], [0, 1, 1, 0]] + noise)
    table = table.set_axis(data.obs_names).set_axis(HOSTILE, axis=1).assign(flat=0.0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bcp.BCPWarning)
        return bcp.select_many(data, table), list(causes)
