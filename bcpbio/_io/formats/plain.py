"""A plain table of abundances: names, numbers, and perhaps columns of text such as a taxonomy."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bcpbio._common.conventions import Floats
from bcpbio._common.errors import InputError, Notes, listing
from bcpbio._data.vocabulary.cells import clean, is_missing
from bcpbio._data.vocabulary.headers import (
    looks_like_feature,
    names_annotation,
    names_ids,
    names_lineages,
    names_sample_data,
    names_statistic,
    names_taxon_ids,
    rank_named,
    squeeze,
)
from bcpbio._data.vocabulary.lineage import is_lineage, taxon_name
from bcpbio._io.input import Input
from bcpbio._io.parsed import Context, Parsed, assemble, labels
from bcpbio._io.text.grid import CellGrid
from bcpbio._io.text.numbers import is_number
from bcpbio._io.text.records import cells_of
from bcpbio._io.text.totals import unless_named_total, unless_sum
from bcpbio._io.text.values import read_values


def recognizes(given: Input) -> bool:
    """Whatever no other format has claimed."""
    return True


def read(given: Input) -> Parsed:
    """A file's grid."""
    return read_plain(given.grid, given.context)


def read_plain(grid: CellGrid, context: Context) -> Parsed:
    """A table whose orientation is still open."""
    notes = context.notes
    if looks_like_feature(grid.header[0]) and all(map(is_number, grid.header[1:])):
        raise InputError(
            f"{grid.name} starts with the feature '{grid.header[0]}'. Add a header that names the samples."
        )
    text = _text_columns(grid)
    text = sorted({*text, *_statistics(grid, text)})
    key = _name_column(grid, text, notes)
    is_last_rank = rank_named(grid.header[key]) and sum(bool(rank_named(name)) for name in grid.header) > 1
    described = [position for position in text if position != key or is_last_rank or names_taxon_ids(grid.header[key])]
    others = sorted(set(range(len(grid.header))) - {key, *text} - ({0} if _numbers_rows(grid) else set()))
    wanted = unless_named_total([grid.header[position] for position in others], "column", grid.name, notes)
    numeric = [position for position, keep in zip(others, wanted, strict=True) if keep]
    first_row = grid.rows[0]
    grid = grid.only_rows(unless_named_total(grid.column(key), "row", grid.name, notes))
    if not numeric or not grid.rows:
        raise InputError(
            f"{grid.name} has no column of numbers (its first row is {listing(cells_of(first_row))}). "
            "Check that it is the table of abundances, and not the metadata or the taxonomy."
        )
    values = read_values(grid, numeric, key, context)
    rows = labels(grid.column(key), {grid.header[at] or f"column {at + 1}": grid.column(at) for at in described})
    if described:
        notes.append(f"The columns {listing(rows.columns)} of {grid.name} are annotation, not abundances.")
    return plain_table(values, rows, [grid.header[at] for at in numeric], grid.name, notes, grid.header[key])


def plain_table(
    values: Floats, rows: pd.DataFrame, columns: Sequence[str], name: str, notes: Notes, corner: str = ""
) -> Parsed:
    """A table from numbers and names, without a row or column that is the sum of the others."""
    keep_rows = unless_sum(values, list(rows.index), "row", name, notes)
    keep_columns = unless_sum(values.T, columns, "column", name, notes)
    if not (keep_rows.all() and keep_columns.all()):
        values = values[np.ix_(keep_rows, keep_columns)]
    data = assemble(values, rows[keep_rows], labels(columns)[keep_columns], name, ("row names", "column names"))
    return Parsed(data, "a plain table", oriented=False, corner=corner)


def _text_columns(grid: CellGrid) -> list[int]:
    """Columns with words and no numbers. One with both is a column of numbers with a mistake in it."""
    candidates = list(range(len(grid.header)))
    worded: set[int] = set()
    for row in grid.rows:
        cells = row.split("\t")
        candidates = [position for position in candidates if not is_number(cells[position])]
        worded.update(position for position in candidates if not is_missing(clean(cells[position])))
    named = {position for position, name in enumerate(grid.header) if names_annotation(name)}
    blank = {position for position in candidates if not grid.header[position]}
    return sorted(worded.intersection(candidates) | named | blank | _measurements_with_gaps(grid))


def _measurements_with_gaps(grid: CellGrid) -> set[int]:
    """With samples in rows, columns such as BMI stand among the features. Their gaps are not zeros."""
    among_lineages = is_lineage(grid.header[len(grid.header) // 2])
    described = [
        position
        for position, name in enumerate(grid.header[1:], 1)
        if names_sample_data(name)
        or (among_lineages and not is_lineage(name) and taxon_name(name) and not looks_like_feature(name))
    ]
    return {position for position in described if not all(map(is_number, grid.column(position)))}


def _statistics(grid: CellGrid, text: list[int]) -> list[int]:
    """Columns such as 'prevalence' or 'score', which describe a row. If most do, the file is a report on one sample."""
    numeric = sorted(set(range(1, len(grid.header))) - set(text))
    found = [position for position in numeric if names_statistic(grid.header[position])]
    names = [grid.header[position] for position in found]
    if {"totall", "totlvl"} <= set(map(squeeze, grid.header)):
        raise InputError(
            f"{grid.name} is a combined Kraken report that has been edited. Give it as KrakenTools wrote it."
        )
    if len(names) == 1 and squeeze(names[0]) in ("max", "min", "ani"):  # as likely somebody's name
        return []
    if len(found) > 1 and 2 * len(found) > len(numeric):
        raise InputError(
            f"{grid.name} is a kind of report that is not supported: its columns {listing(names)} "
            "are statistics, not samples. Export one table with a row for each feature and a column for each sample, "
            "or one file a sample with only a name and an abundance."
        )
    return [at for at in found if not names_sample_data(grid.header[at])] if len(found) < len(numeric) else []


def _numbers_rows(grid: CellGrid) -> bool:
    """Whether the first column only counts the rows, as R and pandas write it."""
    if grid.header[0] not in ("", "X", "Unnamed: 0", "...1", "#", "No", "No."):
        return False
    return all(map(str.isdigit, grid.column(0)))


def _name_column(grid: CellGrid, text: list[int], notes: Notes) -> int:
    """The column that names the rows: the first, unless it holds something else."""
    first = grid.column(0)
    header = grid.header[0]
    is_filler = not any(first) or (names_annotation(header) and len(set(first)) < len(first))
    has_names = not is_filler and (names_ids(header) or not all(map(is_number, first)))
    if has_names and not names_lineages(header):
        return 0
    could_be_ids = has_names or (not is_filler and all(map(str.isdigit, first)))
    for position, name in enumerate(grid.header[1:], 1):
        is_taxon = names_lineages(name) or rank_named(name)
        follows_count = position == 1 and position in text and _numbers_rows(grid)
        if follows_count or (not could_be_ids if is_taxon else names_ids(name)):
            cells = grid.column(position)
            if all(cells) and len(set(cells)) == len(cells):
                notes.append(f"The rows of {grid.name} are named by its column '{name}'.")
                return position
    if has_names:
        return 0
    if is_filler or (header and not could_be_ids) or len(set(first)) < len(first):
        odd = [name for name, uses in Counter(first).items() if uses > 1] or first
        raise InputError(
            f"The first column of {grid.name} ('{header}') has blanks, duplicates or fractions ({listing(odd, 3)}), "
            "so it cannot name the rows. Put distinct feature names or sample IDs in the first column."
        )
    if header and not names_taxon_ids(header):
        notes.warn(f"The numbers in the first column of {grid.name}, '{grid.header[0]}', were taken as names of rows.")
    return 0
