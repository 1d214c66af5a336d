"""The cells of many outcomes as numbers or levels, with values beyond a detection limit."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bcpbio._common.errors import Notes, counted, listing
from bcpbio._data.vocabulary.cells import as_text, is_missing
from bcpbio._io.parsed import Context
from bcpbio._io.text.column_types import infer_types

_BELOW = re.compile(
    r"(?i)[<≤].*|n\.?d\.?|b\.?d\.?l?\.?|bl[oq]?[dq]|bql|l?lo[dq]|-inf(inity)?|below\b.*|(not |un|non-?)detect\w*"
)
_ABOVE = re.compile(r"(?i)[>≥].*|alo?q|uloq|above\b.*")
_FEWEST_VALUES = 3  # with fewer numbers, cells such as "<50" and ">50" are the names of classes


class Measurements(NamedTuple):
    values: pd.DataFrame
    notes: dict[str, list[str]]  # for an outcome's own result. The context has them summed over the outcomes


def typed_measurements(frame: pd.DataFrame, is_text: bool, decimal: str | None, context: Context) -> Measurements:
    """A value below a limit becomes its outcome's lowest measured value, and one above it the highest.

    That keeps its rank, and suits values that were logged. `is_text` says that the cells come from a file.
    """
    columns = dict(frame.items())
    text = {
        name: column.astype(object).map(as_text) for name, column in columns.items() if _may_be_marked(column, is_text)
    }
    plain = is_text and context.decimal != "," and not any("," in "".join(cells) for cells in text.values())
    marks, unread = {}, {}
    for name, cells in text.items():
        if plain and (numbers := _plain_numbers(cells)) is not None:
            columns[name] = numbers
            continue
        distinct = cells.unique()
        below, above = (cells.isin(list(filter(pattern.fullmatch, distinct))) for pattern in (_BELOW, _ABOVE))
        if below.any() or above.any():
            marks[name] = below, above
        if is_text or name in marks:
            unread[name] = cells.mask(below | above, "")

    found = Notes()
    typed = infer_types(
        pd.DataFrame(unread, frame.index, dtype=object),
        replace(context, notes=found),
        decimal or (None if is_text else "."),
    )
    context.notes.extend(note.replace("the metadata's ", "the outcomes ") for note in found)
    limited = {}
    for name, column in typed.items():
        if name not in marks:
            columns[name] = column
        elif column.dtype.kind in "iuf" and column.nunique() >= _FEWEST_VALUES:
            columns[name], limited[name] = (
                column.mask(marks[name][0], column.min()).mask(marks[name][1], column.max()),
                marks[name],
            )
        elif is_text:
            columns[name] = text[name]
    by_outcome = defaultdict(list)
    for side in range(2):
        if cells := {name: text[name][own[side]] for name, own in limited.items() if own[side].any()}:
            context.notes.append(_limit_note(cells, side))
            for name, own in cells.items():
                by_outcome[name].append(_limit_note({name: own}, side))
    return Measurements(pd.DataFrame(columns, frame.index), dict(by_outcome))


def _limit_note(cells: dict[str, pd.Series], side: int) -> str:
    end, limit = [("lowest", "below"), ("highest", "above")][side]
    words = dict.fromkeys(word for own in cells.values() for word in own)
    return (
        f"Took {counted(sum(map(len, cells.values())), 'value')} ({listing(words, 3)}) of "
        f"{counted(len(cells), 'outcome')} ({listing(cells, 3)}) to lie {limit} a limit of detection, and set "
        f"each to its outcome's {end} measured value. If they were not measured at all, leave them blank."
    )


def _may_be_marked(column: pd.Series, is_text: bool) -> bool:
    """The logarithm of a zero counts as a mark too."""
    return is_text or column.dtype.kind == "O" or (column.dtype.kind == "f" and bool((column == -np.inf).any()))


def _plain_numbers(cells: pd.Series) -> pd.Series | None:
    """The usual case, which needs no look at each cell."""
    numbers = pd.to_numeric(cells, errors="coerce").astype(float)
    return numbers if all(map(is_missing, cells[~np.isfinite(numbers)].unique())) else None
