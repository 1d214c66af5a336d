"""Noticing when a whole group is lost with the incomplete samples."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bcpbio._common.errors import Notes, listing, subset_of
from bcpbio._data.study.columns import as_text, is_numeric

_MOST_CODES = 20  # a column with more whole numbers than this is a measurement, and has no levels to lose
_NEARLY_ALL = 0.9
_SMALL_LEVEL = 5  # a covariate's level with fewer samples is easily lost by chance, and gets only a note
_EVENT_GROUPS = {"0": "with a censored time", "1": "with an event"}


def check_losses(
    outcome: pd.Series,
    event: pd.Series | None,
    covariates: list[pd.Series],
    reasons: dict[str, np.ndarray],
    notes: Notes,
) -> None:
    """Gaps that take a class, a study or all the censored with them change the question that is answered."""
    if not (dropped := np.any(list(reasons.values()), axis=0)).any():
        return
    named = np.zeros(len(dropped), bool)
    for column in (outcome if event is None else event, *covariates):
        lost = {level: rows for level, rows in _lost_levels(column, dropped) if not named[rows].all()}
        if not lost:
            continue
        members = np.any(list(lost.values()), axis=0)
        named |= members
        cause = max(reasons, key=lambda reason: (reasons[reason] & members).sum())
        gone, size = int((members & dropped).sum()), int(members.sum())
        if column is event:
            group = " or ".join(_EVENT_GROUPS[level] for level in lost)
            remedy = "Every sample needs its values, and a censored one takes the time of its last follow-up."
        else:
            group = f"in which '{column.name}' is {listing(lost)}"
            others = sorted(set(as_text(column).dropna()) - lost.keys())
            remedy = "Fill in those values, or do without that column."
            remedy += f" If they are not wanted, pass {subset_of(column.name, others)}." if others else ""
        matters = column is event or (column is outcome and not is_numeric(column))
        (notes.warn if matters or max(rows.sum() for rows in lost.values()) >= _SMALL_LEVEL else notes.append)(
            f"Left out {'every sample' if gone == size else f'{gone:,} of the {size:,} samples'} {group}, among them "
            f"{int((reasons[cause] & members).sum()):,} {cause}. {remedy}"
        )


def _lost_levels(column: pd.Series, dropped: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    if is_numeric(column) and column.nunique() > 2 and (column.nunique() > _MOST_CODES or (column % 1 > 0).any()):
        return
    codes, levels = pd.factorize(as_text(column), sort=True)
    known = codes >= 0
    shares = np.bincount(codes[known], dropped[known]) / np.bincount(codes[known])
    for code in np.flatnonzero(shares >= _NEARLY_ALL):
        yield levels[code], codes == code
