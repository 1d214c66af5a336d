"""mOTUs 2, 3 and 4: one profile, or several merged."""

from dataclasses import replace

from bcpbio._io.context import Context
from bcpbio._io.delimited import read_plain
from bcpbio._io.grid import Grid
from bcpbio._io.table import Table


def is_motus(grid: Grid) -> bool:
    """Whether a table has one of mOTUs' headers."""
    return grid.header[0] in ("#consensus_taxonomy", "#mOTU", "#mOTUs2_clade") or grid.header[:2] == [
        "mOTU",
        "Taxonomy",
    ]


def read_motus(grid: Grid, sample: str, context: Context) -> Table:
    """The table; a profile that was given no name takes `sample`."""
    header = [sample if name == "unnamed sample" else name for name in grid.header]
    if header.count(sample) > 1:
        header = grid.header
    return Table(read_plain(replace(grid, header=header, decimal="."), context).data.T, "a mOTUs table")
