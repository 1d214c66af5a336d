"""Metadata cells to numbers, levels and missing values."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from bcpbio._common.errors import Notes, listing
from bcpbio._data.vocabulary.cells import is_missing, merge_spellings
from bcpbio._data.vocabulary.headers import holds_ids
from bcpbio._io.parsed import Context
from bcpbio._io.text.numbers import ambiguous_number, is_number, parse_number, proven_marks
from bcpbio._io.text.qiime2_metadata import Declared, as_declared_levels, check_declared

_CODE = re.compile(r"0\d+|\d{16,}")
_TWO_PART_LABEL = re.compile(r"\d+\.[1-9]\d*")


def infer_types(
    text: pd.DataFrame, context: Context, decimal: str | None = None, declared: Mapping[str, Declared] | None = None
) -> pd.DataFrame:
    """Typed columns from columns of strings. `decimal` is the mark that the kind of file implies."""
    if text.columns.empty:
        return text
    rules = {name: (declared or {}).get(name, Declared()) for name in text}
    present = {name: _present(text[name], rules[name]) for name in text}
    proofs = proven_marks(cell for cells in present.values() if all(map(is_number, cells)) for cell in cells)
    usual_mark = context.decimal or (next(iter(proofs)) if len(proofs) == 1 else decimal)
    typed = {}
    for name, cells in present.items():
        rule = rules[name]
        check_declared(name, cells, rule, cells.total() < len(text))
        if rule.type == "categorical" or (rule.missing and any(map(is_missing, cells))):
            column = as_declared_levels(text[name], cells, rule, context.notes)
        else:
            is_numeric = rule.type == "numeric"
            values = _numbers(name, cells, "." if is_numeric else usual_mark, is_numeric, context.notes)
            column = text[name].map(merge_spellings(name, cells, context.notes) if values is None else values)
        typed[name] = column if cells else column.astype(float)
    spelled = {name: sorted(set(text[name]) - present[name].keys() - {""}) for name in text}
    if columns := [name for name, words in spelled.items() if words]:
        words = sorted({word for words in spelled.values() for word in words})
        context.notes.append(f"Read {listing(words)} as missing in the metadata's {listing(columns)}.")
    return pd.DataFrame(typed, index=text.index)


def _present(column: pd.Series, declared: Declared) -> Counter[str]:
    return Counter({cell: uses for cell, uses in Counter(column).items() if not declared.is_missing(cell)})


def _numbers(
    name: str, cells: Counter[str], usual_mark: str | None, is_declared: bool, notes: Notes
) -> Mapping[str, object] | None:
    """Each cell's value if the column is numeric, or mostly so; None if it holds labels."""
    numeric = [cell for cell in cells if is_number(cell)]
    in_most_rows = 2 * sum(cells[cell] for cell in numeric) >= cells.total()
    if not numeric or not (in_most_rows or len(numeric) > 0.8 * len(cells)):
        return None
    if not is_declared and (code := next(filter(_CODE.fullmatch, numeric), None)):
        notes.append(f"Kept '{name}' as text, because values such as '{code}' look like codes.")
        return {cell: cell for cell in cells}
    mark = _decimal_mark(name, numeric, usual_mark, notes)
    if mark is None:
        return None
    values = {cell: value for cell in numeric if (value := parse_number(cell, mark)) is not None}
    # Labels such as 1.1 and 1.10 occur under any heading.
    labels = [value for value in values.values() if holds_ids(name) or not value.is_integer()]
    if (
        not is_declared
        and len(set(labels)) < len(labels)
        and (holds_ids(name) or all(map(_TWO_PART_LABEL.fullmatch, values)))
    ):
        notes.append(f"Kept '{name}' as text, because some of its IDs would become the same number.")
        return None
    if stray := [cell for cell in cells if cell not in values]:
        notes.append(
            f"'{name}' is mostly numbers, but was kept as text because of {listing(stray, 3)}. "
            "To use it as a number, correct or empty those cells."
        )
        # With decimal points, so that the analysis too can see that the column is mostly numbers.
        return {cell: f"{values[cell]:.15g}" if cell in values and "," in cell else cell for cell in cells}
    if all(value.is_integer() and abs(value) < 2**53 and mark not in cell for cell, value in values.items()):
        return {cell: np.int64(value) for cell, value in values.items()}
    return values


def _decimal_mark(name: str, cells: list[str], usual_mark: str | None, notes: Notes) -> str | None:
    proofs = proven_marks(cells)
    # Where the marks are mixed, the cells with commas are then reported as stray text.
    mark = "." if len(proofs) > 1 else next(iter(proofs), usual_mark)
    if mark is None and (example := ambiguous_number(cells)):
        outcome = "so the column was kept as text" if "," in example else "and was read as a fraction"
        notes.warn(
            f"'{example}' in '{name}' may be a fraction or have a thousands separator, {outcome}. "
            "Set decimal= to the file's decimal mark, '.' or ','."
        )
        return None if "," in example else "."
    if len(proofs) < 2 and (
        example := next((cell for cell in cells if "," in cell or (mark == "," and "." in cell)), None)
    ):
        notes.append(f"Read numbers such as '{example}' in '{name}' as {parse_number(example, mark or '.'):.15g}.")
    return mark or "."
