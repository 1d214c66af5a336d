"""Bracken's table for one sample, and those of several joined by `combine_bracken_outputs.py`."""

import re

from bcpbio._common.conventions import RANKS
from bcpbio._common.errors import InputError, listing
from bcpbio._data.vocabulary.headers import squeeze
from bcpbio._io.input import Input
from bcpbio._io.parsed import TAXON_ID, Parsed, assemble, distinct_names, labels
from bcpbio._io.text.totals import unless_named_total
from bcpbio._io.text.values import read_values

_LEADING = ("name", "taxonomyid", "taxonomylvl")
_READS = re.compile(r"(?i)[_ .]num$")
_RANK_OF_CODE = {"D": "kingdom"} | {rank[0].upper(): rank for rank in RANKS}


def recognizes(given: Input) -> bool:
    """Whether a table has Bracken's columns. One that has been reduced to a column a sample is a plain table."""
    header = [squeeze(name) for name in given.grid.header]
    has_taxa = all(name in header for name in _LEADING)
    return "newestreads" in header or (has_taxa and any(map(_READS.search, given.grid.header)))


def read(given: Input) -> Parsed:
    """The estimated reads; the fractions beside them are rounded to five places."""
    grid, context = given.grid, given.context
    header = [squeeze(name) for name in grid.header]
    if not all(name in header for name in _LEADING):
        raise InputError(f"{grid.name} lacks one of Bracken's columns name, taxonomy_id and taxonomy_lvl. Restore it.")
    name_column, id_column, level_column = map(header.index, _LEADING)
    grid = grid.only_rows(unless_named_total(grid.column(name_column), "row", grid.name, context.notes))
    if "newestreads" in header:
        columns, samples = [header.index("newestreads")], [given.sample]
    else:
        columns = [position for position, name in enumerate(grid.header) if _READS.search(name)]
        samples = [grid.header[position][: -len("_num")] for position in columns]
    values = read_values(grid, columns, name_column, context)
    levels = sorted({level.upper() for level in grid.column(level_column)})
    if len(levels) > 1:
        raise InputError(f"{grid.name} mixes the levels {listing(levels)}, so reads would count twice. Keep one level.")
    names, ids = grid.column(name_column), grid.column(id_column)
    ranks = {_RANK_OF_CODE[levels[0]]: names} if levels[0] in _RANK_OF_CODE else {}
    var = labels(distinct_names(names, ids, context.notes), {**ranks, TAXON_ID: ids})
    return Parsed(assemble(values.T, labels(samples), var, grid.name), f"a Bracken table (level {levels[0]})")
