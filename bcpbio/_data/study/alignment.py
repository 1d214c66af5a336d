"""Finding the user's variables and lining them up with the table's samples."""

import re
from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bcpbio._common.errors import InputError, Notes, counted, listing, suggestion
from bcpbio._data.study.source import Source, require_unique_ids, text_index


def adopt_ids(source: Source, arguments: Iterable[Any]) -> None:
    """An array has no sample IDs. It takes those of the first labelled argument, so that the rest align to it."""
    labelled = next((value for value in arguments if isinstance(value, pd.Series | pd.DataFrame)), None)
    if not source.has_ids and labelled is not None:
        require_length(len(labelled), source, "The outcome or covariates")
        source.obs = pd.DataFrame(index=text_index(labelled.index))
        require_unique_ids(source.obs.index, "the outcome or covariates")


def require_one_order(arguments: Mapping[str, Any], samples: pd.Index) -> None:
    """Arguments cut from one sorted table are all out of order, but only those with IDs would be put right."""
    given = [
        (role, item)
        for role, value in arguments.items()
        for item in (value.values() if isinstance(value, Mapping) else [value])
        if np.iterable(item) and isinstance(item, Sized) and not isinstance(item, str) and len(item) == len(samples)
    ]
    labelled = [(role, text_index(item.index)) for role, item in given if isinstance(item, pd.Series | pd.DataFrame)]
    shuffled = [role for role, ids in labelled if (ids.isin(samples) & (ids != samples)).any()]
    bare = [role for role, item in given if not isinstance(item, pd.Series | pd.DataFrame)]
    if shuffled and bare:
        raise InputError(
            f"The sample IDs of the {shuffled[0]} are in another order than the table's, and the values of the "
            f"{bare[0]} have no IDs, so they could be in either order. Label those by sample ID too, or put everything "
            "in the table's order."
        )


def metadata_column(name: Any, role: str, source: Source) -> pd.Series:
    columns = source.obs.columns
    if name in columns:
        if (columns == name).sum() > 1:
            raise InputError(f"The metadata has several columns named {name!r}. Rename all but one.")
        return source.obs[name]
    if not len(columns):
        raise InputError(
            f"The {role} {name!r} is a column name, but the table came without sample metadata. Pass its values "
            "instead (a Series, or a DataFrame of covariates), and keep them out of the table of abundances."
        )
    raise InputError(f"The metadata has no column {name!r} (the {role}). {suggestion(name, columns)}")


def variable(value: Any, role: str, source: Source, notes: Notes) -> pd.Series:
    """A column name, Series or array as a named Series over the table's samples."""
    if isinstance(value, str):
        return metadata_column(value, role, source)
    if isinstance(value, pd.DataFrame) and value.shape[1] == 1:
        value = value.iloc[:, 0]
    if isinstance(value, pd.Series):
        return by_id(value, role, source, notes).rename(role if value.name is None else str(value.name))
    _refuse_table(value, role, source)
    if np.ndim(value) == 2:
        value = np.ravel(value.toarray() if sparse.issparse(value) else value)
    if np.ndim(value) != 1:
        raise InputError(f"The {role} must be a column name, a Series, or an array with one value for each sample.")
    require_length(len(value), source, f"The {role}")
    return pd.Series(value, name=role).set_axis(source.obs.index)


def _refuse_table(value: Any, role: str, source: Source) -> None:
    remedy = "Give one column, by its name in the metadata or as a Series, and analyse several one at a time."
    if isinstance(value, list | tuple) and len(value) != len(source.obs):
        if value and all(isinstance(item, str) and item in source.obs for item in value):
            raise InputError(f"The {role} is a list of columns, {listing(value)}. {remedy}")
    elif isinstance(value, list | tuple):
        value = np.array(value, object)
    shape: tuple[int, ...] = getattr(value, "shape", ())
    if len(shape) == 2 and (shape[1] != 1 or hasattr(value, "obs_names")):
        raise InputError(f"The {role} is a table, with {shape[0]:,} rows and {counted(shape[1], 'column')}. {remedy}")


def columns_behind(column: pd.Series, obs: pd.DataFrame) -> list[str]:
    """The columns that a computed one mentions in its name, as 'log(crp)' does 'crp'."""
    if column.name in obs:
        return []
    names = (name for name in obs.columns.drop_duplicates(keep=False) if isinstance(name, str) and name)
    return [name for name in names if re.search(rf"(?<![\w.]){re.escape(name)}(?![\w(])", str(column.name))]


def by_position(values: Any, source: Source) -> pd.DataFrame:
    frame = pd.DataFrame(values)
    require_length(len(frame), source, "The covariates")
    return frame.set_axis(source.obs.index).rename(columns=lambda position: f"covariate {position}")


def by_id(values: Any, role: str, source: Source, notes: Notes) -> Any:
    """A Series or DataFrame in the table's order. Samples that it lacks get missing values."""
    ids, samples = text_index(values.index), source.obs.index
    require_unique_ids(ids, f"the {role}")
    known = ids.isin(samples)
    if not known.any():
        if ids.isin(source.var.index).mean() > 0.5 and not isinstance(values.index, pd.RangeIndex):
            remedy = "They match the table's columns: transpose it, so that samples are in rows."
        else:
            remedy = "Index it by sample ID, or pass a plain array if its order is that of the table."
        raise InputError(
            f"No sample ID of the {role} ({listing(ids, 3)}) is in the table ({listing(samples, 3)}). {remedy}"
        )
    if not known.all():
        notes.append(
            f"Ignored {counted(int((~known).sum()), 'ID')} of the {role} not in the table: {listing(ids[~known])}."
        )
    return values.set_axis(ids).reindex(samples)


def require_length(length: int, source: Source, what: str) -> None:
    samples, features = source.values.shape
    if length != samples:
        remedy = "Transpose the table, so that samples are in rows." if length == features else "Give one for each."
        raise InputError(
            f"{what} has {counted(length, 'value')}, and the table has {counted(samples, 'sample')}. {remedy}"
        )
