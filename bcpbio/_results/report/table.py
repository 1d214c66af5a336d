"""The table of all features, as HTML. Built a column at a time, since it may have many thousands of rows."""

from collections.abc import Iterable, Iterator
from html import escape
from typing import Any, NamedTuple

import pandas as pd
from markupsafe import Markup

from bcpbio._common.conventions import RANKS
from bcpbio._common.errors import counted, listing
from bcpbio._results.records import ResultRecord
from bcpbio._results.records.columns import TABLE
from bcpbio._results.records.contents import marginal_tests
from bcpbio._results.words import wording

_REASONS = {
    "sparse": "seen in too few samples for BCP to test, but conditioned on",
    "not_requested": "not among the requested features, but conditioned on",
    "remainder": "unassigned, but counted in the totals",
    "constant": "the same in every sample",
    "absent": "seen in none of the samples used",
}


class Cells(NamedTuple):
    title: str
    numeric: bool
    cells: list[str]


def feature_table(result: ResultRecord) -> tuple[list[Cells], Markup]:
    """The columns, and the rows that they make, strongest evidence first."""
    table = result.table.assign(found=result.table["selected"] | result.table["signal"].notna())
    table = table.sort_values(["found", "qvalue", "pvalue"], ascending=[False, True, True], kind="stable")
    status = table["status"].str.replace("_", " ").mask(table["selected"], "selected")
    status = status.mask(table["signal"].notna(), status + ", in a signal")
    columns = [text_cells("Feature", table.index.to_series()), text_cells("Status", status)]
    columns += [number_cells(*column) for column in _statistics(result, table) if column[1].notna().any()]
    if ranks := [rank for rank in RANKS if rank in table and table[rank].notna().any()]:
        columns.append(_lineages(table[ranks]))
    return with_rows(columns, table["selected"])


def with_rows(columns: list[Cells], chosen: Iterable[bool]) -> tuple[list[Cells], Markup]:
    starts = ['<tr class="chosen">' if flag else "<tr>" for flag in chosen]
    rows = zip(starts, *(column.cells for column in columns), strict=True)
    return columns, Markup("\n".join("".join(cells) + "</tr>" for cells in rows))


def untested(result: ResultRecord) -> list[str]:
    status = result.table["status"]
    return [
        f"{counted(len(names), 'feature')} {reason}: {listing(names)}."
        for kind, reason in _REASONS.items()
        if len(names := status.index[status == kind])
    ]


def study_rows(result: ResultRecord) -> list[list[str]]:
    """Each study's name, samples, and accuracy without the table and with it."""
    return [
        [str(name), f"{size:,}", *("not measured" if pd.isna(value) else f"{value:z.2f}" for value in accuracy)]
        for name, size, *accuracy in result.studies[["n_samples", "without_table", "with_table"]].itertuples()
    ]


def _statistics(result: ResultRecord, table: pd.DataFrame) -> Iterator[tuple[str, pd.Series, str]]:
    """Title, values and format. Where there are ratios, they stand in for the effect."""
    hidden = {"effect", "ci_low", "ci_high"} if table["ratio"].notna().any() else set()
    hidden |= set() if result.settings.get("compositional") else {"mean_abundance"}
    for name, title, form, _ in TABLE:
        if name == "ratio":
            title = wording.kind_of(result.settings).ratio_name.capitalize()
        if title and name not in hidden:
            yield title, table[name], form
    for name in table.columns[table.columns.str.startswith("effect_")]:
        yield name.replace("effect_", "Effect: ", 1), table[name], ".2g"
    yield "Marginal q", marginal_tests(result)[0]["qvalue"].reindex(table.index), ".2g"


def _percent(share: float) -> str:
    return f"{100 * share:.{3 if share >= 0.1 else 2}g}%"


def text_cells(title: str, values: Iterable[str]) -> Cells:
    return Cells(title, False, [f"<td>{escape(value)}</td>" for value in values])


def number_cells(title: str, values: pd.Series, form: str) -> Cells:
    """Rounded for the eye; sorting uses the fuller value."""
    forms: dict[str, Any] = {"%": _percent, "probability": wording.probability, "check": wording.yes_or_no}
    shown = forms.get(form, lambda value: format(value, form))
    cells = ["<td></td>" if pd.isna(value) else f'<td data-n="{value:.6g}">{shown(value)}</td>' for value in values]
    return Cells(title, True, cells)


def _lineages(taxonomy: pd.DataFrame) -> Cells:
    """The finest taxon is shown. The whole lineage appears on hovering, and is searched."""
    cells = []
    for lineage in taxonomy.itertuples(index=False, name=None):
        known = [escape(taxon) for taxon in lineage if isinstance(taxon, str)]
        cells.append(f'<td title="{"; ".join(known)}">{"".join(known[-1:])}</td>')
    return Cells("Taxon", False, cells)
