"""Emu: one sample's abundances, or several combined, with a column for each rank."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bcpbio._common.conventions import RANKS
from bcpbio._common.errors import InputError
from bcpbio._data.vocabulary.headers import names_annotation
from bcpbio._data.vocabulary.lineage import split_lineage
from bcpbio._io.input import Input
from bcpbio._io.parsed import TAXON_ID, Parsed, assemble, distinct_names, labels
from bcpbio._io.text.grid import CellGrid
from bcpbio._io.text.numbers import is_number
from bcpbio._io.text.totals import unless_named_total
from bcpbio._io.text.values import read_values

# Finest first, as Emu writes them.
_RANKS = [*reversed(RANKS[1:]), "superkingdom"]
_OWN_COLUMNS = {*_RANKS, "tax_id", "lineage", "abundance", "estimated counts"}
_REMAINDER = "unassigned"
_UNASSIGNED_IDS = frozenset({_REMAINDER, "unmapped", "mapped_unclassified", "mapped_filtered"})


def recognizes(given: Input) -> bool:
    """A sample's file starts with its IDs or ranks. A combined one has those first, and a row for no taxon."""
    header = _header(given.grid)
    if "abundance" in header:
        others = [at for at in _numeric(given.grid) if header[at] not in ("abundance", "estimated counts")]
        return header[0] in ("tax_id", *_RANKS) and not others
    if header[0] == "tax_id":
        if header[1 : 1 + len(_RANKS)] == _RANKS:
            return True
        has_only_samples = len(_numeric(given.grid)) == sum(name not in _OWN_COLUMNS for name in header)
        return has_only_samples and not _UNASSIGNED_IDS.isdisjoint(given.grid.column(0))
    if header[0] not in _RANKS:
        return False
    ranks = _RANKS[_RANKS.index(header[0]) :]
    return header[: len(ranks)] == ranks or (given.grid.header[0].islower() and given.grid.column(0).count("") == 1)


def read(given: Input) -> Parsed:
    """The estimated counts if there are any, and all that was not assigned as one remainder."""
    grid, notes = given.grid, given.context.notes
    grid = grid.only_rows(unless_named_total(grid.column(0), "row", grid.name, notes))
    grid = replace(grid, header=(header := _header(grid)))
    if "abundance" in header:
        kind = "estimated counts" if "estimated counts" in header else "abundance"
        columns, samples = [header.index(kind)], [given.sample]
    else:
        kind, columns = "combined", _numeric(grid)
        keep = unless_named_total([header[at] for at in columns], "column", grid.name, notes)
        columns = [at for at, wanted in zip(columns, keep, strict=True) if wanted]
        samples = [header[at] for at in columns]
    if not columns or not grid.rows:
        raise InputError(f"{grid.name} is Emu's taxonomy alone, or is empty. Give the file with the abundances.")
    # Emu leaves a cell empty where a sample lacks the taxon.
    rows = ["\t".join(cell if cell.strip() else "0" for cell in row.split("\t")) for row in grid.rows]
    if kind == "combined":
        notes.append(f"Empty cells in {grid.name} are 0, and rows for no taxon are the remainder, as Emu writes them.")
    values = read_values(replace(grid, rows=rows, decimal="."), columns, 0, given.context)
    taxonomy = {name: grid.column(at) for at, name in enumerate(header) if name in (*_RANKS, "lineage")}
    var = pd.DataFrame(taxonomy, index=range(len(rows)))
    names = _names(grid, var)
    identities = grid.column(0) if header[0] == "tax_id" else [";".join(row) for row in var.to_numpy()]
    codes, ids = pd.factorize(np.where(np.array(names) == _REMAINDER, "0", identities))
    first = np.unique(codes, return_index=True)[1]
    sums = np.zeros((len(ids), len(samples)))
    np.add.at(sums, codes, values)
    var = var.iloc[first].set_axis(labels(distinct_names([names[at] for at in first], list(ids), notes)).index)
    if header[0] == "tax_id":
        var[TAXON_ID] = ids.astype(object)
    return Parsed(assemble(sums.T, labels(samples), var.where(var != ""), grid.name), f"an Emu table ({kind})")


def _header(grid: CellGrid) -> list[str]:
    return [name.casefold() if name.casefold() in _OWN_COLUMNS else name for name in grid.header]


def _numeric(grid: CellGrid) -> list[int]:
    """Columns that are not annotation: they hold a number, or nothing at all."""
    rows = [row.split("\t") for row in grid.rows]
    columns = [at for at, name in enumerate(grid.header) if name and name != "clade" and not names_annotation(name)]
    return [at for at in columns if any(is_number(row[at]) for row in rows) or not any(row[at].strip() for row in rows)]


def _names(grid: CellGrid, var: pd.DataFrame) -> list[str]:
    if ranks := [rank for rank in _RANKS if rank in var]:
        paths = var[ranks].to_numpy().tolist()
    else:
        paths = [split_lineage(lineage)[::-1] for lineage in var.get("lineage", [""] * len(grid.rows))]
    names = []
    for key, path in zip(grid.column(0), paths, strict=True):
        finest = next(filter(None, path), key if key.isdigit() else "")
        is_unassigned = not finest or (grid.header[0] == "tax_id" and not key.isdigit())
        names.append(_REMAINDER if is_unassigned else finest if path[0] or finest == key else f"unclassified {finest}")
    return names
