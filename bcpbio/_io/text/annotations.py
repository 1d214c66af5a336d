"""A file or frame that describes samples or features, before it is known which column holds their IDs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from bcpbio._common.errors import InputError, Notes, listing, suggestion
from bcpbio._data.vocabulary.cells import UNREADABLE, as_text
from bcpbio._data.vocabulary.headers import names_ids
from bcpbio._io.files.decoding import UNDECODED
from bcpbio._io.text.grid import CellGrid
from bcpbio._io.text.identifiers import match_ids
from bcpbio._io.text.qiime2_metadata import Declared, declarations

ROW_NAMES = "row names"


@dataclass(frozen=True)
class Annotations:
    """Columns under distinct names. If `is_text`, every cell is still a string and no type has been inferred."""

    name: str
    frame: pd.DataFrame
    is_text: bool
    decimal: str | None = None
    declared: dict[str, Declared] = field(default_factory=dict)

    def ids(self, column: str) -> list[str]:
        """A column as IDs, blank where it has none."""
        return list(self.frame[column]) if self.is_text else [as_text(value) for value in self.frame[column]]


def from_grid(grid: CellGrid) -> Annotations:
    """Annotations from text, without the columns that have neither a name nor a value."""
    columns = [(name, grid.column(position)) for position, name in enumerate(grid.header)]
    named = [
        (name or (f"column {position + 1}" if position else ROW_NAMES), cells)
        for position, (name, cells) in enumerate(columns)
        if name or any(cells)
    ]
    _check_distinct([name for name, _ in named], grid.name)
    types = declarations(grid.header, grid.directives, grid.name)
    return Annotations(grid.name, pd.DataFrame(dict(named), dtype=object), True, grid.decimal, types)


def from_frame(frame: pd.DataFrame, name: str) -> Annotations:
    """Annotations from typed columns. Row numbers are not IDs; any other index may be."""
    frame = frame.rename(columns=str)
    _check_distinct(list(frame.columns), name)
    if isinstance(frame.index, pd.RangeIndex) and frame.index.name is None:
        return Annotations(name, frame.reset_index(drop=True), False)
    if frame.index.nlevels == 1 and (frame.index.name is None or frame.index.name in frame):
        frame = frame.drop(columns=ROW_NAMES, errors="ignore").rename_axis(ROW_NAMES)
    return Annotations(name, frame.reset_index(allow_duplicates=True).rename(columns=str), False)


def id_candidates(source: Annotations, names: Sequence[str], column: str | None = None) -> dict[str, dict[str, str]]:
    """The columns that could hold the IDs `names`, each with its matches."""
    if column is not None and column not in source.frame:
        raise InputError(f"{source.name} has no column '{column}'. {suggestion(column, source.frame.columns)}")
    candidates = {}
    for position, candidate in enumerate(source.frame.columns if column is None else [column]):
        ids = [name for name in source.ids(candidate) if name]
        expected = position == 0 or names_ids(candidate)
        # Ages and counts meet all-digit IDs by chance, so any other column must be distinct and match widely.
        if expected or len(set(ids)) == len(ids):
            matches = match_ids(names, ids)
            if matches and (expected or 2 * len(matches) > min(len(ids), len(names))):
                candidates[candidate] = matches
    return candidates


def likely_id_column(source: Annotations) -> str:
    """The column to show when none matches."""
    return str(next((name for name in source.frame.columns if names_ids(name)), source.frame.columns[0]))


def _check_distinct(columns: list[str], name: str) -> None:
    if not columns:
        raise InputError(f"{name} has no columns. Check that it is the right one.")
    if repeated := sorted(column for column, uses in Counter(columns).items() if uses > 1):
        raise InputError(f"{name} has more than one column named {listing(repeated)}. Give each its own name.")


def with_unreadable_marked(grid: CellGrid, notes: Notes) -> CellGrid:
    """Columns with undecoded bytes lose all their text beyond ASCII, since what looks readable may be chance."""
    header = [f"column {at + 1}" if UNDECODED in name else name for at, name in enumerate(grid.header)]
    rows = [row.split("\t") for row in grid.rows]
    doubtful = sorted({at for row in rows for at, cell in enumerate(row) if UNDECODED in cell})
    for row in rows:
        for at in doubtful:
            row[at] = row[at] if row[at].isascii() else UNREADABLE
    if header != grid.header:
        notes.append(f"Columns of {grid.name} whose names are in an unknown encoding are named by their position.")
    if doubtful:
        notes.append(
            f"The columns {listing(header[at] for at in doubtful)} of {grid.name} hold text in an unknown encoding, "
            "and cannot be analysed. To use them, set encoding= to the file's code page."
        )
    return replace(grid, header=header, rows=list(map("\t".join, rows)))
