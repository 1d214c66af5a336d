"""CoverM: a column for each sample and method or, in its sparse format, a row for each sample and genome."""

import re
from dataclasses import replace

from bcpbio._common.errors import InputError, Notes, listing
from bcpbio._data.vocabulary.cells import clean
from bcpbio._io.formats.long import read_long
from bcpbio._io.input import Input
from bcpbio._io.parsed import Parsed, assemble, labels
from bcpbio._io.text.grid import CellGrid
from bcpbio._io.text.totals import unless_named_total
from bcpbio._io.text.values import read_values

# In order of preference.
_ABUNDANCES = ("Relative Abundance (%)", "Read Count", "TPM", "RPKM", "Trimmed Mean", "Mean", "Reads per base")
_OTHER_METHODS = ("Covered Fraction", "Covered Bases", "Variance", "Length", "ANIr")
_METHOD = f"(?P<method>{'|'.join(map(re.escape, _ABUNDANCES + _OTHER_METHODS))})"
_DENSE_COLUMN = re.compile(f"(?i)(?P<sample>.+?) {_METHOD}")
_SPARSE_COLUMN = re.compile(f"(?i)(?P<sample>){_METHOD}")
_UNMAPPED = "unmapped"


def recognizes(given: Input) -> bool:
    """Whether every column after that of the genomes or contigs ends in one of CoverM's methods."""
    return bool(_columns(given.grid))


def read(given: Input) -> Parsed:
    """The values of one method."""
    grid, notes = replace(given.grid, decimal="."), given.context.notes
    columns = _columns(grid)
    names_at = min(columns) - 1
    methods = {found["method"].casefold() for found in columns.values()}
    method = next((name for name in _ABUNDANCES if name.casefold() in methods), None)
    if method is None:
        raise InputError(
            f"{grid.name} holds CoverM's {listing(sorted(methods))}, and no abundance. "
            "Run CoverM with the method 'relative_abundance' or 'count'."
        )
    samples = {at: found["sample"] for at, found in columns.items() if found["method"].casefold() == method.casefold()}
    grid = grid.only_rows(unless_named_total(grid.column(0), "row", grid.name, notes))
    # Only the relative abundance has a value for the unmapped reads.
    grid = grid.only_rows([name != _UNMAPPED or method == _ABUNDANCES[0] for name in grid.column(names_at)])
    if not grid.rows:
        raise InputError(f"{grid.name} lists no genomes. Check that it is complete.")
    grid = _with_empty_samples_zeroed(grid, names_at, samples, notes)
    if names_at:
        kept = (0, names_at, min(samples))
        rows = list(map("\t".join, zip(*map(grid.column, kept), strict=True)))
        data = read_long(replace(grid, header=[grid.header[at] for at in kept], rows=rows), given.context).data
    else:
        notes.append(f"Took CoverM's columns '{method}', and removed that ending from the sample IDs.")
        values = read_values(grid, list(samples), 0, given.context)
        data = assemble(values.T, labels(samples.values()), labels(grid.column(0)), grid.name)
    return Parsed(data, f"CoverM's {method}")


def _columns(grid: CellGrid) -> dict[int, re.Match[str]]:
    """The sample and method at each position; nothing if the table is not CoverM's."""
    start, pattern = (2, _SPARSE_COLUMN) if grid.header[0].casefold() == "sample" else (1, _DENSE_COLUMN)
    if len(grid.header) <= start or grid.header[start - 1].casefold() not in ("genome", "contig"):
        return {}
    columns = {at: found for at, name in enumerate(grid.header) if at >= start and (found := pattern.fullmatch(name))}
    return columns if len(columns) == len(grid.header) - start else {}


def _with_empty_samples_zeroed(grid: CellGrid, names_at: int, samples: dict[int, str], notes: Notes) -> CellGrid:
    """Where no read was mapped, CoverM divides 0 by 0 for every genome. A NaN beside numbers is left to be refused."""
    if not any("\tnan" in row.casefold() for row in grid.rows):
        return grid
    rows = [row.split("\t") for row in grid.rows]
    cells = [(row, at, sample or clean(row[0])) for row in rows for at, sample in samples.items()]
    gaps = [(row, at, sample) for row, at, sample in cells if clean(row[at]).casefold() == "nan"]
    mapped = {
        sample for row, at, sample in cells if clean(row[at]).casefold() != "nan" and clean(row[names_at]) != _UNMAPPED
    }
    for row, at, sample in gaps:
        if sample not in mapped:
            row[at] = "0"
    if empty := [sample for sample in dict.fromkeys(sample for _, _, sample in gaps) if sample not in mapped]:
        notes.append(f"CoverM mapped no read of {listing(empty)}, so its NaN was read as 0 there.")
    return replace(grid, rows=list(map("\t".join, rows)))
