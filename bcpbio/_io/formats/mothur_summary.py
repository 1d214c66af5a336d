"""mothur's .tax.summary: a row for each node of the taxonomy, numbered by its path."""

from bcpbio._common.errors import InputError
from bcpbio._data.vocabulary.headers import squeeze
from bcpbio._io.input import Input
from bcpbio._io.parsed import Parsed, assemble, labels
from bcpbio._io.text.numbers import parse_number
from bcpbio._io.text.values import read_values

_LEADING = ["taxlevel", "rankid", "taxon", "daughterlevels", "total"]


def recognizes(given: Input) -> bool:
    """Whether a table has the summary's first columns."""
    return list(map(squeeze, given.grid.header[: len(_LEADING)])) == _LEADING


def read(given: Input) -> Parsed:
    """The clades under their lineages, still stacked. Without groups, the total is the one sample."""
    grid = given.grid
    grid = grid.only_rows([bool(parse_number(level, ".")) for level in grid.column(0)])
    levels = [int(parse_number(level, ".") or 0) for level in grid.column(0)]
    lineages, path = [], list[str]()
    for level, taxon, line in zip(levels, grid.column(2), grid.lines, strict=True):
        if level > len(path) + 1:
            raise InputError(
                f"Line {line} of {grid.name} does not follow its parent. Give the file as mothur wrote it."
            )
        path = [*path[: level - 1], taxon.replace('"', "")]
        lineages.append(";".join(path))
    if not lineages:
        raise InputError(f"{grid.name} lists no taxa. Check that it is complete.")
    samples = grid.header[len(_LEADING) :] or [given.sample]
    values = read_values(grid, range(len(grid.header) - len(samples), len(grid.header)), 2, given.context)
    return Parsed(assemble(values.T, labels(samples), labels(lineages), grid.name), "a mothur taxonomy summary")
