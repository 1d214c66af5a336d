"""Workbooks, in which the table, the taxonomy and the samples may each have a sheet."""

import datetime
import io
import re
import warnings
from dataclasses import replace

from bcpbio._common.errors import InputError, Notes, listing, suggestion
from bcpbio._data.vocabulary.headers import names_lineages, names_samples, rank_named
from bcpbio._io.files.limits import check_values
from bcpbio._io.files.opening import File, damage_reported
from bcpbio._io.text.numbers import is_number
from bcpbio._io.text.records import Records, cells_of, gather_records, join_cells

# Titles that settle it when several sheets could play a role, the plainest first.
_TITLES = {
    "table": (r"(?!.*(taxonom|sample|meta)).*(otu|asv|count|abundance|feature|table|matrix).*",),
    "taxonomy": (r"tax(a|onomy)?([ _]table)?", r".*tax.*"),
    "metadata": (r"samples?|(sample[ _]?)?(meta)?data|mapping", r".*(sample|meta).*"),
}


class Workbook:
    """A workbook's visible, non-empty sheets as records."""

    def __init__(self, source: File) -> None:
        self.source = source
        self.sheets = _load(source)
        if not self.sheets:
            raise InputError(f"{source.name} has no sheet with anything in it. Check that it is the right file.")

    def title(self, role: str, notes: Notes) -> str:
        """The sheet that was named after '#' in the path, or else the one that can play `role`."""
        titles = list(self.sheets)
        if self.source.part is not None:
            if self.source.part not in titles:
                raise InputError(
                    f"{self.source.name} has no sheet '{self.source.part}'. {suggestion(self.source.part, titles)}"
                )
            return self.source.part
        found = titles if len(titles) == 1 else self._candidates(role, titles)
        if len(found) != 1:
            raise InputError(
                f"Cannot tell which sheet of {self.source.name} is the {role}: {listing(found or titles, 12)}. "
                f"Name it after a '#', as in '{self.source.path.name}#{(found or titles)[0]}'."
            )
        if len(titles) > 1:
            notes.append(f"Took the {role} from the sheet '{found[0]}' of {self.source.name}.")
        return found[0]

    def companion(self, role: str, table_title: str) -> str | None:
        """The location of the sheet that goes with the table in `role`, if exactly one does."""
        table_names = _names(self.sheets[table_title])
        related = [
            title
            for title, records in self.sheets.items()
            if title != table_title and len(_names(records) & table_names) > 1
        ]
        found = self._candidates(role, related)
        return f"{self.source.path}#{found[0]}" if len(found) == 1 else None

    def _candidates(self, role: str, titles: list[str]) -> list[str]:
        if role not in _TITLES:  # nothing tells its sheet from the others
            return titles
        found = [title for title in titles if role in _roles(title, self.sheets[title])]
        for pattern in _TITLES[role]:
            if named := [title for title in found if re.fullmatch(pattern, title.strip().casefold())]:
                return named
        return found


def _names(records: Records) -> set[str]:
    """The cells where IDs may stand: the first rows and the first columns."""
    cells = {cell for row in records.rows[:5] for cell in cells_of(row)}
    return (cells | {cell.strip() for row in records.rows for cell in row.split("\t", 3)[:3]}) - {""}


def _roles(title: str, records: Records) -> set[str]:
    rows = [cells_of(row) for row in records.rows[:30]]
    header = max(rows[:5], key=len)
    body = [cell for row in rows[rows.index(header) + 1 :] for cell in row[1:] if cell]
    numbers = sum(map(is_number, body)) / max(len(body), 1)
    has_ranks = sum(bool(rank_named(name)) + 2 * names_lineages(name) for name in header[1:]) > 1
    roles = set()
    has_other_columns = (has_ranks and "tax" not in title.casefold()) or re.fullmatch(
        _TITLES["table"][0], title.casefold()
    )
    if numbers > (0.2 if has_other_columns else 0.8):
        roles.add("table")
    if has_ranks and numbers <= 0.5:
        roles.add("taxonomy")
    is_titled = re.fullmatch(_TITLES["metadata"][-1], title.casefold())
    if body and (is_titled or (not has_ranks and numbers < 1) or (names_samples(header[0]) and numbers < 1)):
        roles.add("metadata")
    return roles


def _load(source: File) -> dict[str, Records]:
    try:
        import openpyxl
    except ImportError as error:
        raise InputError(f"Reading {source.name} needs openpyxl. Install it with: pip install openpyxl") from error
    sheets = {}
    with damage_reported(source.name, "Excel workbook"), warnings.catch_warnings():
        # openpyxl warns about styles and extensions, which hold no data.
        warnings.simplefilter("ignore", UserWarning)
        book = openpyxl.load_workbook(io.BytesIO(source.content), read_only=True, data_only=True)
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible" and sheet.title != source.part:
                continue
            # Some programs write a wrong size, which would silently cut the sheet short.
            sheet.reset_dimensions()
            rows, cells = [], 0
            for row in sheet.iter_rows():
                check_values(cells := cells + len(row), source.name)
                rows.append(join_cells([_text(cell) for cell in row]).rstrip("\t"))
            if any(map(str.strip, rows)):
                name = f"'{source.path.name}#{sheet.title}'"
                sheets[sheet.title] = _rectangular(gather_records(enumerate(rows, 1), name, "."))
    return sheets


def _rectangular(records: Records) -> Records:
    """Rows of one width, without the empty columns to the left of a table."""
    margin = min(len(row) - len(row.lstrip("\t")) for row in records.rows)
    width = max(row.count("\t") for row in records.rows)
    return replace(records, rows=[row[margin:] + "\t" * (width - row.count("\t")) for row in records.rows])


def _text(cell: object) -> str:
    value = getattr(cell, "value", None)
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    if type(value) is int:
        # An ID shown as 007 is stored as 7 with the format "000".
        shown = getattr(cell, "number_format", "")
        return str(value).zfill(len(shown) if set(shown) == {"0"} else 0)
    return str(value)
