"""The numeric block of a grid."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from bcpbio._common.conventions import Floats
from bcpbio._common.errors import InputError
from bcpbio._data.vocabulary.cells import clean, is_missing
from bcpbio._data.vocabulary.headers import names_sample_data
from bcpbio._io.parsed import Context
from bcpbio._io.text.grid import CellGrid
from bcpbio._io.text.numbers import ambiguous_number, parse_number, proven_marks

# Older versions may truncate a fraction that is read as an integer, with only a warning.
_INTEGERS_ARE_STRICT = np.lib.NumpyVersion(np.__version__) >= "2.4.0"


def read_values(grid: CellGrid, columns: Sequence[int], name_column: int, context: Context) -> Floats:
    """The given columns as finite numbers. Any other cell is an error that names its row and column."""
    try:
        values = _load_plain_numbers(grid.rows, columns)
    except ValueError:
        return _read_as_written(grid, columns, name_column, context)
    if np.isfinite(values).all() and not _may_have_thousands_points(values):
        return values
    return _read_as_written(grid, columns, name_column, context)


def _load_plain_numbers(rows: list[str], columns: Sequence[int]) -> Floats:
    load = partial(np.loadtxt, rows, delimiter="\t", usecols=columns, comments=None, ndmin=2)
    if _INTEGERS_ARE_STRICT:
        # Counts parse several times faster as integers, and any other table fails at its first fraction.
        with suppress(ValueError):
            return load(dtype=np.int32).astype(float)
    return load(dtype=float)


def _may_have_thousands_points(values: Floats) -> bool:
    if values.max() >= 1000:
        return False
    fractions = values[values != np.floor(values)]
    return bool(fractions.size and fractions.min() > 1 and (fractions == fractions.round(3)).all())


def _cells(grid: CellGrid, columns: Sequence[int]) -> Iterator[list[str]]:
    for row in grid.rows:
        cells = row.split("\t")
        yield [cells[column] for column in columns]


def _read_as_written(grid: CellGrid, columns: Sequence[int], name_column: int, context: Context) -> Floats:
    distinct: dict[str, None] = {}
    for cells in _cells(grid, columns):
        distinct.update(dict.fromkeys(cells))
    mark = _decimal_mark(list(distinct), grid, context)
    parsed = {cell: parse_number(clean(cell), mark) for cell in distinct}
    values = np.empty((len(grid.rows), len(columns)))
    for position, cells in enumerate(_cells(grid, columns)):
        values[position] = np.array([parsed[cell] for cell in cells], dtype=float)
    bad = np.argwhere(~np.isfinite(values))
    if len(bad):
        raise _bad_cell(grid, bad[0, 0], columns[bad[0, 1]], name_column, len(bad))
    if mark == ",":
        context.notes.append(f"The numbers in {grid.name} were read with a comma as the decimal mark.")
    elif any("," in cell for cell in distinct):
        context.notes.append(f"The commas in the numbers of {grid.name} were read as thousands separators.")
    return values


def _decimal_mark(cells: list[str], grid: CellGrid, context: Context) -> str:
    proofs = proven_marks(cells)
    if len(proofs) > 1:
        raise InputError(
            f"{grid.name} mixes decimal points ('{proofs['.']}') and decimal commas ('{proofs[',']}'). "
            "Write all numbers in one way."
        )
    mark = next(iter(proofs), context.decimal or grid.decimal)
    if mark is None and (example := ambiguous_number(cells)):
        raise InputError(
            f"The number '{example}' in {grid.name} may be a fraction or a whole number with a thousands separator. "
            "Set decimal= to the file's decimal mark, '.' or ','."
        )
    return mark or "."


def _bad_cell(grid: CellGrid, row: int, column: int, name_column: int, count: int) -> InputError:
    cell = grid.column(column)[row]
    remedy = "Correct it, or move rows and columns that are not abundances to the metadata."
    if is_missing(cell) and not any(map(names_sample_data, (grid.header[column], grid.column(name_column)[row]))):
        remedy = (
            "Move rows and columns that describe the samples to the metadata, gaps and all, and remove samples that "
            "were not measured. Write 0 only where a feature was not found."
        )
    others = f" (the first of {count:,} such cells)" if count > 1 else ""
    return InputError(
        f"{grid.name} has {repr(cell[:60]) if cell else 'an empty cell'} where a number should be, in row "
        f"'{grid.column(name_column)[row]}' (line {grid.lines[row]}), column '{grid.header[column]}'{others}. {remedy}"
    )
