"""LEfSe's input and PCL files: rows that describe the samples, above the rows of features."""

from dataclasses import dataclass, replace
from itertools import filterfalse

from bcpbio._common.errors import listing
from bcpbio._data.vocabulary import headers
from bcpbio._data.vocabulary.cells import clean, is_missing
from bcpbio._data.vocabulary.lineage import is_lineage, split_lineage, taxon_name
from bcpbio._data.vocabulary.placing import KINGDOMS
from bcpbio._data.vocabulary.taxa import REMAINDER_NAME
from bcpbio._io.formats.plain import read_plain
from bcpbio._io.input import Input
from bcpbio._io.parsed import Parsed, labels
from bcpbio._io.text.column_types import infer_types
from bcpbio._io.text.grid import CellGrid
from bcpbio._io.text.numbers import is_number
from bcpbio._io.text.records import Records, cells_of

_MOST_ROWS = 200  # of metadata; also how many features are looked at below them
_MOST_UNSURE_ROWS = 20  # of plain numbers, through which to look for more metadata
_CLASS_ROWS = ("class", "subclass", "condition", "bodysite", "disease")


def recognizes(given: Input) -> bool:
    """Whether the first rows hold classes or other words, and those below them numbers."""
    return _described(_below_titles(given.records))[0] > 0


def read(given: Input) -> Parsed:
    """The samples are named by a row of distinct IDs if there is one, and are otherwise numbered."""
    records, context = _below_titles(given.records), given.context
    if len(records.rows) < len(given.records.rows):
        context.notes.append(f"Skipped what stands above the table in {records.name}.")
    count, doubtful = _described(records)
    rows = {
        clean(name): [clean(cell) for cell in cells]
        for name, *cells in (row.split("\t") for row in records.rows[:count])
    }
    first = next(iter(rows))
    width = max(len(cells_of(row)) for row in records.rows[: count + 1]) - 1
    rows = {name: cells[:width] for name, cells in rows.items()}
    distinct = [name for name, cells in rows.items() if len(set(filterfalse(is_missing, cells))) == width]
    named = [
        name
        for name in distinct
        if headers.holds_ids(name) or headers.names_ids(name) or (name == first and not _is_class(name))
    ]
    key = min(named, key=lambda name: "sample" not in name.casefold(), default=None)
    samples = [f"sample{number + 1}" for number in range(width)] if key is None else rows[key]
    if key is not None and "subject" not in key.casefold():
        del rows[key]
    body = ["\t".join(row.split("\t")[: width + 1]) for row in records.rows[count:]]
    data = read_plain(
        CellGrid(records.name, ["feature", *samples], body, records.lines[count:], records.decimal), context
    ).data.T
    data.obs = infer_types(labels(samples, rows), context, records.decimal).loc[data.obs_names]
    naming = "numbered, since no row has an ID for each" if key is None else f"named by the row '{key}'"
    context.notes.append(
        f"The first rows of {records.name} ({listing(rows, 20)}) describe its samples, which are {naming}."
    )
    if doubtful:
        context.notes.warn(f"The table's rows {listing(doubtful, 20)} were taken as metadata, not features.")
    return Parsed(data, "LEfSe's layout")


def _below_titles(records: Records) -> Records:
    """Without first rows that are less than half as wide as the last."""
    width = records.rows[-1].rstrip().count("\t")
    start = next((at for at, row in enumerate(records.rows[:10]) if 2 * row.rstrip().count("\t") > width), 0)
    return replace(records, rows=records.rows[start:], lines=records.lines[start:]) if start else records


def _is_class(name: str) -> bool:
    return headers.squeeze(name) in _CLASS_ROWS or (headers.names_sample_data(name) and not headers.names_ids(name))


