"""The pair p-values behind each BCP p-value."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._common.errors import InputError, listing, suggestion
from bcpbio._results.charts import labels
from bcpbio._results.charts.charts import BLUE, GREY, VERMILION, Kind, Rows, jitter, key_of, marks, minus_log10
from bcpbio._results.records import ResultRecord
from bcpbio._results.records.contents import further_units, partners_by_unit

_MOST_IN_LINE = 10  # more partners than this are spread out vertically
_MOST_NAMED, _PARTNER_WIDTH = 2, labels.NAME_WIDTH - len("(with )")  # lines and characters, under a unit's name
_COMBINED, _COMPUTED, _SCREENED = "Combined", "With one partner", "Set to 1 by a shortcut"


def pairs_chart(result: ResultRecord, names: list[str]) -> Rows:
    ids = pd.Index(names).get_indexer(result.pairs["feature"])
    pairs, ids = result.pairs[ids >= 0], ids[ids >= 0]
    crowded = len(pairs) > _MOST_IN_LINE * len(names)
    units = result.groups.loc[names]
    notes = {
        "selected": units.index.isin(result.selected),
        "on the list\nwith groups": units["selected"],
        "screened out": np.bincount(ids, ~pairs["screened"], len(names)) == 0,
    }
    rows = pd.DataFrame({"id": range(len(names)), "unit": names, "section": "", "shaded": False})
    rows["rank"] = rows["id"] + 1
    rows["label"] = labels.distinct(labels.unit_label(name, result) for name in names)
    rows["note"] = np.select(list(notes.values()), list(notes), "")
    caption = ""
    if result.settings["partners"] == "auto":
        rows["label"] += [f"\n{lines}" for lines in _partners(result, names)]
        caption = labels.wrapped("'With' names the partners, and 'not' those passed over for signs of mattering.")
    kinds = np.where(pairs["screened"], _SCREENED, _COMPUTED)
    each = marks(ids, minus_log10(pairs["pvalue"]), kinds, offset=2 * jitter(len(ids)) if crowded else 0.0)
    key = [
        Kind(_COMBINED, VERMILION, "bar", 9),
        Kind(_COMPUTED, BLUE, "circle", 2 if crowded else 4, 0.6),
        Kind(_SCREENED, GREY, "cross", 4, 0.6),
    ]
    return Rows(
        rows,
        pd.concat([each, marks(rows["id"], minus_log10(units["pvalue"]), _COMBINED)], ignore_index=True),
        span=(0.0, 2.0),
        key=key_of(key),
        x_label=labels.wrapped(labels.log_p_label("Evidence against the pair's null"), width=32),
        caption=caption,
    )


def _partners(result: ResultRecord, names: list[str]) -> list[str]:
    """For each unit, a line for each of its first partners and of the candidates that it passed over."""
    short = cache(lambda name: labels.unit_name(name, result, _PARTNER_WIDTH))

    def lines(word: str, partners: list[str]) -> list[str]:
        shown = partners if len(partners) <= _MOST_NAMED else partners[: _MOST_NAMED - 1]
        further = [f"({word} {len(partners) - len(shown):,} more)"] * (len(shown) < len(partners))
        return [*(f"({word} {short(name)})" for name in shown), *further]

    used, passed = partners_by_unit(result), partners_by_unit(result, used=False)
    return ["\n".join([*lines("with", used[name]), *lines("not", passed[name])]) for name in names]


def strongest_first(result: ResultRecord) -> list[str]:
    """Every tested unit: the findings, then the features by p-value, then the other groups."""
    by_pvalue = result.table["pvalue"].dropna().sort_values(kind="stable").index
    return list(dict.fromkeys([*result.selected, *further_units(result).index, *by_pvalue, *result.groups.index]))


def units_named(features: Any, result: ResultRecord) -> list[str]:
    given = features if np.iterable(features) and not isinstance(features, str) else [features]
    if not (names := list(dict.fromkeys(map(str, given)))):
        raise InputError("features is empty. Name a feature or group, or leave it out.")
    if unknown := [name for name in names if name not in result.groups.index]:
        if unknown[0] in result.table.index:
            status = result.table.at[unknown[0], "status"]
            raise InputError(f"'{unknown[0]}' was not tested ({status}), so it has no pairs. Name a tested feature.")
        raise InputError(
            f"No feature or group is named {listing(unknown)}. {suggestion(unknown[0], result.groups.index)}"
        )
    return names
