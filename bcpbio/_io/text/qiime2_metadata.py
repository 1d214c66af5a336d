"""QIIME 2's metadata format, which defines comments, short rows, types and missing values for itself."""

from collections import Counter
from dataclasses import dataclass, replace

import pandas as pd

from bcpbio._common.errors import InputError, Notes, listing
from bcpbio._data.vocabulary.cells import INSDC_MISSING, clean, in_default_order, is_missing, spelling_key
from bcpbio._io.text.numbers import is_number, parse_number
from bcpbio._io.text.records import Records, cells_of

_ID_HEADERS = ("id", "sampleid", "sample id", "sample-id", "featureid", "feature id", "feature-id")
_LEGACY_ID_HEADERS = ("#SampleID", "#Sample ID", "#OTUID", "#OTU ID", "sample_name")
_DIRECTIVES = ("#q2:", "#sk:")  # the second is scikit-bio's spelling
_TYPES = ("", "categorical", "numeric")
_MISSING = {"": {""}, "blank": {""}, "no-missing": set[str](), "insdc:missing": {"", *INSDC_MISSING}}


@dataclass(frozen=True)
class Declared:
    """What the directives say of a column; blank where they say nothing."""

    type: str = ""
    missing: str = ""

    def is_missing(self, cell: str) -> bool:
        """Whether a cell has no value. 'NA' can be a category, but never a number."""
        if self.type == "categorical" or (self.missing and self.type != "numeric"):
            return cell in _MISSING[self.missing]
        return is_missing(cell)


def normalized(records: Records, notes: Notes) -> Records:
    """If the file is in this format: without its comments, and with short rows filled up."""
    corners = [clean(row.partition("\t")[0]) for row in records.rows]
    start = next((at for at, corner in enumerate(corners) if _is_header(corner) or not corner.startswith("#")), 0)
    tabs = records.rows[start].rstrip().count("\t")
    if not _is_header(corners[start]) or records.separator != "\t" or not tabs:
        return records
    comments = [
        at
        for at, corner in enumerate(corners)
        if at != start and corner.startswith("#") and not corner.startswith(_DIRECTIVES)
    ]
    kept = sorted(set(range(len(corners))) - set(comments))
    rows = [records.rows[at] for at in kept]
    # Without a line break after it, a short last row may be cut in the middle of a value.
    is_whole = (
        records.is_terminated
        or kept[-1] != len(corners) - 1
        or any(corner.startswith(_DIRECTIVES) for corner in corners)
    )
    short = [at for at, row in enumerate(rows[: None if is_whole else -1]) if row.count("\t") < tabs]
    for at in short:
        rows[at] += "\t" * (tabs - rows[at].count("\t"))
    if comments:
        shown = listing((" ".join(records.rows[at].split())[:50] for at in comments), 2)
        notes.append(f"Skipped the comments in {records.name}: {shown}.")
    if short := [at for at in short if not corners[kept[at]].startswith(_DIRECTIVES)]:
        notes.append(
            f"Line {records.lines[kept[short[0]]]} of {records.name} is the first that is shorter than the header. "
            "The last columns of such rows are missing."
        )
    return replace(records, rows=rows, lines=[records.lines[at] for at in kept], has_header_first=True)


def directive(row: str) -> tuple[str, list[str]] | None:
    """A row's directive, such as "types", and its cells. A remark may follow the directive's name."""
    if not row.lstrip().startswith(_DIRECTIVES):
        return None
    cells = cells_of(row.lower())
    return cells[0].split()[0][len("#q2:") :], cells


def declarations(header: list[str], directives: dict[str, list[str]], name: str) -> dict[str, Declared]:
    """What is declared of each column."""
    types, missing = (
        dict(zip(header[1:], directives.get(kind, [])[1:], strict=False)) for kind in ("types", "missing")
    )
    for kind, found, allowed in (("type", types, _TYPES), ("scheme for missing values", missing, _MISSING)):
        for column, word in found.items():
            if word not in allowed:
                raise InputError(
                    f"{name} declares the {kind} '{word}' for '{column}'. Choose from {listing(filter(None, allowed))}."
                )
    return {column: Declared(types.get(column, ""), missing.get(column, "")) for column in header[1:]}


def check_declared(name: str, cells: Counter[str], declared: Declared, has_gaps: bool) -> None:
    """Refuse a column that breaks its own declaration, as QIIME 2 does."""
    if declared.missing == "no-missing" and (has_gaps or "" in cells):
        raise InputError(
            f"The metadata's column '{name}' is declared 'no-missing', but has gaps. Fill them, or declare 'blank'."
        )
    if declared.type == "numeric" and (words := [cell for cell in cells if not is_number(cell)]):
        raise InputError(
            f"The metadata's column '{name}' is declared numeric, but holds {listing(words, 3)}. "
            "Correct or empty those cells, or declare it categorical."
        )


def as_declared_levels(column: pd.Series, cells: Counter[str], declared: Declared, notes: Notes) -> pd.Series:
    """Levels exactly as written. Where the analysis would tidy or convert plain text, a Categorical stops it."""
    column = column.where(column.isin(list(cells)))
    levels = sorted(cells, key=lambda level: (parse_number(level, ".") or 0, level))
    gaps = [level for level in levels if is_missing(level)]
    if gaps and not declared.missing:
        notes.warn(
            f"{listing(gaps)} in '{column.name}' are categories, as in QIIME 2, where only an empty cell is missing. "
            "If they mean that there is no value, empty those cells."
        )
    if gaps or len(set(map(spelling_key, levels))) < len(levels):
        levels.sort(key=is_missing)
        orders = (levels, [*levels[:-2], *levels[:-3:-1]], levels[::-1])
        levels = next((order for order in orders if not in_default_order([*order])), levels)
    elif 2 * sum(map(is_number, levels)) < len(levels):
        return column
    return column.astype(pd.CategoricalDtype(levels))


def _is_header(corner: str) -> bool:
    return corner.casefold() in _ID_HEADERS or corner in _LEGACY_ID_HEADERS
