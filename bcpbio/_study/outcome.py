"""What kind of outcome this is, and which level is the baseline."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bcpbio._conventions import Floats
from bcpbio._errors import InputError, Notes, counted, listing, suggestion
from bcpbio._study.columns import as_text, is_numeric, label, levels_of
from bcpbio._study.types import Outcome, OutcomeKind

MIN_CLASS_SIZE = 5
_FEW_CODES = 6
# The first that occurs wins, so that 'control' beats 'no'.
_READS_AS_CONTROL = (
    *("0", "false", "control", "controls", "ctrl", "ctr", "ctl", "healthy", "healthycontrol", "healthycontrols", "hc"),
    *("normal", "placebo", "untreated", "vehicle", "sham", "wildtype", "wt", "baseline", "reference", "negative"),
    *("neg", "no", "n", "none", "absent", "never", "before", "pre"),
)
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


def build_outcome(column: pd.Series, event: pd.Series | None, baseline: object, notes: Notes) -> Outcome:
    """`column` comes from `typed`, and has no gaps."""
    name = str(column.name)
    if column.nunique() < 2:
        raise InputError(
            f"The outcome '{name}' has only one level ('{label(column.iloc[0])}') among the {len(column):,} samples "
            "that can be used. Choose an outcome that varies, or check which samples lack a value."
        )
    if event is not None:
        return _survival(column, event, baseline)
    if is_numeric(column) and column.nunique() > 2:
        return _continuous(column, baseline, notes)
    if is_numeric(column):
        order = sorted(column.unique(), key=lambda code: (code != 0, code))
        column = column.map(label).astype(pd.CategoricalDtype([label(code) for code in order]))
    levels = levels_of(column)
    declared = isinstance(column.dtype, pd.CategoricalDtype)
    kind: OutcomeKind = "binary" if len(levels) == 2 else "ordered" if declared and column.cat.ordered else "classes"
    if baseline is not None:
        first = _find_level(baseline, levels, name)
        if kind == "ordered" and first != levels[0]:
            raise InputError(
                f"The outcome '{name}' is ordered, so effects run upwards from '{levels[0]}'. Leave baseline out, "
                "or make the outcome an unordered category."
            )
    else:
        first = levels[0] if declared else _likely_control(levels)
        why = ", since it is the first category" if declared else ""
        notes.append(f"Took '{first}' as the baseline level of '{name}'{why}. Set baseline to choose another.")
    levels = [first, *(level for level in levels if level != first)]
    codes = pd.Index(levels).get_indexer(column.astype(object))
    return Outcome(name, kind, codes.astype(float), tuple(levels))


def _continuous(column: pd.Series, baseline: object, notes: Notes) -> Outcome:
    remedy = f"To treat its values as classes, name '{column.name}' in categorical."
    if baseline is not None:
        raise InputError(f"The outcome '{column.name}' is numeric, so it has no baseline level. {remedy}")
    codes = np.unique(column)
    if len(codes) <= _FEW_CODES and (codes % 1 == 0).all():
        shown = ", ".join(map(label, codes))
        notes.append(f"The outcome '{column.name}' has only the values {shown} and was taken as numeric. {remedy}")
    return Outcome(str(column.name), "continuous", column.to_numpy(float))


def _survival(time: pd.Series, event: pd.Series, baseline: object) -> Outcome:
    if not is_numeric(time):
        raise InputError(f"With event=, the outcome '{time.name}' must be a numeric time. Name the follow-up time.")
    if baseline is not None:
        raise InputError("A survival time has no baseline level. Leave baseline out.")
    if (time < 0).any():
        raise InputError(
            f"The survival time '{time.name}' is negative for sample {listing(time.index[time < 0])}. "
            "Correct it, or make it missing to leave the sample out."
        )
    return Outcome(str(time.name), "survival", time.to_numpy(float), event=event.to_numpy(float))


def _find_level(baseline: object, levels: list[str], name: str) -> str:
    wanted = label(baseline)
    matches = [wanted] if wanted in levels else [level for level in levels if level.casefold() == wanted.casefold()]
    if len(matches) != 1:
        raise InputError(f"The baseline '{wanted}' is not a level of '{name}'. {suggestion(wanted, levels)}")
    return matches[0]


def _likely_control(levels: list[str]) -> str:
    bare = {re.sub(r"[\s_.-]", "", level.casefold()): level for level in reversed(levels)}
    named = (bare[word] for word in _READS_AS_CONTROL if word in bare)
    negated = (level for level in levels if re.match(r"(?i:no[nt]?[\s_-])|[Nn]on[A-Z]", level))
    return next(named, None) or next(negated, levels[0])


def require_enough_of_each(outcome: Outcome, observation: str) -> None:
    if outcome.event is not None and (events := int(outcome.event.sum())) < MIN_CLASS_SIZE:
        raise InputError(
            f"The survival outcome '{outcome.name}' has {counted(events, 'event') if events else 'no events'}, and at "
            f"least {MIN_CLASS_SIZE} are needed. Check that the event column is 1 where the event happened."
        )
    if outcome.kind in ("binary", "classes"):
        sizes = np.bincount(outcome.values.astype(int))
        if small := [level for level, size in zip(outcome.levels, sizes, strict=True) if size < MIN_CLASS_SIZE]:
            raise InputError(
                f"In the outcome '{outcome.name}', class {listing(small)} is too small to test: the smallest has "
                f"{counted(int(sizes.min()), observation)}, and each needs {MIN_CLASS_SIZE}. Merge it with another "
                "class, or make it missing to leave those samples out. If the outcome is a measurement, give it as "
                "numbers."
            )


def outcome_columns(outcome: Outcome) -> Floats:
    """The outcome as numbers, samples by columns: one indicator a class where there are several."""
    if outcome.kind == "classes":
        return (outcome.values[:, None] == np.arange(len(outcome.levels))) * 1.0
    return outcome.values[:, None]
