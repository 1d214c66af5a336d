"""Factors as a table of 0s and 1s, with a column for each level."""

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from bcpbio._common.conventions import READ_NOTES_KEY
from bcpbio._common.errors import InputError, Notes, counted, listing
from bcpbio._data.study.alignment import metadata_column, require_one_order
from bcpbio._data.study.columns import levels_of, typed
from bcpbio._data.study.formula import formula_roles
from bcpbio._data.study.source import Source, require_unique_ids, text_index
from bcpbio._data.study.subset import Kept, subsetted

_MANY_LEVELS = 20  # beyond this, a factor with under two samples a level is likelier an ID or a measurement


def sample_table(data: Any) -> tuple[pd.DataFrame, Notes]:
    obs = data.obs if isinstance(data, AnnData) else data
    if not isinstance(obs, pd.DataFrame):
        raise InputError(
            f"The data must be a DataFrame with one row a sample, or an AnnData, not {type(data).__name__}. For a "
            "table of 0s and 1s, use select() with DCRT('permutation')."
        )
    obs = obs.set_axis(text_index(obs.index)).set_axis(text_index(obs.columns), axis=1)
    require_unique_ids(obs.index, "the data")
    return obs, Notes(data.uns.get(READ_NOTES_KEY, ()) if isinstance(data, AnnData) else ())


def require_plain_design(outcome: Any, covariates: Any, obs: pd.DataFrame) -> None:
    """A formula can ask for what the permutations cannot give."""
    given = {"outcome": outcome, "event": None, "subject": None, "covariates": covariates}
    require_one_order(given, obs.index)
    roles = formula_roles(given, _without_table(obs), Notes())
    if roles["event"] is not None:
        raise InputError("Levels cannot be tested on a survival outcome. Give a continuous, binary or ordered one.")
    if roles["subject"] is not None:
        raise InputError(
            f"Levels are tested on independent samples, and the formula groups them by {roles['subject']!r}. Reduce "
            "the data to one row for each of those, and leave that term out."
        )


def chosen_samples(
    obs: pd.DataFrame, outcome: Any, covariates: Any, subset: Any, notes: Notes
) -> tuple[pd.DataFrame, Any, Any, Kept | None]:
    source, given, kept = subsetted(_without_table(obs), {"outcome": outcome, "covariates": covariates}, subset, notes)
    return source.obs, given["outcome"], given["covariates"], kept


def _without_table(obs: pd.DataFrame) -> Source:
    return Source(sparse.csc_array((len(obs), 0)), obs, pd.DataFrame())


def factor_columns(obs: pd.DataFrame, factors: Any, notes: Notes) -> list[pd.Series]:
    names = list(factors) if np.iterable(factors) and not isinstance(factors, str) else [factors]
    if not names or isinstance(factors, pd.Series) or not all(isinstance(name, str) for name in names):
        raise InputError("factors must be the names of one or more columns of the data.")
    source = _without_table(obs)
    columns = [typed(metadata_column(name, "factor", source), True, notes) for name in sorted(set(names))]
    for column in columns:
        seen = levels_of(column)
        declared = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else []
        if unseen := [level for level in declared if level not in seen]:
            raise InputError(
                f"No sample has the level {listing(unseen)} of '{column.name}', so nothing can be said about it. Drop "
                "it with .cat.remove_unused_categories(), or add its samples."
            )
        if len(seen) > max(_MANY_LEVELS, len(column) / 2):
            raise InputError(
                f"The factor '{column.name}' has {len(seen):,} levels among {len(column):,} samples, which leaves too "
                "little to compare. Merge its levels, or make it a covariate if it is a measurement."
            )
    return columns


def complete_samples(columns: list[pd.Series], notes: Notes) -> np.ndarray:
    complete = np.ones(len(columns[0]), bool)
    for column in columns:
        if (lost := column.isna().to_numpy() & complete).any():
            named = listing(sorted(column.index[lost]), None)
            notes.append(f"Left out {counted(int(lost.sum()), 'sample')} with no value for '{column.name}': {named}.")
            complete &= ~lost
    return complete


def same_rows(value: Any, keep: np.ndarray) -> Any:
    """Whatever is aligned by position must lose the same samples as the data."""
    if isinstance(value, pd.Series | pd.DataFrame) or np.shape(value)[:1] != keep.shape:
        return value
    return np.asarray(value, object)[keep].tolist() if isinstance(value, list | tuple) else value[keep]


def as_indicators(obs: pd.DataFrame, columns: list[pd.Series], notes: Notes) -> AnnData:
    blocks, labels = [], []
    for column in columns:
        levels = levels_of(column)
        require_levels(str(column.name), len(levels), alone=len(columns) == 1)
        codes = pd.Index(levels).get_indexer(column.astype(object))
        blocks.append(sparse.csc_array((np.ones(len(obs)), (np.arange(len(obs)), codes))))
        labels += [(column.name, level) for level in levels]
    var = pd.DataFrame(labels, [f"{factor}={level}" for factor, level in labels], ["factor", "level"])
    return AnnData(sparse.hstack(blocks, format="csc"), obs=obs, var=var, uns={READ_NOTES_KEY: list(notes)})


def require_levels(factor: str, count: int, alone: bool) -> None:
    if count < 2:
        raise InputError(f"The factor '{factor}' has {counted(count, 'level')} in the samples used. Leave it out.")
    if count == 2 and alone:
        raise InputError(
            f"The factor '{factor}' has only two levels, so neither can matter without the other. Compare them with "
            "a two-sample test or a regression."
        )
