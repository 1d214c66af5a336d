"""Covariates that are dates, written as text."""

import re

import pandas as pd

from bcpbio._common.errors import Notes, listing
from bcpbio._data.study.columns import as_text, is_numeric

# A few dates that many samples share are batches, which one slope would not adjust for.
_MOST_BATCHES, _SMALLEST_BATCH = 20, 5
_MOSTLY = 0.8
_TIME_OF_DAY = r"(?i)[T ]\s*\d\d?:\d\d[\d:.]*\s*([ap]m)?\s*(Z|UTC|[+-]\d\d:?\d\d)?$"
_PLAIN = ("%Y %m %d", "%Y %b %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_ORDERS = ("%d %m", "%m %d")


def dates_as_days(column: pd.Series, formula: str, notes: Notes) -> pd.Series:
    """Days since the first date; or the column as it is, if it holds no dates, or `formula` uses them as labels."""
    name = str(column.name)
    own = rf"(?<![\w.])`?{re.escape(name)}`?(?![\w])"
    as_labels = rf"(factor|C|interaction|relevel)\([^()]*{own}|{own}\s*([=!<>]|%in%|\.str)"
    if is_numeric(column) or column.nunique() <= 2 or re.search(as_labels, formula):
        return column
    text = as_text(column)
    cells = pd.Series(text.dropna().unique(), dtype=object)
    if len(cells) <= min(_MOST_BATCHES, text.count() / _SMALLEST_BATCH):
        return column
    first, second = sorted((_parsed(cells, order, name) for order in _ORDERS), key=lambda dates: -dates.count())
    if first.count() < _MOSTLY * len(cells):
        return column
    if first.hasnans:
        doubt = f"{listing(cells[first.isna()], 3)} cannot be read as the others are"
    elif not second.hasnans and (first != second).any():
        doubt = f"in {listing(cells[first != second], 1)} the day or the month could come first"
    else:
        notes.append(
            f"The covariate '{name}' holds dates, and was taken as a number: the days from '{cells[first.argmin()]}' "
            f"({first.min():%Y-%m-%d}). To give each date its own level, name '{name}' in categorical."
        )
        return text.map(dict(zip(cells, (first - first.min()).dt.days, strict=True))).astype(float)
    notes.warn(
        f"The covariate '{name}' holds dates, but {doubt}, so they were not turned into days. Write them as "
        "2024-01-31, and leave unknown ones blank."
    )
    return column


def _parsed(cells: pd.Series, order: str, name: str) -> pd.Series:
    """`order` is that of the day and the month, where both are numbers before the year."""
    parts = cells.str.replace(_TIME_OF_DAY, "", regex=True).str.replace(r"[-/.,\s]+", " ", regex=True).str.strip()
    parts = parts.str.replace(r"^(\d\d?)([A-Za-z]{3})(\d+)$", r"\1 \2 \3", regex=True)
    # Labels of plots look like 1.2.10, too.
    short_years = ["%y"] if "date" in name.casefold() or cells.str.contains("/").any() else []
    dates = pd.Series(pd.NaT, cells.index, "datetime64[s]")
    for layout in (*_PLAIN, *(f"{order} {year}" for year in ("%Y", *short_years))):
        found = pd.to_datetime(parts, format=layout, errors="coerce").astype(dates.dtype)
        dates = dates.where(dates.notna(), found.where(found.dt.year.between(1800, 2200)))
    return dates
