"""The statistics in a result's tables. To add one, declare it here and fill it in the analysis.

A declared column is in every result, as NaN where it was not computed, and so in files, in R and in the report.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd


class Statistic(NamedTuple):
    name: str
    title: str = ""  # its heading in the report's table of all features; without one it is left out there
    form: str = ".2g"  # for `format`; or "%" or "probability"
    in_var: bool = False  # whether `tl.select` writes it


# In the order of the report.
TABLE = (
    Statistic("qvalue", "q-value", in_var=True),
    Statistic("pvalue", "p-value", in_var=True),
    Statistic("selected", in_var=True),
    Statistic("probability", "Probability", "probability", in_var=True),
    Statistic("signal"),
    Statistic("effect", "Effect"),
    Statistic("std_error"),
    Statistic("ci_low", "95% from"),
    Statistic("ci_high", "to"),
    Statistic("ratio", "Ratio", ".3g"),
    Statistic("ratio_low", "95% from", ".3g"),
    Statistic("ratio_high", "to", ".3g"),
    Statistic("prevalence", "Prevalence", "%"),
    Statistic("mean_abundance", "Mean abundance", "%"),
)
MARGINAL = (Statistic("pvalue"), Statistic("qvalue"), Statistic("adjusted_pvalue"), Statistic("adjusted_qvalue"))
_FIRST_RELEASE = ("pvalue", "qvalue", "selected", "effect", "prevalence", "mean_abundance")
SIGNALS = {
    "members": object,
    "size": int,
    "probability": float,
    "confirmed": bool,
    "effect": float,
    "ci_low": float,
    "ci_high": float,
}


def column_order(given: Iterable[Any], statistics: tuple[Statistic, ...]) -> list[str]:
    """With every declared column. The first release's stay in front, and the taxonomy after `status` stays last."""
    later = [statistic.name for statistic in statistics if statistic.name not in _FIRST_RELEASE]
    others = [name for name in given if name not in later]
    place = others.index("status") + 1 if "status" in others else len(others)
    return [*others[:place], *later, *others[place:]]


def completed(frame: pd.DataFrame, statistics: tuple[Statistic, ...]) -> pd.DataFrame:
    order = column_order(frame, statistics)
    return frame if order == list(frame) else frame.reindex(columns=order)


def signal_table(rows: list[dict[str, object]] | None = None) -> pd.DataFrame:
    """`Result.signals`, from one mapping a signal. Without any it is empty, with the same columns and types."""
    rows = rows or []
    cells: dict[str, np.ndarray] = {
        name: np.fromiter((row.get(name, np.nan) for row in rows), kind) for name, kind in SIGNALS.items()
    }
    return pd.DataFrame(cells, index=pd.RangeIndex(len(rows), name="signal"))
