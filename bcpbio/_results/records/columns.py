"""The statistics in a result's tables. To add one, declare it here and fill it in the analysis.

A declared column is in every result, as NaN where it was not computed, and so in files, in R and in the report.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd


class Statistic(NamedTuple):
    name: str
    title: str = ""  # its heading in the report's table of all features; without one it is left out there
    form: str = ".2g"  # for `format`; or "%", "probability" or "check"
    in_var: bool = False  # whether `tl.select` writes it


# Each marks a finding, and changes no list. Their type is pandas' "boolean", with NA where they were not computed.
CHECKS = ("on_its_own", "replicated")
BETWEEN_NAMES = " | "  # in the pairs' `passed_over`. A lineage may hold a semicolon, or a bar without spaces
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
    Statistic("on_its_own", "On its own", "check", in_var=True),
    Statistic("replicated", "Replicated", "check", in_var=True),
    Statistic("weight", "Weight"),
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
    **dict.fromkeys(CHECKS, "boolean"),
}
STUDIES = {"study": object, "n_samples": int, "without_table": float, "with_table": float}
BY_STUDY = {"feature": object, "study": object} | dict.fromkeys(("prevalence", "effect", "ci_low", "ci_high"), float)

Rows = Sequence[Mapping[str, object]]


def column_order(given: Iterable[Any], statistics: tuple[Statistic, ...]) -> list[str]:
    """With every declared column. The first release's stay in front, and the taxonomy after `status` stays last."""
    later = [statistic.name for statistic in statistics if statistic.name not in _FIRST_RELEASE]
    others = [name for name in given if name not in later]
    place = others.index("status") + 1 if "status" in others else len(others)
    return [*others[:place], *later, *others[place:]]


def completed(frame: pd.DataFrame, statistics: tuple[Statistic, ...]) -> pd.DataFrame:
    order = column_order(frame, statistics)
    return frame if order == list(frame) else frame.reindex(columns=order)


def with_checks(frame: pd.DataFrame) -> pd.DataFrame:
    if all(name in frame and frame[name].dtype == "boolean" for name in CHECKS):
        return frame
    return frame.assign(**{name: pd.Series(frame.get(name), frame.index).astype("boolean") for name in CHECKS})


def typed_table(rows: Rows, types: Mapping[str, Any]) -> pd.DataFrame:
    """From one mapping a row. Without any it is empty, with the same columns and types."""
    return pd.DataFrame({name: pd.Series([row.get(name) for row in rows], dtype=kind) for name, kind in types.items()})


def signal_table(rows: Rows = ()) -> pd.DataFrame:
    return typed_table(rows, SIGNALS).rename_axis("signal")


def study_table(rows: Rows = ()) -> pd.DataFrame:
    table = typed_table(rows, STUDIES)
    return table.set_axis(pd.Index(table.pop("study"), dtype=object))


def by_study_table(rows: Rows = ()) -> pd.DataFrame:
    return typed_table(rows, BY_STUDY)
