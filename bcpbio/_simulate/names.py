"""Invented names, which cannot be mistaken for real samples or taxa."""

import numpy as np
import pandas as pd

from bcpbio._conventions import RANKS

_CHILDREN = 2.5  # of a taxon, on average
_UNASSIGNED = {"genus": 0.1, "species": 0.3}  # the share of features whose lineage stops above the rank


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
