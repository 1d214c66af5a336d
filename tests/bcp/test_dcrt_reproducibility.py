import _thread
import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest

import bcpbio as bcp
from bcpbio._bcp.dcrt import pvalues

P = 14


def pair_pvalues(result):
    return result.pairs.set_index(["feature", "partner"])["pvalue"].sort_index()


@pytest.fixture(scope="module")
def data():
    return bcp.simulate("dirichlet", n_samples=60, n_features=P, n_important=4, effect=2)


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(pvalues, "_BATCH_NANOSECONDS", 2e6)


@pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")  # the parameters are arbitrary
@pytest.mark.parametrize("fitted", [False, True])
@pytest.mark.parametrize("design", ["dirichlet", "dirichlet_multinomial", "logistic_normal", "gaussian"])
def test_order_of_rows_and_columns_is_irrelevant(design, fitted):
    data, rng = bcp.simulate(design, n_samples=50, n_features=P, effect=2), np.random.default_rng(0)
    data.var["alpha"], data.var["mean"] = rng.uniform(0.5, 3, P), rng.normal(size=P)
    data.varp["cov"] = np.cov(rng.normal(size=(P, 40)))

    def run(table):
        if design.startswith("dirichlet"):
            parameters = [table.var["alpha"].to_numpy()]
        else:
            parameters = [table.var["mean"].to_numpy(), table.varp["cov"]]
        model = design if fitted else getattr(bcp.models, design.title().replace("_", ""))(*parameters)
        return pair_pvalues(bcp.select(table, "y", test=bcp.DCRT(model, n_resamples=300), s_bar=5))

    expected = run(data)
    assert expected.nunique() > 3
    assert run(data[rng.permutation(50), rng.permutation(P)].copy()).equals(expected)


def test_labelled_parameters_are_matched_by_name():
    data = bcp.simulate("gaussian", n_samples=50, n_features=6)
    mean = pd.Series(np.linspace(-0.1, 0.1, 6), data.var_names)
    cov = pd.DataFrame(data.varp["cov"], data.var_names, data.var_names)
    order = [3, 0, 5, 1, 2, 4]
    plain, labelled = (
        pair_pvalues(bcp.select(data, "y", test=bcp.DCRT(bcp.models.Gaussian(*moments), screen=False)))
        for moments in [(mean.to_numpy(), cov.to_numpy()), (mean[::-1].to_dict(), cov.iloc[order, order])]
    )
    assert labelled.equals(plain)


@pytest.mark.parametrize("screen", [False, True])
def test_only_the_seed_matters(data, screen, monkeypatch):
    test = bcp.DCRT("dirichlet", screen=screen)
    expected = pair_pvalues(bcp.select(data, "y", test=test, n_jobs=1))
    assert not pair_pvalues(bcp.select(data, "y", test=test, seed=1)).equals(expected)
    monkeypatch.setattr(pvalues, "_BATCH_NANOSECONDS", 2e6)
    assert pair_pvalues(bcp.select(data, "y", test=test, n_jobs=2)).equals(expected)


def test_a_pairs_pvalue_does_not_depend_on_what_else_is_tested(data):
    test = bcp.DCRT("dirichlet", screen=False)
    few = pair_pvalues(bcp.select(data, "y", test=test, features=["x09", "x02"], partners=["x05", "x11"]))
    assert few.equals(pair_pvalues(bcp.select(data, "y", test=test)).loc[few.index])


def test_runs_in_another_process(data, small_batches):
    test = bcp.DCRT(bcp.models.Dirichlet(2))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        remote = bcp.select(data, "y", test=test, executor=executor)
    assert pair_pvalues(remote).equals(pair_pvalues(bcp.select(data, "y", test=test)))


@pytest.mark.parametrize("screen", [False, True])
def test_ctrl_c_stops_a_run_and_a_checkpoint_resumes_it(data, screen, tmp_path, small_batches, monkeypatch):
    test, original, calls, release = bcp.DCRT("dirichlet", screen=screen), pvalues._batch, [], threading.Event()

    def batch(shared, pairs):
        calls.append(pairs)
        if len(calls) == interrupt_at:
            _thread.interrupt_main()
            release.wait(60)  # the call must return although this batch has not
        return original(shared, pairs)

    monkeypatch.setattr(pvalues, "_batch", batch)
    interrupt_at = None
    expected, total = pair_pvalues(bcp.select(data, "y", test=test)), len(calls)

    calls.clear()
    interrupt_at = total - 2
    with pytest.raises(KeyboardInterrupt):
        bcp.select(data, "y", test=test, checkpoint=tmp_path, n_jobs=1)
    release.set()
    assert len(calls) == total - 2

    calls.clear()
    interrupt_at = None
    assert pair_pvalues(bcp.select(data, "y", test=test, checkpoint=tmp_path)).equals(expected)
    assert 3 <= len(calls) < total


def test_a_checkpoint_is_tied_to_the_model(data, tmp_path):
    bcp.select(data, "y", test=bcp.DCRT(bcp.models.Dirichlet(2)), checkpoint=tmp_path)
    for other in (bcp.DCRT(bcp.models.Dirichlet(2.1)), bcp.DCRT(bcp.models.Dirichlet(2), screen=False)):
        with pytest.raises(bcp.InputError, match="other data or settings"):
            bcp.select(data, "y", test=other, checkpoint=tmp_path)
