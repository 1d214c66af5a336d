"""Arrays to the tables of a Result."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._analyses.plan import Plan, decide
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
    decisions, tested = decide(plan, values.pvalues), plan.features

    def by_feature(of_units: np.ndarray, fill: Any) -> np.ndarray:
        column = np.full(len(catalog), fill)
        column[tested] = of_units[: len(tested)]
        return column

    statistics = {
        "pvalue": by_feature(decisions.pvalues, np.nan),
        "qvalue": by_feature(decisions.qvalues, np.nan),
        "selected": by_feature(decisions.selected, False),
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
        },
        index=index,
    )
    pairs = pd.DataFrame(
        {
            "feature": pd.Series(index.to_numpy().repeat(plan.partner_counts), dtype=object),
            "partner": pd.Series(catalog.index.to_numpy()[np.concatenate(plan.partners)], dtype=object),
            "pvalue": values.pvalues,
            "screened": values.screened,
        }
    )
    of_marginal: dict[str, Floats] = {}
    for name, pvalues in (marginal or {"pvalue": np.empty(0)}).items():
        of_marginal |= {name: pvalues, name.replace("pvalue", "qvalue"): benjamini_hochberg(pvalues)}
    alone = pd.DataFrame(of_marginal, index=catalog.index[tested[: len(of_marginal["pvalue"])]])
    notes = Notes([*notes, *values.notes])
    _check_partner_assumption(plan, statistics["selected"], notes)
    return Result(table, groups, pairs, alone, as_settings(settings, values.settings), list(notes))


def _check_partner_assumption(plan: Plan, selected: np.ndarray, notes: Notes) -> None:
    if plan.rules.s_bar is None and plan.settings.get("partners", "all") == "all":
        return  # valid however many matter
    doubtful = [
        name
        for name, feature, partners, bound in zip(plan.names, plan.features, plan.partners, plan.s_bar, strict=False)
        if selected[feature] and selected[partners].sum() >= bound
    ]
    if doubtful:
        notes.warn(
            f"So many of the partners of {listing(doubtful)} were themselves selected that the assumption about "
            "partners may not hold, and these findings may be false. Use more partners, or a larger s_bar."
        )
