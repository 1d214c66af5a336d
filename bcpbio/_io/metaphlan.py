"""MetaPhlAn 2, 3 and 4: one sample's profile, or several merged."""

import re
from dataclasses import replace

from bcpbio._errors import InputError
from bcpbio._io.context import Context
from bcpbio._io.delimited import read_plain
from bcpbio._io.grid import Grid
from bcpbio._io.names import squeeze
from bcpbio._io.numbers import is_number
from bcpbio._io.records import Records, cells_of
from bcpbio._io.table import Table, assemble, labels
from bcpbio._io.totals import unless_named_total
from bcpbio._io.values import read_values

_CLADE = re.compile(r"[a-z]__|(UNKNOWN|UNCLASSIFIED|unclassified)$")


def is_profile(records: Records) -> bool:
    """Whether a file is one sample's clades: MetaPhlAn's own output, or Kraken's imitation of it."""
    return _profile_layout(records) is not None


def read_profile(records: Records, sample: str, context: Context) -> Table:
    """One sample's stacked clades."""
    start, *columns = _profile_layout(records) or (0, 0, 1)
    rows = ["\t".join([*row.split("\t"), *[""] * max(columns)][at] for at in columns) for row in records.rows[start:]]
    grid = Grid(records.name, ["clade_name", "relative_abundance"], rows, records.lines[start:], ".")
    grid = grid.only_rows(unless_named_total(grid.column(0), "row", grid.name, context.notes))
    if not grid.rows:
        raise InputError(f"{grid.name} lists no clades. Run MetaPhlAn on that sample again, or leave it out.")
    values = read_values(grid, [1], 0, context)
    return Table(assemble(values.T, labels([sample]), labels(grid.column(0)), grid.name), "a MetaPhlAn profile")


def is_merged(grid: Grid) -> bool:
    """Whether a table has the header of `merge_metaphlan_tables.py` since version 3."""
    return grid.header[0].lstrip("#") == "clade_name"


def read_merged(grid: Grid, context: Context) -> Table:
    """A merged table, with its ranks still stacked."""
    return Table(read_plain(replace(grid, decimal="."), context).data.T, "a merged MetaPhlAn table")


def _profile_layout(records: Records) -> tuple[int, int, int] | None:
    """The position of the first clade's row, and those of the columns of names and of abundances."""
    for position, row in enumerate(records.rows[:12]):
        header = [squeeze(cell) for cell in row.split("\t", 8)[:8]]
        if "cladename" in header and "relativeabundance" in header:
            return position + 1, header.index("cladename"), header.index("relativeabundance")
    # MetaPhlAn 2 and Kraken write two columns and no header.
    for position, row in enumerate(records.rows):
        if not re.match("#SampleID|#[^\t]*$", row):
            cells = cells_of(row)
            return (position, 0, 1) if len(cells) == 2 and _CLADE.match(cells[0]) and is_number(cells[1]) else None
    return None
