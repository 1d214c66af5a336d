"""A result in plain words, for the report and the notebook."""

from typing import Any, NamedTuple

import numpy as np

from bcpbio._errors import counted, listing
from bcpbio._result import Result, wording

_REASONS = {
    "sparse": "seen in too few samples to test, but conditioned on",
    "not_requested": "not among the requested features, but conditioned on",
    "remainder": "unassigned, but counted in the totals",
    "constant": "the same in every sample",
    "absent": "seen in none of the samples used",
}


class Finding(NamedTuple):
    name: str
    evidence: str
    direction: str
    members: list[str]


def findings(result: Result, limit: int) -> dict[str, Any]:
    """The two lists, each cut to `limit`, and the sentences around them."""
    settings, table, groups = result.settings, result.table, result.groups
    names, rate = result.selected, wording.error_rate(settings)
    reported = groups[groups["selected"]].sort_values("pvalue", kind="stable")
    tested_groups, found_groups = (int((units["size"] > 1).sum()) for units in (groups, reported))
    noun = "level" if settings.get("factors") else "feature"
    if names:
        headline = f"{counted(len(names), noun)} {'was' if len(names) == 1 else 'were'} selected at {rate}."
    else:
        headline = f"No {'single ' if len(reported) else ''}{noun} was selected at {rate}."
    second, units = "", reported.iloc[:0]
    if found_groups or set(reported.index) - set(names):
        units = reported
        second = (
            f"Testing {counted(tested_groups, 'group')} as well gives a second list, with its own error rate: "
            f"{counted(len(reported) - found_groups, 'single feature')} and {counted(found_groups, 'group')}. "
            f"{wording.GROUP_MEANING if found_groups else ''}"
        )
    elif tested_groups:
        second = f"{counted(tested_groups, 'group')} of features also tested; none is reported."
    return {
        "facts": _facts(result),
        "headline": headline,
        "meaning": _meaning(result, bool(names), bool(len(reported))),
        "features": [
            Finding(wording.with_taxon(name, table), f"{table.at[name, 'qvalue']:.2g}", _direction(name, result), [])
            for name in names[:limit]
        ],
        "more_features": max(0, len(names) - limit),
        "second": second,
        "units": [_unit(name, result, limit) for name in units.index[:limit]],
        "more_units": max(0, len(units) - limit),
    }


def untested(result: Result) -> list[str]:
    status = result.table["status"]
    return [
        f"{counted(len(names), 'feature')} {reason}: {listing(names)}."
        for kind, reason in _REASONS.items()
        if len(names := status.index[status == kind])
    ]


def _facts(result: Result) -> dict[str, str]:
    settings, facts = result.settings, {}
    if settings["outcome_type"]:
        facts["Outcome"], facts["Samples"] = wording.outcome_phrase(settings), wording.samples_phrase(settings)
        facts["Covariates"] = wording.covariates_phrase(settings)
    if settings.get("factors"):
        facts["Factors"] = ", ".join(settings["factors"])
    kind = "Levels" if settings.get("factors") else "Features"
    return facts | {kind: wording.features_phrase(result.table), "Pair test": settings["test"]}


def _meaning(result: Result, any_selected: bool, any_reported: bool) -> str:
    settings = result.settings
    if any_selected and settings.get("factors"):
        return "A selected level differs from every other level of its factor."
    if any_selected:
        return "A selected feature goes with the outcome in a way that the other features do not explain."
    if any_reported:
        return "The tests of groups did give a finding."
    if settings.get("factors") or not settings["outcome_type"]:
        return "This does not show that none matters: effects may be too small for these data to reveal."
    return wording.NOTHING_SELECTED


def _unit(name: str, result: Result, limit: int) -> Finding:
    row, table = result.groups.loc[name], result.table
    if row["size"] == 1:
        return Finding(wording.with_taxon(name, table), f"{row['pvalue']:.2g}", _direction(name, result), [])
    members = [wording.with_taxon(member, table) for member in row["members"][:limit]]
    if len(members) < row["size"]:
        members.append(f"and {row['size'] - len(members):,} more")
    return Finding(name, f"{row['pvalue']:.2g}", _direction(name, result), members)


def _direction(name: str, result: Result) -> str:
    row, settings = result.groups.loc[name], result.settings
    if not settings.get("factors") or np.isnan(row["effect"]):
        return wording.direction(row, settings)
    if settings["outcome_type"] == "binary":
        return f"{'more' if row['effect'] > 0 else 'less'} often {settings['levels'][1]} than the typical other level"
    return f"{'higher' if row['effect'] > 0 else 'lower'} {settings['outcome']} than the typical other level"
