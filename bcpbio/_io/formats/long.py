"""Long tables, with a row for each sample and feature: `psmelt`, Kaiju's summary, taxpasta's, counts of cells."""

import re
from pathlib import PureWindowsPath

import numpy as np
import pandas as pd
from scipy import sparse

from bcpbio._common.conventions import RANKS
from bcpbio._common.errors import InputError, counted
from bcpbio._data.vocabulary import headers
from bcpbio._data.vocabulary.cells import is_missing, spelling_key
from bcpbio._data.vocabulary.taxa import REMAINDER_NAME
from bcpbio._io.input import Input
from bcpbio._io.parsed import TAXON_ID, Context, Parsed, assemble, distinct_names, labels
from bcpbio._io.text.column_types import infer_types
from bcpbio._io.text.grid import CellGrid
from bcpbio._io.text.identifiers import without_tool_suffix
from bcpbio._io.text.numbers import is_number
from bcpbio._io.text.totals import unless_named_total
from bcpbio._io.text.values import read_values

# In order of preference. A column of reads beside an abundance may be the sample's depth; see `_layout`.
_VALUES = (
    re.compile(r"(est(imated)?|newest|read|raw|cell)?counts?|(newest|num|n)?reads|(num|n)?cells|n"),
    re.compile(
        r"(rel(ative)?)?abund(ance)?s?|value|freq(uency)?|percent(age)?|pct|prop(ortion)?|fraction|relab|coverage"
    ),
)
_OTHER_SAMPLE_HEADERS = re.compile(r"file|barcode|(donor|individual)(id)?|origident")
_ROW_NUMBERS = ("", "X", "Unnamed: 0", "...1")
_MOST_OTHER_NUMBERS = 2  # row numbers, and features' numbers
_KAIJU_UNASSIGNED = re.compile(r"cannot be assigned to|belong to a .* with less than")


def recognizes(given: Input) -> bool:
    """A column of samples that repeat, one of features, and one of values."""
    return is_long(given.grid)


def read(given: Input) -> Parsed:
    """The table pivoted."""
    return read_long(given.grid, given.context)


def is_long(grid: CellGrid) -> bool:
    """The same for a grid."""
    return _layout(grid) is not None


def read_long(grid: CellGrid, context: Context) -> Parsed:
    """A sparse table, with the columns that are fixed for a sample as metadata, and for a feature as annotation."""
    sample_at, feature_at, value_at = _layout(grid) or (0, 1, 2)
    header, notes = grid.header, context.notes
    grid = grid.only_rows(unless_named_total(grid.column(0), "row", grid.name, notes))
    rows, samples = pd.factorize(np.array(grid.column(sample_at), object))
    names, ids = grid.column(feature_at), None
    id_at = next((at for at, name in enumerate(header) if headers.names_taxon_ids(name)), None)
    if id_at is not None and (id_at == feature_at or not headers.looks_like_feature(names[0])):
        ids = [name if is_missing(taxon) else taxon for name, taxon in zip(names, grid.column(id_at), strict=True)]
        name_of = dict(reversed(list(zip(ids, names, strict=True))))
        names = distinct_names([name_of[taxon] or taxon for taxon in ids], ids, notes)
    columns, features = pd.factorize(np.array(names, object))
    if (repeated := pd.Index(rows * len(features) + columns).duplicated()).any():
        at = int(repeated.argmax())
        raise InputError(
            f"{grid.name} has a row for each sample and feature, but several for '{samples[rows[at]]}' and "
            f"'{names[at]}' (line {grid.lines[at]}). Sum those rows, or add a column 'feature' that tells them apart."
        )
    values = sparse.csr_matrix((read_values(grid, [value_at], feature_at, context)[:, 0], (rows, columns)))
    values.eliminate_zeros()
    described: dict[bool, dict[str, np.ndarray]] = {True: {}, False: {}}
    for at, name in enumerate(header):
        is_taxon = headers.names_annotation(name)
        if name and at not in (sample_at, value_at) and (at != feature_at or is_taxon) and at != id_at:
            cells = np.array(grid.column(at), object)
            for of_features in (is_taxon, not is_taxon):
                if (fixed := _fixed(cells, columns if of_features else rows)) is not None:
                    described[of_features][name] = fixed
                    break
            else:
                notes.append(
                    f"Left out the column '{name}' of {grid.name}, which describes neither samples nor features."
                )
    if header[sample_at].casefold() == "file":
        samples = [without_tool_suffix(PureWindowsPath(path).name) for path in samples]
    var = labels(features, described[True])
    if ids is not None:
        is_unassigned = [bool(_KAIJU_UNASSIGNED.match(name) or REMAINDER_NAME.fullmatch(name)) for name in features]
        var[TAXON_ID] = np.where(is_unassigned, "0", np.array(ids, object)[np.unique(columns, return_index=True)[1]])
    notes.append(
        f"{grid.name} is a long table: its {counted(len(rows), 'row')} give '{header[value_at]}' for each "
        f"'{header[sample_at]}' and '{header[feature_at]}'. A pair that it does not list is 0."
    )
    obs = infer_types(labels(samples, described[False]), context, grid.decimal)
    data = assemble(values, obs, var.where(var != ""), grid.name)
    return Parsed(data, "a long table", oriented=_sample_column(header) is not None)


