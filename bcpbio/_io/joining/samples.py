"""The metadata of several tables as one frame."""

from collections import defaultdict
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import pandas as pd

from bcpbio._common.errors import Notes, listing
from bcpbio._data.vocabulary.cells import as_text, in_default_order


def stack_metadata(frames: Mapping[str, pd.DataFrame], notes: Notes) -> pd.DataFrame:
    """The rows of each frame in turn. A column that a frame lacks is missing there."""
    index = pd.Index([name for frame in frames.values() for name in frame.index], dtype=object)
    spellings, start = _spellings(frames, notes), 0
    pieces: dict[object, dict[str, pd.Series]] = defaultdict(dict)
    for table, frame in frames.items():
        for name, column in frame.set_axis(range(start, start := start + len(frame))).items():
            pieces[spellings[name]][table] = column
    columns = {name: _stacked(str(name), list(found.values()), notes) for name, found in pieces.items()}
    for table in frames:
        if lacking := [name for name, found in pieces.items() if table not in found]:
            notes.append(f"The metadata of '{table}' lacks {listing(lacking)}, so its samples have no value there.")
    return pd.DataFrame(columns, index=range(len(index))).set_axis(index)


def _spellings(frames: Mapping[str, pd.DataFrame], notes: Notes) -> dict[object, object]:
    """'Age' and 'age' are one column, unless a table has both."""
    names = list(dict.fromkeys(name for frame in frames.values() for name in frame))
    alike = defaultdict(list)
    for name in names:
        alike[str(name).casefold()].append(name)
    chosen = {name: name for name in names}
    for group in alike.values():
        if len(group) > 1 and all(frame.columns.isin(group).sum() < 2 for frame in frames.values()):
            chosen |= dict.fromkeys(group, max(group))
            notes.append(f"Took the columns {listing(group)} as one, '{max(group)}'.")
    return chosen


def _stacked(name: str, columns: list[pd.Series], notes: Notes) -> pd.Series:
    columns = [column for column in columns if column.notna().any()] or columns[:1]
    dtypes = [column.dtype for column in columns]
    if all(dtype == dtypes[0] for dtype in dtypes) or all(dtype.kind in "iuf" for dtype in dtypes):
        return pd.concat(columns)
    if all(dtype.kind == "b" for dtype in dtypes):
        return pd.concat([column.astype("boolean") for column in columns])
    cells = pd.concat([column.astype(object).map(as_text, na_action="ignore") for column in columns])
    declared = [
        dtype
        for dtype in dtypes
        if isinstance(dtype, pd.CategoricalDtype) and (dtype.ordered or not in_default_order(list(dtype.categories)))
    ]
    if not declared:
        return cells
    orders = [list(dict.fromkeys(map(as_text, dtype.categories))) for dtype in declared]
    levels = list(dict.fromkeys([*(level for order in orders for level in order), *cells.dropna()]))
    if ranked := [order for order, dtype in zip(orders, declared, strict=True) if dtype.ordered]:
        if (order := _only_order(levels, ranked)) is not None:
            return cells.astype(pd.CategoricalDtype(order, ordered=True))
        notes.warn(
            f"The tables do not settle one order for the levels of '{name}' ({listing(levels)}), so it has none now. "
            "Give it the same levels in each, or give their order with ordered=."
        )
    return cells.astype(pd.CategoricalDtype(levels))


def _only_order(levels: list[str], orders: list[list[str]]) -> list[str] | None:
    """The order of the levels that agrees with all those given, if there is exactly one."""
    steps = {step for order in orders for step in pairwise(order)}
    below = {level: [lower for lower, higher in steps if higher == level] for level in levels}
    try:
        found = list(TopologicalSorter(below).static_order())
    except CycleError:
        return None
    return found if steps.issuperset(pairwise(found)) else None
