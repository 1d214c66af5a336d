"""A user's own model and a user's own pair test."""

import re
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bcpbio as bcp

PAGE = Path(__file__).resolve().parents[2] / "docs" / "dcrt.md"


@pytest.fixture(scope="module")
def data():
    return bcp.simulate("dirichlet", n_samples=50, n_features=6, n_important=2)


class PlainDirichlet:
    transform = "log"

    def __init__(self, alpha=2):
        self.alpha = alpha

    def redraw(self, table, first, second, n_resamples, rng):
        total = (table[first] + table[second]).to_numpy()
        return rng.dirichlet([self.alpha] * 2, (n_resamples, len(table))) * total[:, None]


def test_own_model_agrees_with_the_built_in_one(data):
    own, built_in = (
        bcp.select(data, "y", test=bcp.DCRT(model, n_resamples=20_000, screen=False))
        for model in (PlainDirichlet(), bcp.models.Dirichlet(2))
    )
    assert built_in.pairs["pvalue"].max() > 0.5
    np.testing.assert_allclose(own.pairs["pvalue"], built_in.pairs["pvalue"], atol=0.02)
    assert "PlainDirichlet" in own.settings["test"]


def test_redraws_that_equal_the_data_count_against_it(data):
    class Stuck:
        def redraw(self, table, first, second, n_resamples, rng):
            return np.tile(table[[first, second]], (n_resamples, 1, 1))

    assert (bcp.select(data, "y", test=bcp.DCRT(Stuck(), screen=False)).pairs["pvalue"] == 1).all()


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"redraw": lambda self, table, i, j, k, rng: np.ones((k, 2, len(table)))}, r"\(n_resamples, samples, 2\)"),
        ({"redraw": lambda self, table, i, j, k, rng: None}, "must return numbers"),
        ({"redraw": lambda self, table, i, j, k, rng: np.zeros((k, len(table), 2))}, "value 0, which is not finite"),
        ({"transform": np.sqrt}, "transform is"),
    ],
)
def test_model_that_breaks_the_protocol(data, attributes, message):
    with pytest.raises(bcp.InputError, match=message):
        bcp.select(data, "y", test=bcp.DCRT(type("Broken", (PlainDirichlet,), attributes)()))


def test_own_test_gets_each_pairs_arrays_and_cannot_spoil_them():
    rng = np.random.default_rng(0)
    counts = pd.DataFrame(rng.integers(1, 99, (30, 4)), [f"s{k:02}" for k in range(30)], list("dbca"))
    shares, y, age = counts.div(counts.sum(axis=1), axis=0), rng.normal(size=30), rng.normal(size=30)

    def test(outcome, pair, rest, covariates, rng):
        np.testing.assert_allclose(pair.sum(axis=1) + rest.sum(axis=1), 1)
        assert abs(np.corrcoef(covariates[:, 0], age)[0, 1]) == pytest.approx(1)
        pvalue = stats.pearsonr(outcome, pair[:, 0] - 2 * pair[:, 1]).pvalue
        outcome[:], pair[:], rest[:], covariates[:] = 0, 0, 0, 0
        return pvalue

    pairs = bcp.select(counts, y, covariates=pd.DataFrame({"age": age}, counts.index), test=test).pairs
    expected = [stats.pearsonr(y, shares[row.feature] - 2 * shares[row.partner]).pvalue for row in pairs.itertuples()]
    assert len(pairs) == 12
    np.testing.assert_allclose(pairs["pvalue"], expected)


def test_own_test_is_seeded_by_pair(data):
    def run(table, **options):
        result = bcp.select(table, "y", test=lambda outcome, pair, rest, covariates, rng: rng.random(), **options)
        return result.pairs.set_index(["feature", "partner"])["pvalue"].sort_index()

    assert run(data).is_unique
    assert run(data, n_jobs=1).equals(run(data[:, ::-1].copy(), n_jobs=2))
    assert not run(data).equals(run(data, seed=1))


@pytest.mark.parametrize("returned", [np.nan, -0.1, 1.5, None, "0.5", True, (2.0, 0.3), np.array([0.1, 0.2])])
def test_own_test_must_return_a_pvalue(data, returned):
    with pytest.raises(bcp.InputError, match=r"for 'x\d' with the partner 'x\d'. It must return one p-value"):
        bcp.select(data, "y", test=lambda *arguments: returned)


@pytest.mark.parametrize("test", ["dirichlet", bcp.DCRT, bcp.models.Dirichlet(2), lambda x, y: 0.5])
def test_what_is_no_pair_test(data, test):
    with pytest.raises(bcp.InputError, match=r"test\(outcome, pair, rest, covariates, rng\)"):
        bcp.select(data, "y", test=test)


def closure(value):
    return lambda *arguments: value


class Constant:
    def __init__(self, value):
        self.value, self.lock = value, threading.Lock()  # which cannot be pickled

    def __call__(self, *arguments):
        return self.value


def from_a_set(value):
    values = {value, 1.0}
    return lambda *arguments: np.min(list(values))


@pytest.mark.parametrize(
    "build",
    [
        closure,
        from_a_set,
        lambda value: Constant(value).__call__,
        lambda value: partial(lambda *arguments, constant: constant, constant=value),
        lambda value: (lambda *arguments: 0.25) if value == 0.25 else (lambda *arguments: 0.5),
        lambda value: bcp.DCRT(PlainDirichlet(2 + value)),
    ],
)
def test_a_checkpoint_notices_changed_code_or_state(data, build, tmp_path):
    first, again = (bcp.select(data, "y", test=build(0.25), checkpoint=tmp_path) for _ in range(2))
    assert again.pairs.equals(first.pairs)
    with pytest.raises(bcp.InputError, match="other data or settings"):
        bcp.select(data, "y", test=build(0.5), checkpoint=tmp_path)


@pytest.mark.filterwarnings("error::bcpbio.BCPWarning")
def test_the_manuals_examples_print_what_it_says(capsys):
    blocks = re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)
    promised = [line for block in blocks for line in re.findall(r"print\(.*\)  # (.*)", block)]
    exec("\n".join(blocks), {})
    assert len(promised) >= 5
    assert capsys.readouterr().out.splitlines() == promised
