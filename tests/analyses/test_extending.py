"""The examples of docs/development.md, run as they stand: a new kind of outcome, and a new pair test."""

import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bcpbio as bcp
from bcpbio._data.outcomes import KINDS

PAGE = Path(__file__).parents[2] / "docs" / "development.md"


def example(heading):
    section = PAGE.read_text().split(f"## {heading}\n")[1]
    names = {}
    exec(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1], names)
    return names


@pytest.fixture
def counts(small):
    small.obs["episodes"] = np.random.default_rng(0).poisson(np.exp(2 + 0.5 * stats.zscore(small.obs["severity"])))
    example("Adding a kind of outcome")
    yield small
    del KINDS["count"]


def test_a_new_kind_of_outcome_is_one_class(counts, tmp_path):
    result = bcp.select(counts, "episodes", covariates="age")
    by_hand = bcp.select(counts, np.sqrt(counts.obs["episodes"]), covariates="age")
    assert (result.settings["outcome_type"], by_hand.settings["outcome_type"]) == ("count", "continuous")
    assert result.selected and result.table.pvalue.equals(by_hand.table.pvalue)
    assert "episodes (a count)" in str(result).replace("'", "")

    result.save(tmp_path / "result", report=True)
    assert "a count" in (tmp_path / "result" / "report.html").read_text()
    assert str(bcp.load(tmp_path / "result")) == str(result)
    assert bcp.pl.selected(result, ax=Figure().subplots()).has_data()


def test_a_new_kind_of_outcome_can_be_calibrated(counts):
    calibration = bcp.calibrate(counts, "episodes", n_replicates=2, effect_sizes=[0.3], n_planted=1)
    assert calibration.settings["outcome_type"] == "count"
    assert calibration.power["power"].max() > 0


def test_a_new_pair_test_is_one_class(small):
    test = example("Adding a pair test")["RatioTest"]()
    result = bcp.select(small, "severity", test=test)
    feature, partner, pvalue = result.pairs[["feature", "partner", "pvalue"]].iloc[7]
    table = small.to_df()
    expected = stats.spearmanr((table[feature] + 1) / (table[partner] + 1), small.obs["severity"]).pvalue
    assert pvalue == pytest.approx(expected)
    assert (result.settings["test"], result.settings["n_partners"]) == ("ratio test", 3)
    assert bcp.calibrate(small, "severity", test=test, n_replicates=2, effect_sizes=[]).settings["test"] == "ratio test"
