"""mothur's .shared files."""

import re
from dataclasses import replace

from bcpbio._common.errors import InputError, listing
from bcpbio._data.vocabulary.headers import squeeze
from bcpbio._io.input import Input
from bcpbio._io.parsed import Context, Parsed, assemble, labels
from bcpbio._io.text.grid import find_grid
from bcpbio._io.text.numbers import parse_number
from bcpbio._io.text.records import Records, cells_of
from bcpbio._io.text.values import read_values

# The count of features is headed by their own prefix: numOtus, numASVs, numPhylos.
_HEADER = re.compile(r"label\tgroup\tnum(?!reads)[a-z]+")
_LEADING = 3


def recognizes(given: Input) -> bool:
    """A .shared file. Its lookalikes are refused here."""
    if _shared_header(given.records) is not None:
        return True
    _refuse_lookalikes(given.records)
    return False


def _shared_header(records: Records) -> int | None:
    """The position of the header, if the file is a .shared file."""
    for position, row in enumerate(records.rows[:10]):
        if _HEADER.fullmatch("\t".join(map(squeeze, row.split("\t", _LEADING)[:_LEADING]))):
            return position
    return None


def read(given: Input) -> Parsed:
    """The samples at one label. Each label is another clustering of the same reads, with its own number of OTUs."""
    records, context = given.records, given.context
    start = _shared_header(records) or 0
    header = records.rows[start]
    sections: dict[str, tuple[str, dict[int, str]]] = {}
    for row, line in zip(records.rows[start:], records.lines[start:], strict=True):
        label = row.split("\t", 1)[0].strip()
        # Newer versions repeat the header before each label.
        if label.casefold() == "label":
            header = row
        elif label.casefold() != "total":
            sections.setdefault(label, (header, {}))[1][line] = row
    label = _choose_label(list(sections), records.name, context)
    header, rows = sections[label]
    claimed = {parse_number([*cells_of(row[:1000]), "", ""][2], ".") for row in rows.values()}
    width = _LEADING + int(max(count or 0 for count in claimed))
    names = cells_of(header)
    if len(sections) > 1:
        names = names[:width]
    grid = find_grid(replace(records, rows=["\t".join(names), *rows.values()], lines=[0, *rows]), context.notes)
    if grid.header != names:
        raise InputError(f"The rows of {records.name} do not fit its header. Write the file again with mothur.")
    if claimed != {len(names) - _LEADING}:
        context.notes.warn(f"{names[2]} in {records.name} is not its number of OTU columns: the file has been edited.")
    values = read_values(grid, range(_LEADING, len(names)), 1, context)
    data = assemble(values, labels(grid.column(1)), labels(names[_LEADING:]), records.name)
    return Parsed(data, f"a mothur .shared file (label {label})")


def _refuse_lookalikes(records: Records) -> None:
    """Refuse what would pass for a plain table: numOtus would be a taxon, and the pair "1,25" a fraction."""
    if count := next((name for name in cells_of(records.rows[0]) if name in ("numOtus", "numASVs", "numPhylos")), None):
        raise InputError(
            f"{records.name} has mothur's column {count}, but does not start with label, Group and {count}. "
            f"Restore that order, or remove the columns label and {count}."
        )
    if records.rows[0].startswith("#Compressed Format"):
        raise InputError(
            f"{records.name} is a compressed mothur count table. Write it in full with count.seqs(compress=f), "
            "or give the .shared file."
        )


def _choose_label(found: list[str], name: str, context: Context) -> str:
    if not found:
        raise InputError(f"{name} has a header but no samples. Check that it is complete.")
    if context.label is None and len(found) == 1:
        return found[0]
    if context.label is None:
        raise InputError(f"{name} holds several clusterings: {listing(found, 20)}. Choose one with label=.")
    number = parse_number(context.label, ".")
    for label in found:
        if label == context.label or (number is not None and parse_number(label, ".") == number):
            return label
    raise InputError(f"{name} has no label '{context.label}'. Choose from {listing(found, 20)}.")
