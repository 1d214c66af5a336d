"""A table that is already in memory: a DataFrame, or a matrix or data frame from R."""

import numpy as np
import pandas as pd

from bcpbio._common.errors import InputError
from bcpbio._data.vocabulary.cells import as_text
from bcpbio._data.vocabulary.headers import names_annotation, names_ids
from bcpbio._io.formats.long import is_long, read_long
from bcpbio._io.formats.plain import plain_table, read_plain
from bcpbio._io.input import Input
from bcpbio._io.parsed import Context, Parsed, assemble, labels
from bcpbio._io.text.grid import CellGrid
from bcpbio._io.text.records import join_cells
from bcpbio._io.text.totals import unless_named_total


def recognizes(given: Input) -> bool:
    """A DataFrame."""
    return isinstance(given.value, pd.DataFrame)


def read(given: Input) -> Parsed:
    """As its file would be read."""
    return read_frame(given.value, "The DataFrame", given.context)


def read_frame(frame: pd.DataFrame, name: str, context: Context) -> Parsed:
    """A table whose orientation is still open."""
    has_row_names = not isinstance(frame.index, pd.RangeIndex)
    rows, columns = [as_text(row) for row in frame.index], [as_text(column) for column in frame.columns]
    all_numeric = all(dtype.kind in "iuf" for dtype in frame.dtypes)
    has_labels = any(names_ids(column) or names_annotation(column) for column in columns)
    if (
        frame.empty
        or isinstance(frame.columns, pd.RangeIndex)
        or (all_numeric and not has_labels and not has_row_names)
    ):
        raise InputError(f"{name} is empty, or lacks row or column names. Name its samples and its features.")
    corner = as_text(frame.index.name)
    if all_numeric and not has_labels:
        keep_rows = unless_named_total(rows, "row", name, context.notes)
        keep_columns = unless_named_total(columns, "column", name, context.notes)
        frame = frame.set_axis(rows).set_axis(columns, axis=1).loc[keep_rows, keep_columns]
        if all(isinstance(dtype, pd.SparseDtype) for dtype in frame.dtypes):
            values = frame.sparse.to_coo().tocsr().astype(float)
            data = assemble(values, labels(frame.index), labels(frame.columns), name, ("row names", "column names"))
            return Parsed(data, "a plain table", oriented=False, corner=corner)
        values = frame.to_numpy(dtype=float, na_value=np.nan, copy=True)
        return plain_table(values, labels(frame.index), list(frame.columns), name, context.notes, corner)
    records = [join_cells([as_text(cell) for cell in row]) for row in frame.itertuples(index=has_row_names, name=None)]
    header = [corner, *columns] if has_row_names else columns
    grid = CellGrid(name, header, records, list(range(1, len(records) + 1)), ".")
    return read_long(grid, context) if is_long(grid) else read_plain(grid, context)
