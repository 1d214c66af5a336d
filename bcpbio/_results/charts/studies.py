"""A forest plot: each finding's effect on its own, study by study."""

from typing import Any

import numpy as np
import pandas as pd

from bcpbio._common.errors import InputError, listing
from bcpbio._results.charts import labels
from bcpbio._results.charts.charts import BLUE, VERMILION, Kind, Message, Rows, key_of, marks
from bcpbio._results.records import ResultRecord
from bcpbio._results.records.contents import estimates
from bcpbio._results.records.findings import findings_table
from bcpbio._results.words import wording

_SAME, _OPPOSITE = "Agrees with the finding", "Goes against it"
_HEADING_WIDTH = 26  # bold letters that fit the panel of a column


def across_studies(result: ResultRecord) -> list[str]:
    """What `by_study` describes: the findings in their order, then those of BCP that lie inside a signal."""
    known = list(result.by_study["feature"].unique())
    return [name for name in dict.fromkeys([*findings_table(result)["feature"], *known]) if name in known]


def studies_chart(result: ResultRecord, features: Any = None, most: int | None = None) -> Rows | Message:
    if result.by_study.empty:
        if result.settings.get("study"):
            return Message(labels.wrapped("There is no finding to follow across the studies."))
        return Message(labels.wrapped("No studies were named in this analysis."))
    order = across_studies(result)
    names = order[:most] if features is None else _named(features, order)
    parts = [_section(result, name, f"{order.index(name) + 1} of {len(order)}") for name in names]
    rows = pd.concat(parts, ignore_index=True).rename(columns={"feature": "unit"})
    rows["id"] = range(len(rows))
    drawn = rows.dropna(subset="effect")
    return Rows(
        rows[["id", "unit", "section", "rank", "label", "note", "shaded"]],
        marks(drawn["id"], drawn["effect"], drawn["kind"], drawn["ci_low"], drawn["ci_high"]),
        key=key_of([Kind(_SAME, BLUE), Kind(_OPPOSITE, VERMILION, "square")]),
        x_label=labels.effect_label(result.settings, ", on its own"),
        caption=labels.wrapped(
            "Bars are 95% intervals. Right: the share of samples that have it.",
            "A study without a mark is no evidence either way." if len(drawn) < len(rows) else "",
        ),
    )


def _section(result: ResultRecord, name: str, place: str) -> pd.DataFrame:
    rows, own = result.by_study[result.by_study["feature"] == name], estimates(result, name)
    verdict = "" if pd.isna(own["replicated"]) else ": replicated" if own["replicated"] else ": not replicated"
    level = wording.kind_of(result.settings).effect_level(own, result.settings)
    heading = [labels.broken(labels.unit_name(name, result), _HEADING_WIDTH), place + verdict]
    heading += [f"for {wording.shorten(level, _HEADING_WIDTH - 4)}"] * bool(level)
    shares = [f"{share:.0%}" if share >= 0.01 else "<1%" for share in rows["prevalence"]]
    return rows.assign(
        section="\n".join(heading),
        rank=np.arange(len(rows)) + 1,
        label=labels.distinct(wording.shorten(study, labels.NAME_WIDTH) for study in rows["study"]),
        note=np.select([rows["prevalence"] == 0, rows["effect"].isna()], ["never seen", "no estimate"], shares),
        shaded=False,
        kind=np.where(rows["effect"] * own["effect"] < 0, _OPPOSITE, _SAME),
    )


def _named(features: Any, known: list[str]) -> list[str]:
    given = features if np.iterable(features) and not isinstance(features, str) else [features]
    names = list(dict.fromkeys(map(str, given)))
    if (unknown := [name for name in names if name not in known]) or not names:
        cause = f"No finding is named {listing(unknown)}" if unknown else "features is empty"
        raise InputError(f"{cause}. Choose from {listing(known)}, or leave features out.")
    return names
