"""Every kind of table that `select` takes, brought to one form."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bcpbio._common.conventions import FACTORS_KEY, READ_NOTES_KEY, layer_values
from bcpbio._common.errors import InputError, Notes, counted, listing
from bcpbio._data.vocabulary.headers import rank_named
from bcpbio._data.vocabulary.taxa import taxonomy_of
from bcpbio._execution.memory import TOO_LARGE_REMEDY, memory_error_refused, require_memory

_COLUMNS_AT_ONCE = 256
_SMALLEST_TABLE = 3  # samples; fewer with the same gaps are a slip, and not a table that was joined to others


@dataclass
class Source:
    values: sparse.csc_array  # samples by features; never shares memory with the user's object
    obs: pd.DataFrame
    var: pd.DataFrame
    has_ids: bool = True
    sorts_levels: bool = False  # whether sorted categories may be AnnData's doing, and not the user's


def text_index(labels: Any) -> pd.Index:
    return pd.Index(list(map(str, labels.tolist() if isinstance(labels, pd.Index) else labels)), dtype=object)


@memory_error_refused()
def as_source(data: Any, layer: str | None, notes: Notes) -> Source:
    if hasattr(data, "obs_names") and hasattr(data, "layers"):
        source = _from_anndata(data, layer, notes)
    elif layer is not None:
        raise InputError(f"layer={layer!r} needs an AnnData, and the data is a {type(data).__name__}. Leave it out.")
    elif isinstance(data, pd.DataFrame):
        source = _from_frame(data)
    elif sparse.issparse(data) or isinstance(data, np.ndarray | list | tuple):
        values = _compressed(data)
        obs, var = (pd.DataFrame(index=text_index(range(size))) for size in values.shape)
        source = Source(values, obs, var, has_ids=False)
    else:
        raise InputError(
            f"The data must be an AnnData, a DataFrame, an array or a biom.Table, not {type(data).__name__}. "
            "To analyse files, open them with read() first."
        )
    if 0 in source.values.shape:
        samples, features = source.values.shape
        raise InputError(f"The table has {samples} samples and {features} features. Check how it was read or filtered.")
    require_unique_ids(source.obs.index, "the table")
    if not any(rank_named(str(name)) for name in source.var.columns) and (ranks := taxonomy_of(source.var, notes)).size:
        source.var = pd.concat([ranks, source.var], axis=1)
    return source


def require_unique_ids(ids: pd.Index, where: str) -> None:
    if ids.has_duplicates:
        raise InputError(
            f"Duplicate sample IDs in {where}: {listing(ids[ids.duplicated()].unique())}. Give every sample its own "
            "ID; if they are repeated samples of one subject, say so with subject=."
        )


def _from_anndata(adata: Any, layer: str | None, notes: Notes) -> Source:
    matrix = layer_values(adata, layer)
    if hasattr(matrix, "to_memory"):  # backed by a file
        matrix = matrix.to_memory()
    elif hasattr(matrix, "compute"):  # a dask array, as from read_lazy
        if not sparse.issparse(matrix._meta):
            _require_room(matrix)
        matrix = matrix.compute()
    notes.extend(str(note) for note in adata.uns.get(READ_NOTES_KEY, ()))
    if layer is None and "log1p" in adata.uns:
        notes.warn("uns['log1p'] says that X was log-transformed. Log values will not do: name the counts with layer=.")
    frames = (frame if isinstance(frame, pd.DataFrame) else frame.to_memory() for frame in (adata.obs, adata.var))
    obs, var = (frame.set_axis(text_index(frame.index)) for frame in frames)
    return Source(_compressed(matrix), obs, var, sorts_levels=FACTORS_KEY not in adata.uns)


def _from_frame(frame: pd.DataFrame) -> Source:
    samples, features = text_index(frame.index), text_index(frame.columns)
    for position, dtype in enumerate(frame.dtypes):
        if pd.api.types.is_numeric_dtype(dtype):
            continue
        column = frame.iloc[:, position]
        text = pd.to_numeric(column.astype(object), errors="coerce").isna().to_numpy()
        if text.any():
            raise InputError(
                f"Column '{features[position]}' of the table holds '{column.iloc[text.argmax()]}' for sample "
                f"'{samples[text.argmax()]}', which is not a number. The table must hold only abundances: put IDs in "
                "its index, and pass the outcome and covariates separately."
            )
    blocks = [
        _compressed(frame.iloc[:, start : start + _COLUMNS_AT_ONCE].astype(float).to_numpy())
        for start in range(0, max(1, frame.shape[1]), _COLUMNS_AT_ONCE)
    ]
    return Source(sparse.hstack(blocks, format="csc"), pd.DataFrame(index=samples), pd.DataFrame(index=features))


def _require_room(matrix: Any) -> None:
    """For a dense array: a transposed copy, and a mask of its zeros."""
    if isinstance(getattr(matrix, "dtype", None), np.dtype) and len(shape := matrix.shape) == 2:
        require_memory(shape[0] * shape[1] * (matrix.dtype.itemsize + 1), TOO_LARGE_REMEDY)


def _compressed(matrix: Any) -> sparse.csc_array:
    if not sparse.issparse(matrix):
        _require_room(matrix)
    if np.ma.is_masked(matrix):
        matrix = matrix.astype(float).filled(np.nan)
    if not sparse.issparse(matrix):
        try:
            matrix = np.asarray(matrix)
            matrix = matrix if matrix.dtype.kind in "biufc" else matrix.astype(float)
        except (TypeError, ValueError):
            raise InputError("The table must be a rectangle of numbers, with samples in rows.") from None
    if matrix.ndim != 2 or matrix.dtype.kind == "c":
        raise InputError(f"The table must hold real numbers, samples by features. Its shape is {matrix.shape}.")
    if sparse.issparse(matrix):
        values = sparse.csc_array(matrix.astype(float))
        values.sum_duplicates()
        values.eliminate_zeros()
        return values
    columns = np.ascontiguousarray(matrix.T)
    present = columns != 0
    index_type = np.int32 if present.size < 2**31 else np.int64
    rows = np.broadcast_to(np.arange(len(matrix), dtype=index_type), present.shape)[present]
    starts = np.concatenate([[0], present.sum(axis=1).cumsum()]).astype(index_type)
    return sparse.csc_array((columns[present].astype(float, copy=False), rows, starts), shape=matrix.shape)


def _are_blocks(values: sparse.csc_array) -> bool:
    """Whether the samples fall into a few large groups by which features they have a missing value for."""
    gaps = sparse.csr_array(sparse.csc_array((np.isnan(values.data), values.indices, values.indptr), values.shape))
    gaps.eliminate_zeros()
    patterns = Counter(row.tobytes() for row in np.split(gaps.indices, gaps.indptr[1:-1]))
    is_whole_sample = np.diff(gaps.indptr).max() == values.shape[1]
    return len(patterns) > 1 and min(patterns.values()) >= _SMALLEST_TABLE and not is_whole_sample


def check_values(source: Source, compositional: bool) -> None:
    values = source.values

    def where(bad: np.ndarray) -> str:
        first = int(bad.argmax())
        feature = source.var.index[np.searchsorted(values.indptr, first, side="right") - 1]
        sample = source.obs.index[values.indices[first]]
        return f"such as {values.data[first]:g} for feature '{feature}' in sample '{sample}'"

    if (bad := ~np.isfinite(values.data)).any():
        if _are_blocks(values):
            raise InputError(
                f"The table has {counted(int(bad.sum()), 'missing value')}, {where(bad)}. Whole groups of samples lack "
                "the same features, as after an outer join of tables. If those features were not seen there, fill them "
                "with 0, as the option 'fill_value=0' of anndata's concat does. Otherwise keep only the features that "
                "all the tables have."
            )
        raise InputError(
            f"The table has {counted(int(bad.sum()), 'missing or non-finite value')}, {where(bad)}. Take columns that "
            "describe the samples out of the table. Give counts, proportions or percentages, with 0 for a feature that "
            "was not seen; CLR or log values will not do."
        )
    if compositional and (bad := values.data < 0).any():
        raise InputError(
            f"The table has {counted(int(bad.sum()), 'negative value')}, {where(bad)}. Give counts, proportions or "
            "percentages; CLR or log values will not do. If the table is not a composition, use the dCRT with the "
            "model 'gaussian'."
        )
