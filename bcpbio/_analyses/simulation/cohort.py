"""A simulated cohort with the awkward properties of real read counts."""

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.special import expit, softmax

from bcpbio._common.conventions import RANKS, Floats, Integers

_MEDIAN_DEPTH = 20_000
_GUILD_SIZE = 6
_AGE_SENSITIVE_SHARE = 0.15
_AGE_EFFECT = 0.8  # on the outcomes, for each standard deviation
_CHILDREN = 2.5  # of a taxon, on average
_UNASSIGNED = {"genus": 0.1, "species": 0.3}  # the share of features whose lineage stops above the rank


def simulate_cohort(
    n_samples: int, n_features: int, n_important: int, effect: float, rng: np.random.Generator
) -> AnnData:
    age = np.round(rng.uniform(20, 80, n_samples))
    standard_age = (age - 50) / 17
    counts = _read_counts(standard_age, n_features, rng)

    # The outcomes depend on the counts as read, not on latent abundances, so that the truth is exact for this table.
    logs = np.log(counts / counts.sum(axis=1, keepdims=True) + 0.5 / _MEDIAN_DEPTH)
    common = np.argsort(-(counts > 0).mean(axis=0), kind="stable")[: max(n_important, n_features // 4)]
    important = rng.choice(common, n_important, replace=False)
    sizes = effect * rng.uniform(0.7, 1.0, n_important) * np.resize([1, -1], n_important)
    coefficients = np.zeros(n_features)
    coefficients[important] = sizes / np.maximum(logs[:, important].std(axis=0), 0.1)
    signal = (logs - logs.mean(axis=0)) @ coefficients + _AGE_EFFECT * standard_age

    is_case = rng.random(n_samples) < expit(1.5 * signal)
    obs = pd.DataFrame(
        {
            "diagnosis": pd.Categorical.from_codes(is_case.astype(int), ["control", "case"]),
            "severity": np.round(signal + rng.normal(0, 1.5, n_samples), 3),
            "age": age,
            "sex": pd.Categorical.from_codes(rng.integers(2, size=n_samples), ["female", "male"]),
        },
        index=numbered("sample", n_samples),
    )
    return AnnData(counts, obs=obs, var=invent_taxonomy(n_features, rng).assign(coefficient=coefficients))


def _read_counts(standard_age: Floats, n_features: int, rng: np.random.Generator) -> Integers:
    n_samples = len(standard_age)
    typical = rng.normal(0, 2.0, n_features)

    # Half of the taxa belong to guilds, whose members rise and fall together.
    guilds = rng.permutation(n_features) // _GUILD_SIZE
    loadings = np.where(guilds % 2 == 0, rng.uniform(0.7, 0.9, n_features), 0.0)
    shared = rng.normal(size=(n_samples, guilds.max() + 1))[:, guilds]
    latent = loadings * shared + np.sqrt(1 - loadings**2) * rng.normal(size=(n_samples, n_features))
    age_slopes = (rng.random(n_features) < _AGE_SENSITIVE_SHARE) * rng.choice([-0.7, 0.7], n_features)
    latent += np.outer(standard_age, age_slopes)

    # Rare taxa are also absent from most hosts, which gives more zeros than shallow reading alone.
    present = rng.random(latent.shape) < expit(1.2 * typical + 0.5 + 1.5 * latent)
    present[:, typical.argmax()] = True
    proportions = softmax(np.where(present, typical + 1.2 * latent, -np.inf), axis=1)
    depths = np.ceil(_MEDIAN_DEPTH * rng.lognormal(0, 0.5, n_samples)).astype(np.int64)
    return rng.multinomial(depths, proportions)


def numbered(stem: str, count: int) -> list[str]:
    """Padded with zeros, so that sorting keeps their order."""
    return [f"{stem}{number:0{len(str(count))}}" for number in range(1, count + 1)]


def invent_taxonomy(n_features: int, rng: np.random.Generator) -> pd.DataFrame:
    """Nested lineages in which neighbouring features are related."""
    taxa = np.arange(n_features)
    columns = {}
    for rank in RANKS[:0:-1]:
        count = taxa[-1] + 1
        columns[rank] = np.array(numbered(rank.capitalize(), count), dtype=object)[taxa]
        starts_parent = rng.random(count - 1) < 1 / _CHILDREN
        taxa = np.concatenate([[0], np.cumsum(starts_parent)])[taxa]
    columns["kingdom"] = np.full(n_features, "Simulated", dtype=object)
    depth = rng.random(n_features)
    for rank, share in _UNASSIGNED.items():
        columns[rank][depth < share] = np.nan
    return pd.DataFrame({rank: pd.Categorical(columns[rank]) for rank in RANKS}, index=numbered("taxon", n_features))
