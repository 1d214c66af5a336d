"""MetaPhlAn 2, 3 and 4: one sample's profile, or several merged."""

import re
from dataclasses import replace

from bcpbio._common.errors import InputError
from bcpbio._data.vocabulary.headers import squeeze
from bcpbio._io.formats.plain import read_plain
from bcpbio._io.input import Input
from bcpbio._io.parsed import Parsed, assemble, labels
from bcpbio._io.text.grid import CellGrid
from bcpbio._io.text.numbers import is_number
from bcpbio._io.text.records import Records, cells_of
from bcpbio._io.text.totals import unless_named_total
from bcpbio._io.text.values import read_values

_CLADE = re.compile(r"[a-z]__|(UNKNOWN|UNCLASSIFIED|unclassified)$")


def recognizes(given: Input) -> bool:
    """One sample's clades, as MetaPhlAn or Kraken writes them, or the header of a merged table since version 3."""
    return _profile_layout(given.records) is not None or given.grid.header[0].lstrip("#") == "clade_name"


def read(given: Input) -> Parsed:
    """The clades, with their ranks still stacked."""
    records, context = given.records, given.context
    if (layout := _profile_layout(records)) is None:
        return Parsed(read_plain(replace(given.grid, decimal="."), context).data.T, "a merged MetaPhlAn table")
    start, *columns = layout
    rows = ["\t".join([*row.split("\t"), *[""] * max(columns)][at] for at in columns) for row in records.rows[start:]]
    grid = CellGrid(records.name, ["clade_name", "relative_abundance"], rows, records.lines[start:], ".")
    grid = grid.only_rows(unless_named_total(grid.column(0), "row", grid.name, context.notes))
    if not grid.rows:
        raise InputError(f"{grid.name} lists no clades. Run MetaPhlAn on that sample again, or leave it out.")
    values = read_values(grid, [1], 0, context)
    return Parsed(assemble(values.T, labels([given.sample]), labels(grid.column(0)), grid.name), "a MetaPhlAn profile")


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
