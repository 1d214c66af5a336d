"""Running the package on a simulated table, and scoring what a method selects."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from anndata import AnnData
from comparators import N_RESAMPLES, leave_one_out, univariate

import bcpbio as bcp
from bcpbio._bcp.corrections import benjamini_hochberg, holm
from bcpbio._bcp.protocol import Request
from bcpbio._data.study import Question, Study, prepare
from bcpbio._execution import Runner

LEVELS = {"single": 0.05, "FWER": 0.1, "FDR": 0.1}
CORRECTIONS = {"FWER": "holm", "FDR": "bh"}
BOUNDS = {"p-1": 99, "p/2": 50, "s+1": 11}
DEFAULT = "Score test (our default)"


def true_model(data: AnnData) -> object:
    design = data.uns["simulated"]["design"]
    if design.startswith("dirichlet"):
        return (bcp.models.Dirichlet if design == "dirichlet" else bcp.models.DirichletMultinomial)(data.var["alpha"])
    return (bcp.models.Gaussian if design == "gaussian" else bcp.models.LogisticNormal)(0, data.varp["cov"])


def _whole_study(data: AnnData, test: bcp.DCRT) -> Study:
    """With every column testable. `select` always conditions on the very rarest, which the paper does not."""
    study = prepare(data, Question("y"), compositional=test.compositional).study
    columns = np.arange(data.n_vars)
    return replace(study, table=replace(study.table, kept=columns, dense=columns, pooled=columns[:0]))


def pair_matrix(
    data: AnnData, model: object, *, screen: bool, features: list[int] | None = None, n_resamples: int = N_RESAMPLES
) -> np.ndarray:
    """Column j holds feature j's pair p-values, or 1s if it is not among `features`.

    With `s_bar=1` no column is cut short, so that one screened matrix serves every bound and correction.
    """
    test, everything = bcp.DCRT(model, n_resamples=n_resamples, screen=screen), np.arange(data.n_vars)
    tested = everything if features is None else np.array(features)
    partners = [np.delete(everything, feature) for feature in tested]
    seed = data.uns["simulated"]["seed"]
    units, s_bar = list(tested[:, None]), np.ones(len(tested), int)
    request = Request(_whole_study(data, test), units, partners, s_bar, "simes", "bh", 0.1, seed)
    matrix = np.ones((data.n_vars, data.n_vars))
    matrix[np.concatenate(partners), tested.repeat(data.n_vars - 1)] = test.run(request, Runner()).pvalues
    return matrix


def bcp_pvalues(matrix: np.ndarray, s_bar: int, combine: str, error: str) -> np.ndarray:
    """Unadjusted for the error "single", else adjusted."""
    result = bcp.select_from_pvalues(matrix, s_bar=s_bar, combine=combine, correction=CORRECTIONS.get(error, "bh"))
    return _pvalues_of(result, [str(k) for k in range(len(matrix))], error)


def default_pvalues(data: AnnData, error: str) -> np.ndarray:
    result = bcp.select(data, "y", correction=CORRECTIONS.get(error, "bh"), feature_groups=None, n_jobs=1)
    return _pvalues_of(result, list(data.var_names), error)


def _pvalues_of(result: bcp.Result, names: list[str], error: str) -> np.ndarray:
    return result.table.loc[names, "pvalue" if error == "single" else "qvalue"].to_numpy()


def benchmark_pvalues(data: AnnData, features: list[int]) -> dict[str, list[tuple[float, np.ndarray]]]:
    """The paper's benchmarks for this design, by name: their unadjusted p-values in runs that have weights.

    Leave-one-out drops a part at random. It is run once without an important part and once without a null one,
    weighted by their chances, which has the same mean and far less noise. A lone tested feature is never dropped.
    """
    rng = np.random.default_rng([data.uns["simulated"]["seed"], 1])
    if data.uns["simulated"]["design"] == "gaussian":
        return {"Univariate dCRT": [(1.0, univariate(data, features, rng))]}
    test = bcp.DCRT(true_model(data))
    law, important = test._law(_whole_study(data, test)), data.var["important"].to_numpy()
    droppable = np.ones(data.n_vars, bool)
    droppable[features] = len(features) > 1
    groups = [np.flatnonzero(droppable & side) for side in (important, ~important)]
    weights = [len(group) / droppable.sum() for group in groups]
    runs = [leave_one_out(data, law, int(rng.choice(group)), features, rng) for group in groups]
    return {
        name: [(weight, run[row]) for weight, run in zip(weights, runs, strict=True)]
        for row, name in enumerate(("Leave-one-out", "Leave-one-out, centred"))
    }


def adjusted(pvalues: np.ndarray, error: str) -> np.ndarray:
    result, tested = pvalues.copy(), ~np.isnan(pvalues)
    if error != "single":
        result[tested] = (holm if error == "FWER" else benjamini_hochberg)(pvalues[tested])
    return result


def scores(pvalues: np.ndarray, important: np.ndarray, error: str) -> np.ndarray:
    """The error of one selection, and its power. For single tests the error is the share of nulls rejected."""
    selected = pvalues <= LEVELS[error]
    false = (selected & ~important).sum()
    rate = {"single": false / (~important).sum(), "FWER": float(false > 0), "FDR": false / max(1, selected.sum())}
    return np.array([rate[error], selected[important].mean()])


def records(method: str, error: str, values: np.ndarray, **labels: object) -> Iterator[dict[str, object]]:
    for measure, value in zip(("error", "power"), values, strict=True):
        yield {"method": method, "control": error, "measure": measure, "value": float(value), **labels}
