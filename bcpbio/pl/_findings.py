"""Finding the Result to draw, and its two lists."""

from typing import Any

import pandas as pd

from bcpbio._errors import InputError
from bcpbio._result import Result


def as_result(result: Any, key: str) -> Result:
    if isinstance(result, Result):
        return result
    if not hasattr(result, "uns"):
        raise InputError(
            f"This plot needs a Result, or an AnnData that tl.select has run on, not a {type(result).__name__}."
        )
    from bcpbio.tl import get_result

    return get_result(result, key)


def count(value: Any, name: str, lowest: int = 1) -> int:
    if isinstance(value, bool) or not pd.api.types.is_number(value) or not value >= lowest or value % 1 != 0:
        raise InputError(f"{name} is {value!r}. Give a whole number of at least {lowest}.")
    return int(value)


def reported_units(result: Result) -> pd.DataFrame:
    """The list with groups, most significant first."""
    return result.groups[result.groups["selected"]].sort_values("pvalue", kind="stable")


def further_units(result: Result) -> pd.DataFrame:
    """What the list with groups adds to the selected features."""
    return reported_units(result).drop(index=result.selected, errors="ignore")


def in_reported_unit(result: Result) -> pd.Series:
    """For each feature, whether it is on the list with groups, alone or as a member."""
    members = {member for members in reported_units(result)["members"] for member in members}
    return pd.Series(result.table.index.isin(members), index=result.table.index)
