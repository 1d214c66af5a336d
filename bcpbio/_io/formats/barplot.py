"""The CSV of a QIIME 2 bar plot: samples in rows, the taxa or features of one level, and then the metadata."""

from bcpbio._common.errors import listing
from bcpbio._data.vocabulary.headers import looks_like_feature
from bcpbio._data.vocabulary.lineage import rank_of_prefix, taxon_name
from bcpbio._data.vocabulary.placing import KINGDOMS
from bcpbio._data.vocabulary.taxa import REMAINDER_NAME
from bcpbio._io.input import Input
from bcpbio._io.parsed import Parsed, assemble, labels
from bcpbio._io.text.column_types import infer_types
from bcpbio._io.text.numbers import is_number
from bcpbio._io.text.totals import unless_named_total
from bcpbio._io.text.values import read_values


def recognizes(given: Input) -> bool:
    """The corner 'index', then taxa, and no taxon after the first column that is not one."""
    corner, *names = given.grid.header
    if corner.casefold() != "index" or not names or not _is_taxon(names[0]):
        return False
    taxa = list(map(_is_taxon, names))
    # Without a taxonomy the columns are features' IDs. Samples may be named so too, but are not followed by metadata.
    is_labelled = _is_clade(names[0]) or not (all(taxa) or any(map(_is_taxon, given.grid.column(0))))
    return is_labelled and taxa == sorted(taxa, reverse=True)


def read(given: Input) -> Parsed:
    """The taxa, and every other column as metadata, gaps and all."""
    grid, context = given.grid, given.context
    grid = grid.only_rows(unless_named_total(grid.column(0), "row", grid.name, context.notes))
    end = 1 + sum(map(_is_taxon, grid.header[1:]))
    described = {name: grid.column(at) for at, name in enumerate(grid.header) if at >= end and name}
    values = read_values(grid, range(1, end), 0, context)
    if numeric := [name for name, cells in described.items() if all(map(is_number, cells))]:
        context.notes.warn(f"The table's columns {listing(numeric, 20)} were taken as metadata, not features.")
    obs = infer_types(labels(grid.column(0), described), context, grid.decimal)
    return Parsed(assemble(values, obs, labels(grid.header[1:end]), grid.name), "a QIIME 2 bar plot's table")


def _is_taxon(name: str) -> bool:
    return _is_clade(name) or looks_like_feature(name) or name == "Other" or bool(REMAINDER_NAME.fullmatch(name))


def _is_clade(name: str) -> bool:
    return ";" in name or bool(rank_of_prefix(name.casefold())) or name == "Unassigned" or taxon_name(name) in KINGDOMS
