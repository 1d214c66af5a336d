"""How the selection changes with two settings."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bcpbio._results.charts import labels
from bcpbio._results.charts.charts import SKY, Grid, Kind, key_of
from bcpbio._results.records import ResultRecord
from bcpbio._results.records.contents import in_reported_unit

_STATES = {"Selected": SKY, "List with groups": "#F5D58C", "Not selected": "#F2F2F2"}
_ROWS_WITHOUT_FINDINGS = 5


def sensitivity_chart(results: Mapping[tuple[float, int | str], ResultRecord], max_rows: int) -> Grid:
    """`results` has a run for each minimum prevalence and number of partners."""
    runs = list(results.values())
    qvalues, chosen = (pd.concat([run.table[name] for run in runs], axis=1) for name in ("qvalue", "selected"))
    grouped = pd.concat([in_reported_unit(run) for run in runs], axis=1)
    ranking = pd.DataFrame({"chosen": -chosen.sum(axis=1), "grouped": -grouped.sum(axis=1), "q": qvalues.min(axis=1)})
    found = int((ranking["grouped"] + ranking["chosen"] < 0).sum())
    names = ranking.sort_values(list(ranking)).index[: min(max_rows, found or _ROWS_WITHOUT_FINDINGS)]
    states = np.select([chosen.loc[names], grouped.loc[names]], [0, 1], 2)
    cells = [
        (row, column, _short(qvalue), list(_STATES)[states[row, column]])
        for (row, column), qvalue in np.ndenumerate(qvalues.loc[names].to_numpy())
    ]
    return Grid(
        pd.DataFrame(cells, columns=["row", "column", "text", "kind"]),
        labels.distinct(labels.unit_label(name, runs[0]) for name in names),
        [f"{100 * share:g}\n{number}" for share, number in results],
        key=key_of(Kind(state, colour, "square", 7) for state, colour in _STATES.items()),
        title="Sensitivity check,\nnot a way to choose settings",
        x_label="Minimum prevalence (%),\nand number of partners",
        caption=labels.wrapped(
            f"q-values; selection at {labels.rate_label(runs[0].settings)}.",
            f"Top {len(names)} of {found:,} found." if found > len(names) else "",
            "A dash: not tested alone." if qvalues.loc[names].isna().any(axis=None) else "",
            width=32,
        ),
    )


def _short(qvalue: float) -> str:
    if np.isnan(qvalue):
        return "-"
    return "<.01" if qvalue < 0.01 else f"{qvalue:.2f}".removeprefix("0").removesuffix(".00")
