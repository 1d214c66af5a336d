"""The signals and BCP's two lists as one table. It decides nothing: each row says which lists it is on."""

from typing import Any

import numpy as np
import pandas as pd

from bcpbio._results.records.columns import CHECKS, typed_table
from bcpbio._results.records.contents import ResultRecord, by_abundance, estimates, lead_estimates, reported_members

# What BCP says of a row, from the strongest to the weakest.
SELECTED, WITH_GROUPS, IN_A_GROUP, NO, NOT_TESTED = "selected", "with groups", "in a group", "no", "not tested"
_STRENGTH = {SELECTED: 0, WITH_GROUPS: 1, IN_A_GROUP: 2, NO: 3, NOT_TESTED: 3}
_SIZES = ("effect", "ci_low", "ci_high", "ratio", "ratio_low", "ratio_high")
_COLUMNS = {
    "feature": object,
    "members": object,
    "size": int,
    "signal": float,
    "probability": float,
    "lead_probability": float,
    "bcp": object,
    "bcp_unit": object,
    "pvalue": float,
    "qvalue": float,
    **dict.fromkeys(CHECKS, "boolean"),
    **dict.fromkeys(_SIZES, float),
}


def bcp_findings(result: ResultRecord) -> dict[str, list[str]]:
    """The members of each selected feature and then of each other reported unit, most significant first."""
    return {name: [name] for name in result.selected} | reported_members(result)


def held_by(members: list[str], units: dict[str, list[str]]) -> list[str]:
    """The units that lie wholly inside a signal. Its likeliest member comes first if that is one."""
    inside = [name for name, own in units.items() if set(own) <= set(members)]
    return sorted(inside, key=lambda name: name != members[0])


def findings_table(result: ResultRecord) -> pd.DataFrame:
    units, selected = bcp_findings(result), set(result.selected)
    grouped = {member for members in units.values() for member in members}

    def by_bcp(unit: str) -> dict[str, Any]:
        own, listed = estimates(result, unit), SELECTED if unit in selected else WITH_GROUPS
        return {"bcp": listed, "bcp_unit": unit, "pvalue": own["pvalue"], "qvalue": own.get("qvalue")}

    rows, left = [], dict(units)
    for number, signal in zip(result.signals.index, result.signals.to_dict("records"), strict=True):
        members = signal["members"]
        row = lead_estimates(result, signal) | {"feature": members[0], "signal": number}
        row |= {"lead_probability": row["probability"], **signal}
        if held := held_by(members, units):
            row |= by_bcp(min(held, key=lambda unit: unit not in selected))
        else:
            row["bcp"] = IN_A_GROUP if members[0] in grouped else NO if row["status"] == "tested" else NOT_TESTED
        rows.append(row)
        left = {unit: own for unit, own in left.items() if unit not in held}
    for unit, members in left.items():
        members = by_abundance(result, unit) if len(members) > 1 else members
        row = {"feature": unit, "members": members, "size": len(members), "probability": np.nan}
        rows.append(estimates(result, unit) | row | by_bcp(unit))
    return typed_table(sorted(rows, key=_weakness), _COLUMNS).rename_axis("finding")


def _weakness(row: dict[str, Any]) -> tuple[float, ...]:
    """Ties keep their order: the signals by probability, and BCP's lists by significance."""
    unpassed = [pd.isna(row[name]) or not row[name] for name in CHECKS]
    return sum(unpassed), _STRENGTH[row["bcp"]], row["pvalue"] if "bcp_unit" in row else 0


def checks_run(findings: pd.DataFrame) -> list[str]:
    return [name for name in CHECKS if findings[name].notna().any()]
