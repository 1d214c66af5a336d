"""From the user's columns to an outcome of the right kind."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bcpbio._common.errors import InputError, Notes, listing
from bcpbio._data.outcomes import KINDS, Outcome
from bcpbio._data.outcomes.categories import likely_control
from bcpbio._data.study.columns import as_text, is_numeric, label, levels_of
from bcpbio._data.study.source import Source
from bcpbio._data.vocabulary.cells import in_default_order

_EVENT_WORDS = {
    **dict.fromkeys(("1", "true", "yes", "y", "event", "dead", "died", "deceased"), 1.0),
    **dict.fromkeys(("0", "false", "no", "n", "censored", "alive", "living"), 0.0),
}


def with_order(column: pd.Series, ordered: Sequence[object]) -> pd.Series:
    if isinstance(ordered, str | set | frozenset) or not np.iterable(ordered):
        raise InputError("ordered must list the outcome's levels from lowest to highest, such as ['mild', 'severe'].")
    levels = [label(level) for level in ordered]
    if len(set(levels)) < len(levels):
        raise InputError(f"ordered names a level twice: {listing(levels, 12)}. Name each once.")
    if unlisted := [level for level in levels_of(column) if level not in levels]:
        raise InputError(f"The outcome '{column.name}' also has {listing(unlisted)}. List every level in ordered.")
    return column.astype(object).astype(pd.CategoricalDtype(levels, ordered=True))


def event_indicator(column: pd.Series) -> pd.Series:
    text = as_text(column)
    flags = text.map(lambda cell: _EVENT_WORDS.get(cell.casefold()), na_action="ignore").astype(float)
    if len(unknown := text[flags.isna() & text.notna()]):
        raise InputError(
            f"The event column '{column.name}' holds {listing(unknown.unique(), 3)} (sample "
            f"{listing(unknown.index, 3)}). Code it as 1 or True where the event happened, and 0 or False where the "
            "time is censored."
        )
    return flags


def baseline_among_sorted(column: pd.Series, source: Source, notes: Notes) -> str | None:
    """AnnData makes sorted categories of text whenever it is saved, which must not move the baseline."""
    stored = [dtype for name, dtype in source.obs.dtypes.items() if name == column.name and source.sorts_levels]
    if not stored or not all(isinstance(d, pd.CategoricalDtype) and not d.ordered for d in (*stored, column.dtype)):
        return None
    levels = levels_of(column)
    if not in_default_order(list(stored[0].categories)) or not in_default_order(list(column.cat.categories)):
        return None
    if (control := likely_control(levels)) in (None, levels[0]):
        return None
    notes.append(
        f"Took '{control}' as the baseline level of '{column.name}', since its categories are only sorted. Set "
        "baseline to choose another."
    )
    return control


def build_outcome(column: pd.Series, event: pd.Series | None, baseline: object, notes: Notes) -> Outcome:
    """`column` comes from `typed`, and has no gaps."""
    name = str(column.name)
    if column.nunique() < 2:
        raise InputError(
            f"The outcome '{name}' has only one level ('{label(column.iloc[0])}') among the {len(column):,} samples "
            "that can be used. Choose an outcome that varies, or check which samples lack a value."
        )
    if event is None and is_numeric(column) and column.nunique() == 2:
        order = sorted(column.unique(), key=lambda code: (code != 0, code))
        column = column.map(label).astype(pd.CategoricalDtype([label(code) for code in order]))
    # The latest first, so that a new kind can claim columns that a more general one would take.
    kind = next(kind for kind in reversed(KINDS.values()) if kind.accepts(column, event))
    return kind.from_column(column, event, None if baseline is None else label(baseline), notes)