def _sample_column(header: list[str]) -> int | None:
    named = [
        at
        for at, name in enumerate(header)
        if headers.names_samples(name) or _OTHER_SAMPLE_HEADERS.fullmatch(headers.squeeze(name))
    ]
    return min(named, key=lambda at: "sample" not in header[at].casefold(), default=None)


def _layout(grid: CellGrid) -> tuple[int, int, int] | None:
    """The positions of the samples, the features and the values."""
    header = grid.header
    values = [at for kind in _VALUES for at, name in enumerate(header[:200]) if kind.fullmatch(headers.squeeze(name))]
    sample = _sample_column(header[:200]) if values or len(header) == 3 else None
    if len(header) == 3 and not any(map(is_number, grid.column(1)[:1])) and not headers.names_annotation(header[1]):
        values = values or [2]
    if not values or len(grid.rows) < 2:
        return None
    others = [at for at in range(len(header)) if at not in values and at != sample]
    if sample is None and 3 < len(header) <= 3 + _MOST_OTHER_NUMBERS:  # too few columns for a wide table
        others = [at for at in others if header[at]][:2]
    if sample is None and len(values) == 1 and len(others) == 2:
        # Whichever is which, both repeat.
        return (*others, values[0]) if all(_repeats(grid, at) for at in others) else None  # type: ignore[return-value]
    if sample is None or not _repeats(grid, sample):
        return None
    samples = pd.factorize(np.array(grid.column(sample), object))[0]
    if _has_columns_of_features(grid, samples, others) or (feature := _feature_column(grid, samples, others)) is None:
        return None
    varying = [at for at in values if _fixed(np.array(grid.column(at), object), samples) is None]
    return sample, feature, (varying or values)[0]


def _feature_column(grid: CellGrid, samples: np.ndarray, others: list[int]) -> int | None:
    """Of the columns that vary within a sample, the one named as features are, or else the one that fixes the rest."""
    if len(others) == 1:
        return others[0]
    columns = ((at, np.array(grid.column(at), object)) for at in others if grid.header[at] not in _ROW_NUMBERS)
    varying = {at: cells for at, cells in columns if _fixed(cells, samples) is None}
    if named := [(rank, at) for at in varying if (rank := _feature_preference(grid.header[at])) is not None]:
        return min(named)[1]
    for at in sorted(varying, key=lambda at: is_number(varying[at][0])):
        features = pd.factorize(varying[at])[0]
        if _repeats(grid, at) and all(_fixed(cells, features) is not None for cells in varying.values()):
            return at
    return None


def _has_columns_of_features(grid: CellGrid, samples: np.ndarray, others: list[int]) -> bool:
    """In a wide table with several rows a subject, many columns of numbers differ between one subject's rows."""
    rows = [grid.rows[at].split("\t") for at in np.flatnonzero(samples == np.bincount(samples).argmax())[:20]]
    unnamed = [
        at
        for at in others
        if not (headers.names_annotation(grid.header[at]) or headers.names_statistic(grid.header[at]))
    ]
    return sum(is_number(rows[0][at]) and len({row[at] for row in rows}) > 1 for at in unnamed) > _MOST_OTHER_NUMBERS


def _feature_preference(name: str) -> int | None:
    if rank := headers.rank_named(name):
        return 10 - RANKS.index(rank)
    if headers.names_taxon_ids(name):
        return 2
    if headers.names_features(name):
        return 0
    return (
        3 if headers.names_lineages(name) else 1 if headers.squeeze(name) in ("name", "variable", "celltype") else None
    )


def _repeats(grid: CellGrid, position: int) -> bool:
    return len(set(grid.column(position))) <= 0.75 * len(grid.rows)


def _fixed(cells: np.ndarray, codes: np.ndarray) -> np.ndarray | None:
    """A column's value for each code, if it has only one, however that is spelled."""
    firsts = cells[np.unique(codes, return_index=True)[1]]
    differing = np.flatnonzero(firsts[codes] != cells)
    return firsts if all(spelling_key(firsts[codes[at]]) == spelling_key(cells[at]) for at in differing) else None
