"""Arrays to the tables of a Result."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._analyses.decisions import Decisions, decide
from bcpbio._analyses.plan import Plan
from bcpbio._bcp.corrections import benjamini_hochberg
from bcpbio._bcp.protocol import PairValues
from bcpbio._common.conventions import Floats
from bcpbio._common.errors import Notes, listing
from bcpbio._results.records.columns import TABLE, column_order
from bcpbio._results.records.settings import Settings, as_settings
from bcpbio._results.result import Result


def assemble(
    catalog: pd.DataFrame,
    plan: Plan,
    values: PairValues,
    effects: Mapping[str, Floats],
    marginal: Mapping[str, Floats] | None,
    settings: Settings,
    notes: list[str],
) -> Result:
    """`catalog` has a row for each column of the table; `effects` a value for each unit."""
    decisions, tested = decide(plan, values, plan.rules.alpha), plan.features

    def by_feature(of_units: np.ndarray, fill: Any) -> np.ndarray:
        column = np.full(len(catalog), fill)
        column[tested] = of_units[: len(tested)]
        return column

    statistics = {
        "pvalue": by_feature(decisions.pvalues, np.nan),
        "qvalue": by_feature(decisions.qvalues, np.nan),
        "selected": by_feature(decisions.selected, False),
        "weight": by_feature(decisions.weights, np.nan),
        **{name: by_feature(column, np.nan) for name, column in effects.items()},
    }
    cells = statistics | dict(catalog.items())
    missing = np.full(len(catalog), np.nan)
    table = pd.DataFrame({name: cells.get(name, missing) for name in column_order(cells, TABLE)}, index=catalog.index)
    if (left_out := (catalog["status"].to_numpy() == "tested") & np.isnan(statistics["pvalue"])).any():
        table.loc[left_out, "status"] = "not_requested"

    index = pd.Index(plan.names, dtype=object, name="unit")
    groups = pd.DataFrame(
        {
            "members": pd.Series(plan.members, index=index, dtype=object),
            "size": [len(members) for members in plan.members],
            "pvalue": decisions.pvalues,
            "selected": decisions.reported,
            **effects,
            "weight": decisions.unit_weights,
        },
        index=index,
    )
    pairs = _pairs(plan, values, catalog.index)
    of_marginal: dict[str, Floats] = {}
    for name, pvalues in (marginal or {"pvalue": np.empty(0)}).items():
        of_marginal |= {name: pvalues, name.replace("pvalue", "qvalue"): benjamini_hochberg(pvalues)}
    alone = pd.DataFrame(of_marginal, index=catalog.index[tested[: len(of_marginal["pvalue"])]])
    notes, settings = Notes([*notes, *values.notes]), as_settings(settings, values.settings)
    if settings.get("normal_scores"):
        also = ", the R² and the signals" * settings["signals"]
        notes.append(
            f"The p-values{also} use normal scores of '{settings['outcome']}', which fit better than its values. "
            "Effects are in its own units."
        )
    _check_partner_assumption(plan, values, decisions, notes)
    return Result(table, groups, pairs, alone, settings, list(notes))


def _pairs(plan: Plan, values: PairValues, columns: pd.Index) -> pd.DataFrame:
    """Each unit's partners, and the candidates that were passed over on the way to the last of them."""
    used, units = ~np.isnan(values.pvalues), np.arange(len(plan.units)).repeat(plan.partner_counts)
    places = np.arange(len(used))
    rows = places <= np.maximum.reduceat(places * used, plan.partner_counts.cumsum() - plan.partner_counts)[units]
    return pd.DataFrame(
        {
            "feature": pd.Series(np.array(plan.names, object)[units[rows]], dtype=object),
            "partner": pd.Series(columns.to_numpy()[np.concatenate(plan.partners)[rows]], dtype=object),
            "pvalue": values.pvalues[rows],
            "screened": np.broadcast_to(values.screened, len(rows))[rows],
            "used": used[rows],
        }
    )


def _check_partner_assumption(plan: Plan, values: PairValues, decisions: Decisions, notes: Notes) -> None:
    if len(values.ran_out):
        notes.warn(
            f"Nearly all the possible partners of {listing(plan.names[unit] for unit in values.ran_out)} show signs "
            "of mattering, so each was tested with all of them. That costs power, and its p-value is valid only if at "
            "least one of them does not matter. A finer rank, or a lower min_prevalence, may give more partners."
        )
    if plan.rules.s_bar is None and plan.settings.get("partners", "all") == "all":
        return  # valid however many matter
    selected, starts = plan.features[decisions.selected], np.append(0, plan.partner_counts.cumsum())
    doubtful = [
        plan.names[unit]
        for unit in np.flatnonzero(decisions.selected)
        if np.isin(plan.partners[unit][~np.isnan(values.pvalues[starts[unit] : starts[unit + 1]])], selected).sum()
        >= decisions.s_bar[unit]
    ]
    if doubtful:
        notes.warn(
            f"So many of the partners of {listing(doubtful)} were themselves selected that the assumption about "
            "partners may not hold, and these findings may be false. Use more partners, or a larger s_bar."
        )
