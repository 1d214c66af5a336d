"""R's operators. A column is a Series of floats, of nullable booleans, of text, or a Categorical of text."""

import operator
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._common.errors import InputError, Notes, SilentNotes, listing
from bcpbio._data.study.columns import label, levels_of
from bcpbio._data.vocabulary import cells

ARITHMETIC: dict[str, Any] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": np.divide, "@": operator.matmul},
    **{"^": np.float_power, "%%": np.mod, "%/%": np.floor_divide},
}
COMPARISONS = {
    **{"==": operator.eq, "!=": operator.ne},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
}
TRUTHS = {"true": True, "false": False}
_LABELS_SHOWN = 12


def is_factor(value: Any) -> bool:
    return isinstance(value, pd.Series) and isinstance(value.dtype, pd.CategoricalDtype)


def is_text(value: Any) -> bool:
    return isinstance(value, str) or (isinstance(value, pd.Series) and value.dtype.kind == "O")


def is_logical(value: Any) -> bool:
    return isinstance(value, bool | np.bool_) or (isinstance(value, pd.Series) and value.dtype.kind == "b")


def as_list(value: Any) -> list[Any]:
    return list(value) if np.iterable(value) and not isinstance(value, str) else [value]


def as_number(value: Any) -> Any:
    if is_text(value):
        if isinstance(value, str):
            raise InputError(f"{value!r} is text where a number is needed. Write a number or a column without quotes.")
        raise InputError(
            f"'{value.name}' holds labels ({listing(levels_of(value), 3)}) where the formula needs numbers. Compare it "
            f"with '==' or '%in%', or write 'as.numeric(as.character({value.name}))' if the labels are numbers."
        )
    if isinstance(value, pd.Series):
        return value.astype(float)
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.dtype.kind == "b"):
        return np.asarray(value, float)
    return int(value) if is_logical(value) else value


def as_logical(value: Any) -> Any:
    number = as_number(value)
    if isinstance(number, pd.Series):
        return (number != 0).astype("boolean").mask(number.isna())
    return pd.NA if np.ndim(number) == 0 and np.isnan(number) else np.not_equal(number, 0)


def as_character(value: Any) -> Any:
    if not isinstance(value, pd.Series):
        return label(value) or None
    return pd.Series([label(cell) or None for cell in value], value.index, object, value.name)


def as_factor(column: pd.Series) -> pd.Series:
    """Declared levels keep their order, and numbers are in theirs."""
    if is_factor(column) and column.cat.categories.inferred_type == "string":
        return column
    values = column.astype("category").cat
    levels = pd.CategoricalDtype(list(dict.fromkeys(filter(None, map(label, values.categories)))), values.ordered)
    return as_character(column).astype(levels)


def level_named(column: pd.Series, wanted: Any, notes: Notes) -> str | None:
    """The level that the user means. Reading merges spellings, so theirs may no longer be the column's."""
    levels, text = list(as_factor(column).cat.categories), label(wanted)
    if text in levels:
        return text
    if not is_text(column) or not (is_text(wanted) or is_logical(wanted)):
        near = [level for level in levels if _quantity(level) == _quantity(text)]
    else:
        merged = cells.merge_spellings(str(column.name), Counter([*levels, text]), SilentNotes())
        near = [level for level in levels if merged[level] == merged[text]]
    if len(near) != 1:
        return None
    if is_text(column) and (note := f"The formula's '{text}' was taken as '{near[0]}'.") not in notes:
        notes.append(note)
    return near[0]


def _quantity(text: str) -> float:
    return float(TRUTHS.get(text.casefold(), pd.to_numeric(text, errors="coerce")))


