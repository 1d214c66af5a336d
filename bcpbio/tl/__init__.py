"""Tools that work on an AnnData, by the conventions of scverse."""

from bcpbio.tl._cell_counts import cell_counts
from bcpbio.tl._select import select
from bcpbio.tl._stored import get_result

__all__ = ["cell_counts", "get_result", "select"]
