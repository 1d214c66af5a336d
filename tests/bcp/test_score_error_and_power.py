"""Short seeded simulations on simulated tables. Each row bounds the error rate, and the planted ones the power."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bcpbio as bcp

pytestmark = pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")

REPLICATES = 30
TABLE = bcp.simulate("cohort", n_samples=240, n_features=70, seed=5)
SHARES = TABLE.X / TABLE.X.sum(axis=1, keepdims=True)
SEEN = (SHARES > 0).mean(axis=0)
SIZE = TABLE.n_obs
SUBJECT = np.arange(SIZE) // 4


def planted(rng, shape=lambda x: np.log(x + 1e-4), pool=None):
    truth = rng.choice(np.flatnonzero(SEEN > 0.3) if pool is None else pool, 3, replace=False)
    return stats.zscore(stats.zscore(shape(SHARES[:, truth])) @ rng.choice([-1, 1], 3)), truth


def continuous(rng, **how):
    signal, truth = planted(rng, **how)
    return {"outcome": signal + 0.8 * rng.normal(size=SIZE)}, truth


def presence(rng):
    return continuous(rng, shape=lambda x: (x > 0) * 1.0, pool=np.flatnonzero(np.abs(SEEN - 0.5) < 0.3))


def dominant(rng):
    signal, truth = planted(rng, shape=lambda x: x, pool=np.argsort(-SHARES.mean(axis=0))[:5])
    return {"outcome": signal + 0.2 * rng.normal(size=SIZE)}, truth


def binary(rng):
    signal, truth = planted(rng)
    return {"outcome": rng.random(SIZE) < special.expit(3 * signal)}, truth


def classes(rng):
    signal, truth = planted(rng)
    utility = np.column_stack([0 * signal, 0 * signal, 3 * signal]) + rng.gumbel(size=(SIZE, 3))
    return {"outcome": np.array(list("abc"))[utility.argmax(axis=1)]}, truth


def survival(rng):
    signal, truth = planted(rng)
    death, censoring = rng.exponential(np.exp(-1.5 * signal)), rng.exponential(3, SIZE)
    return {"outcome": np.minimum(death, censoring), "event": death <= censoring}, truth


def paired(rng):
    signal, truth = planted(rng)
    second = rng.random(SIZE // 2) < special.expit(3 * (signal[1::2] - signal[::2]))
    return {"outcome": np.column_stack([~second, second]).ravel(), "subject": np.arange(SIZE) // 2}, truth


def rare_cases(rng):
    return {"outcome": rng.permutation(SIZE) < 15}, []


def skewed(rng):
    return {"outcome": np.exp(1.5 * rng.normal(size=SIZE))}, []


def confounded(rng):
    driver = planted(rng)[0] + 0.5 * rng.normal(size=SIZE)
    return {"outcome": driver + 0.5 * rng.normal(size=SIZE), "covariates": driver}, []


def curved_confounder(rng):
    driver = planted(rng)[0] + 0.3 * rng.normal(size=SIZE)
    return {"outcome": driver**2 + 0.5 * rng.normal(size=SIZE), "covariates": driver}, []


def depth(rng):
    return {"outcome": stats.zscore(np.log(TABLE.X.sum(axis=1))) + 0.3 * rng.normal(size=SIZE)}, []


def censored_by_taxa(rng):
    taxa = planted(rng)[0]
    frailty = taxa + rng.normal(size=SIZE)
    death, censoring = rng.exponential(np.exp(-frailty)), rng.exponential(np.exp(-1.5 * taxa))
    return {"outcome": np.minimum(death, censoring), "event": death <= censoring, "covariates": frailty}, []


def repeated_samples(rng):
    counts = rng.poisson(TABLE.X[SUBJECT] * rng.lognormal(0, 0.2, TABLE.shape))
    data = pd.DataFrame(counts, TABLE.obs_names, TABLE.var_names)
    return {"data": data, "outcome": rng.normal(size=SIZE // 4)[SUBJECT], "subject": SUBJECT}, []


def own_trends(rng):
    """Taxa and the outcome each drift within every subject, independently."""
    week = np.tile(np.linspace(-1, 1, 12), SIZE // 12)
    subject = np.arange(SIZE) // 12
    drift = np.exp(week[:, None] * rng.normal(size=TABLE.shape)[subject])
    data = pd.DataFrame(rng.poisson(TABLE.X[subject] * drift), TABLE.obs_names, TABLE.var_names)
    outcome = week * rng.normal(size=SIZE)[subject] + 0.3 * rng.normal(size=SIZE)
    return {"data": data, "outcome": outcome, "subject": subject}, []


ROWS = {continuous: 0.8, presence: 0.8, dominant: 0.6, binary: 0.6, classes: 0.5, survival: 0.6, paired: 0.4}
ROWS |= dict.fromkeys(
    [rare_cases, skewed, confounded, curved_confounder, depth, censored_by_taxa, repeated_samples, own_trends], 0
)


@pytest.mark.parametrize("draw", ROWS, ids=lambda draw: draw.__name__)
def test_errors_are_controlled_and_planted_features_found(draw):
    scores = []
    for seed in range(REPLICATES):
        arguments, truth = draw(np.random.default_rng(seed))
        result, truth = bcp.select(**{"data": TABLE, **arguments}, signals=False, n_jobs=1), set(TABLE.var_names[truth])
        null, units = result.table["pvalue"].drop(list(truth)).dropna(), result.groups.query("selected")["members"]
        scores.append(
            [
                (null <= 0.01).mean(),
                len(set(result.selected) - truth) / max(1, len(result.selected)),
                sum(truth.isdisjoint(members) for members in units) / max(1, len(units)),
                len(truth.intersection(result.selected)) / max(1, len(truth)),
            ]
        )
    tail, error, group_error, power = np.mean(scores, axis=0)
    assert tail <= 0.015
    assert max(error, group_error) <= 0.17
    assert power >= ROWS[draw]
