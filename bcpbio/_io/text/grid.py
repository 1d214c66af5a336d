"""Records under their header: titles and comments set aside, and every row as wide as the header."""

import re
from dataclasses import dataclass, field, replace

from bcpbio._common.errors import InputError, Notes, counted, listing
from bcpbio._data.vocabulary.cells import clean
from bcpbio._data.vocabulary.headers import names_ids
from bcpbio._io.text.header import count_filled, header_position
from bcpbio._io.text.numbers import is_number
from bcpbio._io.text.qiime2_metadata import directive
from bcpbio._io.text.records import Records, cells_of


@dataclass(frozen=True)
class CellGrid:
    """A rectangle of text. `directives` holds QIIME 2's rows such as "#q2:types", one cell a column."""

    name: str
    header: list[str]
    rows: list[str]
    lines: list[int]
    decimal: str | None = None
    directives: dict[str, list[str]] = field(default_factory=dict)

    def column(self, position: int) -> list[str]:
        """The cleaned cells of one column."""
        after = len(self.header) - position
        if after < position:
            return [clean(row.rsplit("\t", after)[1]) for row in self.rows]
        return [clean(row.split("\t", position + 1)[position]) for row in self.rows]

    def only_rows(self, keep: list[bool]) -> "CellGrid":
        """The same grid with some of its rows."""
        kept = [position for position, wanted in enumerate(keep) if wanted]
        return replace(self, rows=[self.rows[at] for at in kept], lines=[self.lines[at] for at in kept])


def find_grid(records: Records, notes: Notes, *, pad_rows: bool = False) -> CellGrid:
    """Find the header. Short rows are an error unless `pad_rows`: annotations often end at their last value."""
    start = 0 if records.has_header_first else header_position(records.rows)
    header = cells_of(records.rows[start])
    skipped = records.rows[:start]
    rows, lines, directives = [], [], {}
    for row, line in zip(records.rows[start + 1 :], records.lines[start + 1 :], strict=True):
        if "#" in row[:9] and (declared := directive(row)):
            directives[declared[0]] = declared[1]
        elif row == records.rows[start] or (
            row.startswith("#") and (2 * count_filled(cells_of(row)) <= len(header) or names_ids(cells_of(row)[0]))
        ):
            skipped.append(row)
        else:
            rows.append(row)
            lines.append(line)
    if not rows or (len(header) < 2 and not any("\t" in row for row in rows)):
        raise InputError(
            f"{records.name} is not a table: it needs a header, and below it rows with a name and at least one value, "
            "separated by tabs, commas or semicolons. Check that it is the right file, and complete."
        )
    if skipped:
        shown = listing((" ".join(row.split())[:50] for row in skipped), 2)
        notes.append(f"Skipped {counted(len(skipped), 'line')} of titles or comments in {records.name}: {shown}.")
    grid = CellGrid(records.name, header, rows, lines, records.decimal, directives)
    return _squared(_with_row_names(grid, records.rows[start], notes), pad_rows, notes)


def _with_row_names(grid: CellGrid, header_row: str, notes: Notes) -> CellGrid:
    """R leaves the column of row names out of the header; spreadsheets leave unnamed columns at its end."""
    width = len(grid.header)
    widest = max(row.rstrip().count("\t") + 1 for row in grid.rows)
    if widest <= width:
        return grid
    written = header_row.count("\t") + 1
    if all(row.count("\t") + 1 == written for row in grid.rows):
        # A header shifted by R and then padded by a spreadsheet looks the same as an unnamed last column.
        if not grid.header[0] or names_ids(grid.header[0]):
            return replace(grid, header=grid.header + [""] * (widest - width))
        raise InputError(
            f"The last column of {grid.name} has no name, so the header may be shifted to the left, as when a file "
            "from R is opened in a spreadsheet. Give every column a name, the first included."
        )
    if widest > width + 1 or not grid.header[0] or any(row.count("\t") < width for row in grid.rows):
        return grid
    shifted = replace(grid, header=["", *grid.header])
    # If the header's first name is that of an ID column, its cells must be IDs; otherwise the extra cell is elsewhere.
    if names_ids(grid.header[0]) and not _could_be_named_ids(shifted):
        raise InputError(
            f"Line {grid.lines[0]} of {grid.name} has {width + 1:,} fields, but the header has {width:,} and "
            f"starts with '{grid.header[0]}'. Either the first column lacks a name, as R writes it, or the last "
            "does, or a value contains the separator. Give every column a name."
        )
    notes.append(f"The header of {grid.name} is one field short, as R writes it: the first column is row names.")
    return shifted


def _could_be_named_ids(shifted: CellGrid) -> bool:
    row_names, values = shifted.column(0), shifted.column(1)
    if shifted.header[1].startswith("#"):
        return False
    if not re.match(r"(?i)sample|id|name|feature|otu|asv|tax", shifted.header[1]):
        return True
    distinct = len(set(values)) == len(values)
    return all(map(str.isdigit, row_names)) or values == row_names or (distinct and not any(map(is_number, values)))


def _squared(grid: CellGrid, pad_rows: bool, notes: Notes) -> CellGrid:
    width = len(grid.header)
    rows: list[str] = []
    short: list[int] = []
    for row, line in zip(grid.rows, grid.lines, strict=True):
        found = row.count("\t") + 1
        if found > width and row.rstrip().count("\t") < width:
            row = row.rsplit("\t", found - width)[0]
        elif found < width and pad_rows and (short or line != grid.lines[-1] or _ends_between_cells(row, rows)):
            row += "\t" * (width - found)
            short.append(line)
        elif found != width:
            cause = "The file may be cut short" if found < width else "A value may contain the separator"
            raise InputError(
                f"Line {line} of {grid.name} has {counted(found, 'field')}, but the header has {width:,}. "
                f"{cause}; give every row one field for each name in the header."
            )
        rows.append(row)
    if short:
        notes.warn(
            f"{grid.name} has {counted(len(short), 'row')} shorter than the header, the first on line {short[0]}. "
            "The last columns were taken as missing there; check that no value has slipped to the left."
        )
    return replace(grid, rows=rows)


def _ends_between_cells(last_row: str, earlier: list[str]) -> bool:
    """Whether a short last row ends in a value seen above it, and so is not cut in the middle of one."""
    *before, last = last_row.split("\t")
    return bool(before) and any(row.split("\t")[len(before)] == last for row in earlier)