def levels_named(column: pd.Series, wanted: Any, notes: Notes) -> list[str | None]:
    """One for each of `wanted`. A label that the column lacks is a warning, and a refusal if it lacks them all."""
    wanted = as_list(wanted)
    found = [level_named(column, value, notes) for value in wanted]
    lacking = [label(value) for value, level in zip(wanted, found, strict=True) if level is None and label(value)]
    if lacking and (is_text(column) or any(isinstance(value, str) for value in wanted)):
        message = (
            f"The formula looks for {listing(lacking)} in '{column.name}', which holds only "
            f"{listing(levels_of(as_factor(column)), _LABELS_SHOWN)}. Write one of those."
        )
        if not any(found):
            raise InputError(message)
        notes.warn(message)
    return found


def among(notes: Notes, column: Any, wanted: Any) -> Any:
    """R's %in%, which is never missing."""
    wanted = as_list(wanted)
    if is_text(column) or any(isinstance(value, str) for value in wanted):
        found = as_character(column).isin([level for level in levels_named(column, wanted, notes) if level])
    else:
        found = as_number(column).isin(as_number(wanted))
    return found.mask(column.isna(), any(pd.isna(wanted))).astype("boolean")


def compare(notes: Notes, symbol: str, left: Any, right: Any) -> Any:
    columns = [side for side in (left, right) if isinstance(side, pd.Series)]
    if not columns:
        return COMPARISONS[symbol](left, right)
    if any(isinstance(side, list | tuple | np.ndarray) for side in (left, right)):
        raise InputError(f"'{columns[0].name}' is compared with several values by '{symbol}'. Write '%in%'.")
    gaps = pd.isna(left) | pd.isna(right)
    if not np.any(~gaps):
        raise InputError(f"Comparing '{columns[0].name}' gives no value for any sample. To find gaps, write 'is.na()'.")
    if is_text(left) or is_text(right):
        left, right = _positions(notes, symbol, left, right)
    return COMPARISONS[symbol](as_number(left), as_number(right)).astype("boolean").mask(gaps)


def _positions(notes: Notes, symbol: str, left: Any, right: Any) -> list[Any]:
    """Both sides as positions among one column's levels."""
    given = left if isinstance(left, pd.Series) else right
    column = as_factor(given)
    if symbol not in ("==", "!=") and not column.cat.ordered:
        raise InputError(
            f"The formula compares '{column.name}' by '{symbol}', but labels have no order unless one is declared. Use "
            f"numbers on both sides, or '%in%', or 'ordered({column.name}, levels = c(...))'."
        )
    positions = {level: float(position) for position, level in enumerate(column.cat.categories)}

    def placed(side: Any) -> Any:
        if not isinstance(side, pd.Series):
            return positions[levels_named(given, side, notes)[0]]
        text = as_character(side)
        found = {cell: positions.get(level_named(given, cell, notes), -1.0) for cell in text.dropna().unique()}
        if symbol not in ("==", "!=") and -1 in found.values():
            raise InputError(f"'{side.name}' has labels that '{column.name}' lacks. Give both the same levels.")
        return text.map(found).astype(float)

    return [placed(left), placed(right)]


def operate(notes: Notes, symbol: str, *sides: Any) -> Any:
    if symbol in COMPARISONS:
        return compare(notes, symbol, *sides)
    match symbol, sides:
        case "%in%", _:
            return among(notes, *sides)
        case "!", [only]:
            return ~as_logical(only)
        case "&" | "|", [left, right]:
            return (operator.and_ if symbol == "&" else operator.or_)(as_logical(left), as_logical(right))
        case ":", [first, last] if not np.ndim(first) and not np.ndim(last):
            return first + np.arange(int(abs(last - first)) + 1) * (1 if last >= first else -1)
        case ":", _:
            raise InputError("Inside a function, ':' only counts, as in 1:3. To cross columns, write 'interaction()'.")
        case "+", [left, right] if all(is_text(side) and not is_factor(side) for side in sides):
            return left + right
        case _, [only]:
            return ARITHMETIC[symbol](0, as_number(only))
    return ARITHMETIC[symbol](*map(as_number, sides))
