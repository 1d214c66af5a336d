"""Each formula and example on the page of study designs finds the one cause in a simulated study of its design."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import bcpbio as bcp

PAGE = (Path(__file__).parents[2] / "docs" / "designs.md").read_text(encoding="utf-8")
FORMULAS = {row[0]: row[1].replace("\\|", "|") for row in re.findall(r"^\| ([^|]+) \| `([^`]+)` \|", PAGE, re.M)}
SIZE = 240
ROW = np.arange(SIZE)

pytestmark = pytest.mark.filterwarnings("error::bcpbio.BCPWarning")


def study(cause, rng, **metadata):
    """The log of taxon t0 is `cause`, plus noise."""
    logs = rng.normal(size=(SIZE, 30))
    logs[:, 0] += cause - np.mean(cause)
    counts = rng.poisson(300 * np.exp(logs)).astype(float)
    samples = [f"s{k:03}" for k in ROW]
    return AnnData(pd.DataFrame(counts, samples, [f"t{k}" for k in range(30)]), obs=pd.DataFrame(metadata, samples))


def studies(rng):
    def diagnosis(ill):
        return np.where(ill, "case", "control")

    risk, arm, visit = (
        rng.normal(size=SIZE),
        np.where(ROW < 100, "drug", "placebo"),
        np.resize(["before", "after"], SIZE),
    )
    death, censoring = rng.exponential(np.exp(-1.5 * risk)), rng.exponential(3, SIZE)
    score, age = rng.normal(size=(20, 12)).cumsum(axis=1).ravel(), rng.uniform(20, 70, SIZE)
    return {
        "Matched pairs": study(1.5 * (ROW % 2), rng, diagnosis=diagnosis(ROW % 2), pair=ROW // 2),
        "Blocks, batches or plots": study(1.5 * (ROW % 2), rng, diagnosis=diagnosis(ROW % 2), block=ROW // 10),
        "Cages, each with one treatment": study(
            2.0 * (ROW < 120), rng, diet=np.where(ROW < 120, "fat", "chow"), cage=ROW // 4
        ),
        "A trial with a baseline visit": study(
            3.0 * (ROW < 100) * (ROW % 2), rng, arm=arm, visit=visit, person=ROW // 2
        ),
        "A time series": study(score, rng, score=score, week=ROW % 12, person=ROW // 12),
        "Several samples of each case and control": study(
            1.5 * (ROW < 120), rng, diagnosis=diagnosis(ROW < 120), person=ROW // 3
        ),
        "Survival": study(1.5 * risk, rng, months=np.minimum(death, censoring), died=death < censoring, age=age),
    }


@pytest.mark.parametrize("design", studies(np.random.default_rng(0)))
def test_each_formula_finds_the_cause(design):
    every = studies(np.random.default_rng(0))
    assert list(FORMULAS) == list(every)
    assert bcp.select(every[design], FORMULAS[design]).signals["members"].tolist() == [["t0"]]


@pytest.mark.parametrize("example", re.findall(r"```python\n(.*?)```", PAGE, re.S))
def test_each_example_finds_the_cause(example):
    rng = np.random.default_rng(0)
    covariates = {
        "age": rng.uniform(20, 70, SIZE),
        "sex": rng.choice(["F", "M"], SIZE),
        "cells_per_gram": rng.lognormal(25, 1, SIZE),
    }
    kinds = np.where(ROW < 6, "blank", "stool")
    adata = study(1.5 * (ROW % 2), rng, diagnosis=np.resize(["control", "case"], SIZE), sample_type=kinds, **covariates)
    adata.var_names = [*adata.var_names[:-1], "spike_in"]
    exec(example, names := {"bcp": bcp, "adata": adata})
    assert names["result"].signals["members"].tolist() == [["t0"]]
