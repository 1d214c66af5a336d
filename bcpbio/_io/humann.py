"""HUMAnN's gene families and pathways, each a community total followed by its shares by species."""

import re
from dataclasses import replace

import numpy as np
from anndata import AnnData

from bcpbio._errors import InputError, Notes, counted
from bcpbio._io.context import Context
from bcpbio._io.delimited import read_plain
from bcpbio._io.grid import Grid
from bcpbio._io.table import Table

_STRATUM = re.compile(r"(?![a-z]__)([^|]+)\|(?:[gs]__[^|]*|unclassified)")
_UNITS = re.compile(r"(?i)_Abundance(-RPKs|-CPM|-RELAB)*$|-(CPM|RELAB)$")


def is_humann(grid: Grid) -> bool:
    """Whether a table has HUMAnN's header."""
    return re.match(r"# ?(Gene Family|Pathway|Reaction)", grid.header[0]) is not None


def read_humann(grid: Grid, context: Context) -> Table:
    """A table of one sample or many, with its strata still in it."""
    if any(name.endswith("_Coverage") for name in grid.header):
        raise InputError(f"{grid.name} holds pathway coverage, which is not an abundance. Use the pathabundance file.")
    header = [grid.header[0], *(_UNITS.sub("", name) for name in grid.header[1:])]
    if header != grid.header:
        context.notes.append("Removed HUMAnN's units, such as '_Abundance-RPKs', from the sample IDs.")
    is_kept = [name != "READS_UNMAPPED" for name in grid.column(0)]
    if "CPM" in grid.header[0] and not all(is_kept):
        context.notes.append("Left out 'READS_UNMAPPED': HUMAnN 4 gives it in reads, and everything else in CPM.")
        grid = grid.only_rows(is_kept)
    return Table(read_plain(replace(grid, header=header, decimal="."), context).data.T, "a HUMAnN table")


def without_strata(data: AnnData, notes: Notes) -> AnnData:
    """The table without the rows that split another of its rows by species."""
    strata = map(_STRATUM.fullmatch, data.var_names)
    names = set(data.var_names)
    is_share = np.array([stratum is not None and stratum[1] in names for stratum in strata])
    if not is_share.any():
        return data
    notes.append(
        f"Kept the community totals, and left out {counted(is_share.sum(), 'row')} that split them by species."
    )
    return data[:, ~is_share].copy()
