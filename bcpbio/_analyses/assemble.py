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
from bcpbio._results.records.columns import BETWEEN_NAMES, CHECKS, TABLE
from bcpbio._results.records.draft import Columns, Draft
from bcpbio._results.records.settings import Settings, as_settings
from bcpbio._results.records.storage import from_plain
from bcpbio._results.records.tables import objects
from bcpbio._results.result import Result


def assemble(
    catalog: pd.DataFrame,
    plan: Plan,
    values: PairValues,
    effects: Mapping[str, Floats],
    marginal: Mapping[str, Floats] | None,
    settings: Settings,
    notes: Notes,
) -> Draft:
    """`catalog` has a row for each column of the table; `effects` a value for each unit."""
    decisions, tested, names = decide(plan, values), plan.features, catalog.index.to_numpy(object)

    def by_feature(of_units: np.ndarray, fill: Any) -> np.ndarray:
        column = np.full(len(catalog), fill)
        column[tested] = of_units[: len(tested)]
        return column

    table = {
        "feature": names,
        "pvalue": by_feature(decisions.pvalues, np.nan),
        "qvalue": by_feature(decisions.qvalues, np.nan),
        "selected": by_feature(decisions.selected, False),
        "weight": by_feature(decisions.weights, np.nan),
        **{name: by_feature(column, np.nan) for name, column in effects.items()},
        **{name: column.to_numpy(copy=True) for name, column in catalog.items()},
    }
    table |= {name: np.full(len(names), None if name in CHECKS else np.nan) for name, *_ in TABLE if name not in table}
    table["status"][(table["status"] == "tested") & np.isnan(table["pvalue"])] = "not_requested"
    groups = {
        "unit": objects(plan.names),
        "members": objects(plan.members),
        "size": np.array([len(members) for members in plan.members]),
        "pvalue": decisions.pvalues,
        "selected": decisions.reported,
        **effects,
        **{name: np.full(len(plan.names), None) for name in CHECKS},
        "weight": decisions.unit_weights,
    }
    alone = {"feature": names[tested] if marginal else names[:0]}
    for name, pvalues in (marginal or {"pvalue": np.empty(0)}).items():
        alone |= {name: pvalues, name.replace("pvalue", "qvalue"): benjamini_hochberg(pvalues)}
    settings = as_settings(settings, values.settings)
    notes.extend(values.notes)
    if settings.get("normal_scores"):
        also = ", the R² and the signals" * settings["signals"]
        notes.append(
            f"The p-values{also} use normal scores of '{settings['outcome']}', which fit better than its values. "
            "Effects are in its own units."
        )
    _check_partner_assumption(plan, values, decisions, notes)
    return Draft(table, groups, _pairs(plan, values, names), alone, settings, notes)


def finished(draft: Draft) -> Result:
    return from_plain(Result, draft.plain())


def _pairs(plan: Plan, values: PairValues, names: np.ndarray) -> Columns:
    """A row for each pair that was used, which names the candidates passed over on the way to its partner."""
    units, partners = np.arange(len(plan.units)).repeat(plan.partner_counts), names[np.concatenate(plan.partners)]
    rows = np.flatnonzero(~np.isnan(values.pvalues))
    firsts = np.maximum(np.append(0, rows[:-1] + 1), (plan.partner_counts.cumsum() - plan.partner_counts)[units[rows]])
    passed_over = np.full(len(rows), "", object)
    for place in np.flatnonzero(firsts < rows).tolist():
        passed_over[place] = BETWEEN_NAMES.join(partners[firsts[place] : rows[place]])
    return {
        "feature": objects(plan.names)[units[rows]],
        "partner": partners[rows],
        "pvalue": values.pvalues[rows],
        "screened": np.broadcast_to(values.screened, len(units))[rows],
        "passed_over": passed_over,
    }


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
