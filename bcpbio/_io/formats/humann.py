"""HUMAnN's gene families and pathways, each a community total followed by its shares by species."""

import re
from dataclasses import replace

from bcpbio._common.errors import InputError
from bcpbio._io.formats.plain import read_plain
from bcpbio._io.input import Input
from bcpbio._io.parsed import Parsed

_UNITS = re.compile(r"(?i)_Abundance(-RPKs|-CPM|-RELAB)*$|-(CPM|RELAB)$")


def recognizes(given: Input) -> bool:
    """Whether a table has HUMAnN's header."""
    return re.match(r"# ?(Gene Family|Pathway|Reaction)", given.grid.header[0]) is not None


def read(given: Input) -> Parsed:
    """A table of one sample or many, with its strata still in it."""
    grid, context = given.grid, given.context
    if any(name.endswith("_Coverage") for name in grid.header):
        raise InputError(f"{grid.name} holds pathway coverage, which is not an abundance. Use the pathabundance file.")
    header = [grid.header[0], *(_UNITS.sub("", name) for name in grid.header[1:])]
    if header != grid.header:
        context.notes.append("Removed HUMAnN's units, such as '_Abundance-RPKs', from the sample IDs.")
    is_kept = [name != "READS_UNMAPPED" for name in grid.column(0)]
    if "CPM" in grid.header[0] and not all(is_kept):
        context.notes.append("Left out 'READS_UNMAPPED': HUMAnN 4 gives it in reads, and everything else in CPM.")
        grid = grid.only_rows(is_kept)
    return Parsed(read_plain(replace(grid, header=header, decimal="."), context).data.T, "a HUMAnN table")
