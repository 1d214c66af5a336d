"""Keeping only the samples that `subset` asks for."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._common.errors import InputError, Notes, SilentNotes, counted, listing, subset_of, suggestion
from bcpbio._data.study.alignment import by_id, metadata_column, require_length, variable
from bcpbio._data.study.columns import label, refuse_unreadable
from bcpbio._data.study.source import Source, text_index
from bcpbio._data.vocabulary.cells import is_missing, merge_spellings, spelling_key

Kept = dict[str, list[str]]  # for each column, the values kept as the data spell them; "" stands for a missing one


@dataclass(frozen=True)
class Condition:
    """An expression that another language has evaluated: its text, and for each sample whether it holds."""

    text: str
    holds: pd.Series


def subsetted(
    source: Source, given: dict[str, Any], subset: Any, notes: Notes
) -> tuple[Source, dict[str, Any], Kept | None]:
    """The table and the arguments `given` as if the other samples had never been there, and what was kept."""
    if subset is None or (isinstance(subset, Mapping) and not subset):
        return source, given, None
    keep, kept, losses = np.ones(len(source.obs), bool), Kept(), []
    for column, wanted in _requests(subset, source, given, notes):
        name, levels = str(column.name), _levels(column)
        kept[name] = list(dict.fromkeys(level for value in wanted for level in _meant(value, levels, name)))
        cells = np.array([levels[label(cell)] for cell in column], object)
        if (lost := keep & ~np.isin(cells, kept[name])).any():
            others = listing(sorted({cell or "missing" for cell in cells[lost]}))
            losses.append(f"{int(lost.sum()):,} in which '{name}' is {others}")
            keep &= ~lost
    if not keep.any():
        raise InputError(f"No sample has all the values that subset= asks for in {listing(kept)}. Ask for fewer.")
    left_out = f"and left out {', and '.join(losses)}" if losses else "which is all of them"
    notes.append(f"The subset kept {counted(int(keep.sum()), 'sample')} of {len(keep):,}, {left_out}.")
    given = {role: _same_samples(value, role, source, keep) for role, value in given.items()}
    obs = source.obs[keep].copy()
    for position, dtype in enumerate(obs.dtypes):
        if isinstance(dtype, pd.CategoricalDtype):
            obs.isetitem(position, obs.iloc[:, position].cat.remove_unused_categories())
    return replace(source, values=source.values[np.flatnonzero(keep)], obs=obs), given, kept


def _requests(
    subset: Any, source: Source, given: dict[str, Any], notes: Notes
) -> Iterator[tuple[pd.Series, list[Any]]]:
    """Each column, with the values to keep."""
    if isinstance(subset, Condition):
        yield variable(subset.holds, "subset", source, notes).eq(True).rename(subset.text), [True]
        return
    example = subset_of("group", ["case", "control"])
    if not isinstance(subset, Mapping):
        raise InputError(f"subset must name columns and the values to keep, as in {example}.")
    for name, values in subset.items():
        wanted = list(values) if pd.api.types.is_list_like(values) else [values]
        if not wanted or not all(map(pd.api.types.is_scalar, wanted)):
            raise InputError(f"subset needs a list of the values of {name!r} to keep, as in {example}.")
        yield _column(name, source, given), sorted(wanted, key=label) if isinstance(values, set | frozenset) else wanted


def _column(name: Any, source: Source, given: dict[str, Any]) -> pd.Series:
    """A table without metadata still has the variables that came with it."""
    passed = {} if name in source.obs else {column.name: column for column in _passed(given, source)}
    if name in passed:
        return passed[name]
    if passed and source.obs.columns.empty:
        raise InputError(
            f"subset names {name!r}, but the table came without sample metadata, so it can name only the outcome and "
            f"the covariates. {suggestion(name, passed)}"
        )
    return metadata_column(name, "subset", source)


def _passed(given: dict[str, Any], source: Source) -> Iterator[pd.Series]:
    for role, value in given.items():
        if isinstance(value, pd.DataFrame):
            yield from (column for _, column in by_id(value, role, source, SilentNotes()).items())
        elif isinstance(value, Mapping):
            yield from (variable(item, role, source, SilentNotes()).rename(name) for name, item in value.items())
        elif isinstance(value, pd.Series) or _has_values(value, role):
            yield variable(value, role, source, SilentNotes())


def _levels(column: pd.Series) -> dict[str, str]:
    """The level of each cell, as the analysis would read it."""
    refuse_unreadable(column)
    return merge_spellings(str(column.name), Counter(map(label, column)), SilentNotes())


def _meant(value: Any, levels: dict[str, str], name: str) -> list[str]:
    text = label(value)
    if text and text in levels:
        return [levels[text]]
    key = _meaning(text)
    alike = sorted({level for cell, level in levels.items() if _meaning(cell) == key})
    if len(alike) == 1 or (alike and is_missing(text)):
        return alike
    choices = alike or sorted(set(levels.values()) - {""})
    raise InputError(
        f"subset asks for {text or 'missing'!r} in '{name}', which no sample has. {suggestion(text, choices)}"
    )


def _meaning(text: str) -> str:
    """What is left of a value without its type, since the shell gives text, and files and R give numbers."""
    if is_missing(text):
        return ""
    key = spelling_key(text).removesuffix(" 00:00:00")
    try:
        number = float({"true": "1", "false": "0"}.get(key, key))
    except ValueError:
        return key
    # Six digits are what single precision keeps.
    return f"{number:.0f}" if math.isfinite(number) and number.is_integer() else f"{number:.6g}"


def _has_values(value: Any, role: str) -> bool:
    """Whether an argument that stands for one variable holds its values."""
    return role != "covariates" and value is not None and not isinstance(value, str)


def _is_positional(value: Any, source: Source) -> bool:
    """Whether covariates are values in the table's order, and not names of columns."""
    if not isinstance(value, np.ndarray | pd.api.extensions.ExtensionArray):
        return False
    return len(value) == len(source.obs) or not all(isinstance(item, str) for item in value)


def _same_samples(value: Any, role: str, source: Source, keep: np.ndarray) -> Any:
    if isinstance(value, Mapping) and role == "covariates":
        return {name: _same_samples(item, "covariate", source, keep) for name, item in value.items()}
    if isinstance(value, pd.Series | pd.DataFrame):
        return value[~text_index(value.index).isin(source.obs.index[~keep])]
    if _has_values(value, role):
        return variable(value, role, source, SilentNotes())[keep]
    if not _is_positional(value, source):
        return value
    require_length(len(value), source, f"The {role}")
    return value[keep]
