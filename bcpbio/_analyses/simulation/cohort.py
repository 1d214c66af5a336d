"""A simulated cohort with the awkward properties of real read counts.

The numbers below only define this design. No analysis depends on them.
"""

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.special import expit, softmax

from bcpbio._common.conventions import RANKS, Floats, Integers

_MEDIAN_DEPTH, _LOG_DEPTH_SD = 20_000, 0.5
_GUILD_SIZE, _LOADINGS = 6, (0.7, 0.9)
_AGES, _AGE_MEAN, _AGE_SD = (20, 80), 50, 17  # a uniform range, and its moments
_AGE_SENSITIVE_SHARE, _AGE_SLOPE = 0.15, 0.7
_TAXON_SD, _HOST_SD = 2.0, 1.2  # of log abundance
_PRESENCE_BASE, _PRESENCE_BY_TAXON, _PRESENCE_BY_HOST = 0.5, 1.2, 1.5  # log odds
_SIZES, _LEAST_SD = (0.7, 1.0), 0.1  # an effect for each standard deviation of a log share, and a floor under that
_LOG_ODDS, _SEVERITY_SD = 1.5, 1.5  # of a case, for each unit of the signal; and the noise in severity
_AGE_EFFECT = 0.8  # on the outcomes, for each standard deviation
_CHILDREN = 2.5  # of a taxon, on average
_UNASSIGNED = {"genus": 0.1, "species": 0.3}  # the share of features whose lineage stops above the rank


def simulate_cohort(
    n_samples: int, n_features: int, n_important: int, effect: float, rng: np.random.Generator
) -> AnnData:
    """Counts, and two outcomes of signal = sum_j b_j centred log(share_j + half a read) + `_AGE_EFFECT` standard age.

    The important features are drawn from the most prevalent quarter, and their b alternate in sign. The diagnosis is
    logistic in the signal, and severity is the signal plus normal noise. The shares are those of the counts as read,
    not latent abundances, so that the truth is exact for this table.
    """
    age = np.round(rng.uniform(*_AGES, n_samples))
    standard_age = (age - _AGE_MEAN) / _AGE_SD
    counts = _read_counts(standard_age, n_features, rng)

    logs = np.log(counts / counts.sum(axis=1, keepdims=True) + 0.5 / _MEDIAN_DEPTH)
    common = np.argsort(-(counts > 0).mean(axis=0), kind="stable")[: max(n_important, n_features // 4)]
    important = rng.choice(common, n_important, replace=False)
    sizes = effect * rng.uniform(*_SIZES, n_important) * np.resize([1, -1], n_important)
    coefficients = np.zeros(n_features)
    coefficients[important] = sizes / np.maximum(logs[:, important].std(axis=0), _LEAST_SD)
    signal = (logs - logs.mean(axis=0)) @ coefficients + _AGE_EFFECT * standard_age

    is_case = rng.random(n_samples) < expit(_LOG_ODDS * signal)
    obs = pd.DataFrame(
        {
            "diagnosis": pd.Categorical.from_codes(is_case.astype(int), ["control", "case"]),
            "severity": np.round(signal + rng.normal(0, _SEVERITY_SD, n_samples), 3),
            "age": age,
            "sex": pd.Categorical.from_codes(rng.integers(2, size=n_samples), ["female", "male"]),
        },
        index=numbered("sample", n_samples),
    )
    return AnnData(counts, obs=obs, var=invent_taxonomy(n_features, rng).assign(coefficient=coefficients))


def _read_counts(standard_age: Floats, n_features: int, rng: np.random.Generator) -> Integers:
    """Multinomial reads at log-normal depths, with shares in proportion to present exp(typical + `_HOST_SD` latent).

    `typical` is normal, one for each taxon. `latent` is standard normal for each host and taxon, plus age's part in
    some taxa. Half of the taxa belong to guilds, whose members load on one factor and so rise and fall together.
    Presence is logistic in both, so rare taxa are absent from most hosts: more zeros than shallow reading gives.
    """
    n_samples = len(standard_age)
    typical = rng.normal(0, _TAXON_SD, n_features)

    guilds = rng.permutation(n_features) // _GUILD_SIZE
    loadings = np.where(guilds % 2 == 0, rng.uniform(*_LOADINGS, n_features), 0.0)
    shared = rng.normal(size=(n_samples, guilds.max() + 1))[:, guilds]
    latent = loadings * shared + np.sqrt(1 - loadings**2) * rng.normal(size=(n_samples, n_features))
    age_slopes = (rng.random(n_features) < _AGE_SENSITIVE_SHARE) * rng.choice([-_AGE_SLOPE, _AGE_SLOPE], n_features)
    latent += np.outer(standard_age, age_slopes)

    log_odds = _PRESENCE_BY_TAXON * typical + _PRESENCE_BASE + _PRESENCE_BY_HOST * latent
    present = rng.random(latent.shape) < expit(log_odds)
    present[:, typical.argmax()] = True
    proportions = softmax(np.where(present, typical + _HOST_SD * latent, -np.inf), axis=1)
    depths = np.ceil(_MEDIAN_DEPTH * rng.lognormal(0, _LOG_DEPTH_SD, n_samples)).astype(np.int64)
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
