"""The paper's experiments. Each function is one replicate, and yields one record for each figure's point."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from comparators import adafilter
from methods import (
    BOUNDS,
    CORRECTIONS,
    DEFAULT,
    LEVELS,
    adjusted,
    bcp_pvalues,
    benchmark_pvalues,
    default_pvalues,
    pair_matrix,
    records,
    scores,
    true_model,
)

import bcpbio as bcp

Records = Iterator[dict[str, object]]

DESIGNS = ("dirichlet", "logistic_normal", "gaussian")
COMBINERS = ("simes", "bonferroni")
DENSE_COUNTS = (30, 40, 50, 65, 80, 100)
MANY_RESAMPLES = 25_000


@dataclass(frozen=True)
class Experiment:
    replicate: Callable[[float, int], Records]  # of the signal's strength and a seed
    strengths: tuple[float, ...]
    n_replicates: int


def single_test(design: str, coefficient: float, seed: int) -> Records:
    """One feature's coefficient is set; the other important ones are standard normal. No shortcuts."""
    data = bcp.simulate(design, seed=seed)
    # A null feature is tested beside all ten important ones, so that s is always 10.
    feature = int(np.random.default_rng([seed, 2]).choice(np.flatnonzero(data.var["important"] == (coefficient > 0))))
    regressor = data.X[:, feature] if design == "gaussian" else np.log(data.X[:, feature])
    data.obs["y"] += (coefficient - data.var["coefficient"].iloc[feature]) * regressor

    def record(method: str, rejected: float, **labels: object) -> dict[str, object]:
        return {"method": method, "control": "single", "measure": "rejected", "value": float(rejected), **labels}

    models = {"": true_model(data), **({"fitted": design} if design == "dirichlet" else {})}
    for variant, model in models.items():
        matrix = pair_matrix(data, model, screen=False, features=[feature])
        for bound, s_bar in BOUNDS.items():
            for combine in COMBINERS:
                rejected = bcp_pvalues(matrix, s_bar, combine, "single")[feature] <= LEVELS["single"]
                yield record(f"BCP({bound})", rejected, combine=combine, variant=variant)
    for name, runs in benchmark_pvalues(data, [feature]).items():
        yield record(name, sum(weight * (pvalues[feature] <= LEVELS["single"]) for weight, pvalues in runs))
    if design != "gaussian":
        yield record(DEFAULT, default_pvalues(data, "single")[feature] <= LEVELS["single"])


def _bcp_records(matrix: np.ndarray, important: np.ndarray, variant: str = "") -> Records:
    for bound, s_bar in BOUNDS.items():
        for combine in COMBINERS:
            for error in LEVELS:
                values = scores(bcp_pvalues(matrix, s_bar, combine, error), important, error)
                yield from records(f"BCP({bound})", error, values, combine=combine, variant=variant)


def selection(design: str, snr: float, seed: int) -> Records:
    """FWER and FDR control, with the shortcuts. The Dirichlet design is also run without them, and fitted."""
    data = bcp.simulate(design, effect=snr, seed=seed)
    important = data.var["important"].to_numpy()
    screened = pair_matrix(data, true_model(data), screen=True)
    yield from _bcp_records(screened, important)
    benchmarks = benchmark_pvalues(data, list(range(data.n_vars)))
    for error in LEVELS:
        for name, runs in benchmarks.items():
            yield from records(name, error, sum(w * scores(adjusted(run, error), important, error) for w, run in runs))
        if design != "gaussian":
            yield from records(DEFAULT, error, scores(default_pvalues(data, error), important, error))
    if design != "dirichlet":
        return

    whole = pair_matrix(data, true_model(data), screen=False)
    yield from _bcp_records(whole, important, "unscreened")
    yield from _bcp_records(pair_matrix(data, design, screen=True), important, "fitted")
    for bound, s_bar in BOUNDS.items():
        for error in CORRECTIONS:
            yield from records(f"AdaFilter({bound})", error, scores(adafilter(whole, s_bar, error), important, error))
            first, second = (
                bcp_pvalues(matrix, s_bar, "simes", error) <= LEVELS[error] for matrix in (screened, whole)
            )
            jaccard = (first & second).sum() / (first | second).sum() if (first | second).any() else 1.0
            yield {"method": f"BCP({bound})", "control": error, "measure": "jaccard", "value": jaccard}


def many_resamples(snr: float, seed: int) -> Records:
    """Bonferroni's p-values need more redraws than Simes'."""
    data = bcp.simulate("dirichlet", effect=snr, seed=seed)
    matrix = pair_matrix(data, true_model(data), screen=True, n_resamples=MANY_RESAMPLES)
    yield from _bcp_records(matrix, data.var["important"].to_numpy())


def sparse_columns(snr: float, seed: int) -> Records:
    """Only the densest columns are tested and used as partners. Power counts every important feature."""
    data = bcp.simulate("dirichlet_multinomial", effect=snr, seed=seed)
    important = data.var["important"].to_numpy()
    matrix = pair_matrix(data, true_model(data), screen=True)
    for error in LEVELS:
        by_default = scores(default_pvalues(data, error), important, error)
        for dense in DENSE_COUNTS:
            conditioned = data.n_vars - dense
            yield from records(DEFAULT, error, by_default, conditioned=conditioned)
            for bound, s_bar in {"|D|-1": dense - 1, "p/4": 25, "s+1": BOUNDS["s+1"]}.items():
                pvalues = np.ones(data.n_vars)
                pvalues[:dense] = bcp_pvalues(matrix[:dense, :dense], s_bar, "simes", error)
                yield from records(f"BCP({bound})", error, scores(pvalues, important, error), conditioned=conditioned)


EXPERIMENTS = {
    **{f"single_{name}": Experiment(partial(single_test, name), (0.0, 0.25, 0.5, 1.0), 40) for name in DESIGNS},
    **{f"selection_{name}": Experiment(partial(selection, name), (0.25, 0.75, 2.0), 12) for name in DESIGNS},
    "sparse_columns": Experiment(sparse_columns, (1.0,), 40),
    "many_resamples": Experiment(many_resamples, (2.0,), 4),
}
