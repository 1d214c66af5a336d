"""Deciding whether a metadata column holds numbers or categories."""

from collections import Counter

import numpy as np
import pandas as pd

from bcpbio._common.errors import WARNING_PREFIX, InputError, Notes, SilentNotes, listing
from bcpbio._data.vocabulary import cells

_MEASUREMENT_VALUES = 6  # a column with this many different numbers is a measurement, not a set of codes


def label(value: object) -> str:
    """A level as text."""
    return cells.as_text(value)


def as_text(column: pd.Series) -> pd.Series:
    text = [None if cells.is_missing(cell) else cell for cell in map(label, column)]
    return pd.Series(text, index=column.index, name=column.name, dtype=object)


def typed(column: pd.Series, categorical: bool, notes: Notes) -> pd.Series:
    """Floats; a Categorical of text if the levels have a declared order; otherwise text. Gaps are missing."""
    refuse_unreadable(column)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _declared(_tidied(column, notes), categorical)
    if column.dtype.kind in "mMc":
        if not categorical:
            raise InputError(
                f"Column '{column.name}' holds {column.dtype} values. Convert it to plain numbers, such as days."
            )
    elif pd.api.types.is_numeric_dtype(column) and column.dtype.kind != "b":
        numbers = _finite(column.astype(float))
        if not categorical:
            return numbers
        return _declared(numbers.astype("category"), True)
    text = as_text(column)
    if not categorical:
        numbers = pd.to_numeric(text, errors="coerce").astype(float)
        # A leading zero marks a code, such as 007, and not a quantity.
        if numbers.isna().equals(text.isna()) and not text.dropna().str.fullmatch(r"0\d+").any():
            return _finite(numbers)
        _refuse_stray_text(text)
    return _one_spelling(text, notes)


def refuse_unreadable(column: pd.Series) -> None:
    if column.dtype.kind == "O" and column.isin([cells.UNREADABLE]).any():
        raise InputError(
            f"Column '{column.name}' is not UTF-8, and its encoding cannot be told. Save its file as UTF-8, "
            "or read it with encoding= set to its code page, such as 'cp1252', 'cp1251', 'gbk' or 'cp932'."
        )


def _tidied(column: pd.Series, notes: Notes) -> pd.Series:
    """AnnData turns text into a Categorical with sorted levels, which needs the same tidying as the text did."""
    levels = list(column.cat.categories)
    if column.cat.ordered or not cells.in_default_order(levels):
        return column
    text = _one_spelling(as_text(column), notes)
    return text.astype(pd.CategoricalDtype(list(dict.fromkeys(map(label, levels)))))


def _declared(column: pd.Series, categorical: bool) -> pd.Series:
    names = [label(level) for level in column.cat.categories]
    levels = [name for name in dict.fromkeys(names) if name]
    recode = np.array([*(levels.index(name) if name else -1 for name in names), -1])
    values = pd.Categorical.from_codes(recode[column.cat.codes], levels, ordered=column.cat.ordered)
    result = pd.Series(values, index=column.index, name=column.name)
    if not categorical and not column.cat.ordered:  # AnnData stores any text column as a Categorical
        _refuse_stray_text(result.astype(object))
    return result


def _finite(numbers: pd.Series) -> pd.Series:
    if (infinite := np.isinf(numbers)).any():
        raise InputError(
            f"Column '{numbers.name}' is infinite for sample {listing(numbers.index[infinite])}. "
            "Correct the value, or make it missing to leave the sample out."
        )
    return numbers


def _refuse_stray_text(text: pd.Series) -> None:
    present = text.dropna()
    numbers = pd.to_numeric(present, errors="coerce")
    stray = present[numbers.isna()]
    if len(stray) and numbers.nunique() >= max(_MEASUREMENT_VALUES, stray.nunique()):
        raise InputError(
            f"Column '{text.name}' holds numbers, but also {listing(stray.unique(), 3)} (sample "
            f"{listing(stray.index, 3)}). Replace those with numbers, or leave them blank to leave the samples out. "
            f"If the values really are categories, name '{text.name}' in categorical."
        )


def _one_spelling(text: pd.Series, notes: Notes) -> pd.Series:
    merged = SilentNotes()  # for a file, `read` has warned already
    levels = cells.merge_spellings(str(text.name), Counter(text.dropna()), merged)
    notes.extend(note for note in merged if WARNING_PREFIX + note not in notes)
    return pd.Series([levels.get(cell) for cell in text], index=text.index, name=text.name, dtype=object)


def is_numeric(column: pd.Series) -> bool:
    return bool(column.dtype.kind == "f")


def levels_of(column: pd.Series) -> list[str]:
    """The levels that occur, in their declared order or else sorted."""
    seen = set(column.dropna())
    if isinstance(column.dtype, pd.CategoricalDtype):
        return [level for level in column.cat.categories if level in seen]
    return sorted(seen)
