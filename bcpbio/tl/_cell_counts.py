"""From single cells to a table of samples by cell types."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData

from bcpbio._common.conventions import READ_NOTES_KEY, REMAINDER_COLUMN
from bcpbio._common.errors import InputError, counted, listing, suggestion
from bcpbio._data.study.columns import label
from bcpbio.tl._stored import require_anndata

# Between the parts of a sample's name: the first that keeps the samples apart.
_JOINTS = ("_", "|", " / ")


def cell_counts(adata: AnnData, sample: str | Sequence[str], cell_type: str) -> AnnData:
    """Count each sample's cells of each type, giving a table for `select`.

    Parameters
    ----------
    adata
        Cells by genes. Only `obs` is read, so it may come from `read_lazy`.
    sample
        A column of `obs`, or several that name a sample together, such as ``["donor", "visit"]``. Their values are
        joined into IDs such as "d1_week2", and each stays a column of the result's `obs`.
    cell_type
        A column of `obs`.

    Returns
    -------
    AnnData
        Samples by cell types. Its `obs` has the columns that are constant within every sample. Cells without a type
        form the feature "unassigned", which counts in the totals and is never tested. ``uns["bcpbio_notes"]`` says
        what was left out, and results repeat it.

    Examples
    --------
    >>> import bcpbio as bcp
    >>> import pandas as pd
    >>> from anndata import AnnData
    >>> obs = pd.DataFrame({"donor": ["a", "a", "a", "b"], "type": ["B", "T", "T", "B"]}, index=list("1234"))
    >>> bcp.tl.cell_counts(AnnData(obs=obs), "donor", "type").to_df()
       B  T
    a  1  2
    b  1  0
    """
    require_anndata(adata, "Give the cells, with their samples and types in obs.")
    obs = adata.obs if isinstance(adata.obs, pd.DataFrame) else adata.obs.to_memory()
    keys = list(sample) if isinstance(sample, list | tuple | pd.Index) and len(sample) else [sample]
    rows, samples = _samples(obs, keys)
    columns, types = _codes(obs, cell_type, "cell_type")
    if cell_type in keys:
        raise InputError(f"sample and cell_type are both {cell_type!r}. Name two different columns.")
    placed = rows >= 0
    obs, rows, columns = obs[placed], rows[placed], columns[placed]
    notes = [
        f"Counted {counted(len(rows), 'cell')} of {counted(len(types), 'type')} in {counted(len(samples), 'sample')}."
    ]
    if not placed.all():
        lacking = " or ".join(map(repr, keys))
        notes.append(f"Left out {counted(int((~placed).sum()), 'cell')} with no value for {lacking}.")

    var = pd.DataFrame(index=pd.Index(types, dtype=object))
    if (untyped := columns < 0).any():
        remainder = "unassigned"
        while remainder in types:
            remainder += " (no type)"
        columns[untyped] = len(types)
        var = pd.DataFrame({REMAINDER_COLUMN: [False] * len(types) + [True]}, index=[*types, remainder])
        notes.append(
            f"Counted {counted(int(untyped.sum()), 'cell')} with no type as '{remainder}', which is not tested."
        )
    counts = np.bincount(rows * len(var) + columns, minlength=len(samples) * len(var)).reshape(len(samples), -1)

    first = np.unique(rows, return_index=True)[1]
    varying = [name for name in obs if name != cell_type and _varies(obs[name], first[rows])]
    if varying:
        notes.append(f"Did not keep the columns that vary among a sample's cells: {listing(varying, 20)}.")
    dropped = [cell_type, *varying, *(keys if len(keys) == 1 else [])]
    metadata = obs.drop(columns=dropped).iloc[first].set_axis(pd.Index(samples, dtype=object))
    return AnnData(counts, obs=metadata, var=var, uns={READ_NOTES_KEY: notes})


def _samples(obs: pd.DataFrame, keys: Sequence[object]) -> tuple[np.ndarray, list[str]]:
    """Each cell's position among the combinations of these columns that occur, or -1."""
    codes, names = zip(*(_codes(obs, key, "sample") for key in keys), strict=True)
    frame = pd.DataFrame(np.column_stack(codes))
    complete = frame[(frame >= 0).all(axis=1)]
    if complete.empty:
        raise InputError(f"No cell has a value in each of {listing(keys)}. Name columns that all cells have.")
    groups = complete.groupby(list(complete))
    combinations = groups.size().index.to_frame().to_numpy()
    parts = [[words[code] for words, code in zip(names, row, strict=True)] for row in combinations]
    for joint in _JOINTS:
        if len(set(samples := list(map(joint.join, parts)))) == len(parts):
            return groups.ngroup().reindex(frame.index, fill_value=-1).to_numpy(), samples
    raise InputError(f"Joined, {listing(keys)} give different samples one name. Make a column of IDs, and name that.")


def _codes(obs: pd.DataFrame, column: object, role: str) -> tuple[np.ndarray, list[str]]:
    """Each cell's position among the names that occur, or -1. "NA" and the like can be real names here."""
    if not isinstance(column, str) or column not in obs:
        raise InputError(f"obs has no column {column!r} (the {role}). {suggestion(column, obs.columns)}")
    codes, values = pd.factorize(obs[column], sort=True)
    recoded, names = pd.factorize(np.array([*(label(value) or None for value in values), None], object))
    if not len(names):
        raise InputError(f"The column {column!r} (the {role}) is empty. Name another.")
    return recoded[codes], list(names)


def _varies(column: pd.Series, first_of_sample: np.ndarray) -> bool:
    codes = pd.factorize(column)[0]
    return bool((codes != codes[first_of_sample]).any())
