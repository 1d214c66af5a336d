"""Which of a file's first rows is its header."""

import re
from statistics import median_high

from bcpbio._data.vocabulary.cells import is_missing
from bcpbio._data.vocabulary.headers import names_ids
from bcpbio._io.text.numbers import is_number
from bcpbio._io.text.records import cells_of

_SAMPLED_ROWS = 60
_SAMPLED_COLUMNS = 30


def count_filled(cells: list[str]) -> int:
    """How many cells are not empty."""
    return sum(map(bool, cells))


def header_position(rows: list[str]) -> int:
    """The first row that is about as full as the data, unless the next is more plainly the header."""
    comments = next((position for position, row in enumerate(rows) if not row.startswith("#")), 0)
    sample = [cells_of(row) for row in rows[: comments + _SAMPLED_ROWS]]
    data = sample[comments:]
    usual = median_high(map(count_filled, data[len(data) // 2 :]))
    for position, cells in enumerate(sample[:-1]):
        below = [row for row in sample[position + 1 :] if not row[0].startswith("#")]
        filled = count_filled(cells)
        if cells[0].startswith("#"):
            if (
                filled >= max(usual, 2)
                and "=" not in cells[0]
                and (names_ids(cells[0]) or not _starts_with_header(below))
            ):
                return position
        elif filled >= usual - 1 or 2 * filled > usual + 1:
            is_title = filled == 1 and cells[0] and below and names_ids(below[0][0])
            # An empty corner alone is how R and pandas write a header; gaps or repeats are groups above one.
            has_gaps = bool(cells[0]) or len(set(cells)) < len(cells)
            incomplete = has_gaps and bool(below) and len(set(cells) - {""}) < count_filled(below[0])
            if not is_title and not (incomplete and _starts_with_header(below)):
                return position
    return len(sample) - 1


def _starts_with_header(rows: list[list[str]]) -> bool:
    """Whether the first row starts as a header does, or has words wherever the rows below it have numbers."""
    if len(rows) < 2 or names_ids(rows[0][0]):
        return len(rows) > 1
    above_numbers = [
        cell
        for position, cell in enumerate(rows[0][:_SAMPLED_COLUMNS])
        if position and 2 * sum(len(row) > position and is_number(row[position]) for row in rows[1:]) >= len(rows)
    ]
    return len(above_numbers) > 1 and all(
        re.search(r"[^\W\d]", cell) and not is_number(cell) and not is_missing(cell) for cell in above_numbers
    )