def _described(records: Records) -> tuple[int, list[str]]:
    """How many rows describe the samples, the first included, and those of them that might be features after all.

    The number is 0 if the first row is a plain header and no other describes them.
    """
    rows, tabs = records.rows, records.rows[0].count("\t")
    if tabs < 2 or len(rows) < 2 or any(row.count("\t") != tabs for row in (rows[1], rows[-1])):
        return 0, []
    corner, *top = cells_of(rows[0])
    if not corner or not top or _is_feature(corner) or any(map(headers.names_annotation, top[:10])):
        return 0, []
    if _has_words(rows[-1]) is not False:
        return 0, []
    width = len(cells_of(rows[-1])) - 1
    has_classes = not headers.names_ids(corner) and len(set(top)) < len(top)
    block = _leading_block(rows, width, has_classes)
    if block.count == len(rows):
        return 0, []
    if "" in top or len(top) < width:  # a header has no gaps, but a row such as age may
        is_lefse = block.has_words and _is_class(corner)
    else:
        is_lefse = block.has_words or (
            has_classes and (2 * len(set(top)) <= len(top) or "|" in rows[-1] or block.certain > 1)
        )
    if is_lefse:
        is_proven = block.is_above_taxa and is_lineage(_name(rows[-1]))
        return block.count, [] if is_proven else list(map(_name, rows[block.certain : block.count]))
    # Under a plain header, it takes gaps to show that rows of numbers are not features.
    names = list(map(_name, rows[1 : block.count]))
    is_pcl = block.has_gaps and len(top) == width and (block.is_above_taxa or all(map(_is_class, names)))
    return (block.count, names) if is_pcl else (0, [])


@dataclass
class _Block:
    """The first `count` rows. Up to `certain`, words or a row's name show that they are not features."""

    count: int = 1
    certain: int = 1
    has_words: bool = False
    has_gaps: bool = False
    is_above_taxa: bool = False  # all the rows below are named as taxa


def _leading_block(rows: list[str], width: int, has_classes: bool) -> _Block:
    names, block = list(map(_name, rows[: 2 * _MOST_ROWS])), _Block()
    first_taxon = _start_of_taxa(names)
    may_skip = has_classes or _is_feature(_name(rows[-1]))
    for at, (name, row) in enumerate(zip(names[1:_MOST_ROWS], rows[1:], strict=False), 1):
        if at == first_taxon:
            return replace(block, count=at, is_above_taxa=True)
        if _is_taxon(name) or name.startswith("#") or row.count("\t") != rows[0].count("\t") or row == rows[0]:
            break
        has_gaps = _has_gaps(row, width)
        block.has_gaps |= has_gaps
        if _has_words(row) or _is_class(name) or headers.holds_ids(name):
            block.count = block.certain = at + 1
            block.has_words |= bool(_has_words(row))
        elif has_gaps and at == block.count:
            block.count += 1
        elif first_taxon is None and not (may_skip and at < _MOST_UNSURE_ROWS):
            break
    if block.has_gaps and any(_has_gaps(row, width) for row in rows[block.count : block.count + _MOST_ROWS]):
        return replace(block, count=block.certain, has_gaps=False)  # the features have gaps too, so those prove nothing
    return block


def _start_of_taxa(names: list[str]) -> int | None:
    """The position from which all rows are named as taxa or as the roots of lineages, if none before it is."""
    roots = {split_lineage(name)[0] for name in names if "|" in name or is_lineage(name)}
    is_taxon = [_is_taxon(name) or "|" in name or name in roots for name in names[1:]]
    above = is_taxon.count(False)
    # A last row such as 'Other' or 'OTU7' says nothing about the many above it.
    is_clear = sum("|" in name or _is_feature(name) for name in names) > above or (
        sum(map(is_lineage, names)) > 1 and above < _MOST_UNSURE_ROWS
    )
    return 1 + above if is_clear and is_taxon == sorted(is_taxon) else None


def _name(row: str) -> str:
    return clean(row.partition("\t")[0])


def _has_gaps(row: str, width: int) -> bool:
    return any(map(is_missing, map(clean, set(row.split("\t")[1 : 1 + width]))))


def _is_taxon(name: str) -> bool:
    return _is_feature(name) or taxon_name(name) in (None, *KINGDOMS) or bool(REMAINDER_NAME.fullmatch(name))


def _is_feature(name: str) -> bool:
    return headers.looks_like_feature(name) or is_lineage(name)


def _has_words(row: str) -> bool | None:
    """Whether a row holds only words, or only numbers; None if it has both, or says nothing."""
    cells = {cell for cell in map(clean, row.split("\t", 40)[1:40]) if not is_missing(cell)}
    numbers = sum(map(is_number, cells))
    return False if cells and numbers == len(cells) else True if not numbers and len(cells) > 1 else None
