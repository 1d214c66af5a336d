"""The report and the notebook view of many outcomes."""

import base64
import json
from functools import lru_cache
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from markupsafe import Markup

from bcpbio._common.errors import counted
from bcpbio._results.charts.links import MOST_FEATURES, MOST_OUTCOMES, links_chart
from bcpbio._results.records.contents import Band
from bcpbio._results.records.many import ANALYSED, BCP, SIGNAL, ResultsRecord
from bcpbio._results.records.tables import unpacked
from bcpbio._results.report import methods
from bcpbio._results.report.page import environment, write_page
from bcpbio._results.report.pictures import drawn
from bcpbio._results.report.table import Cells, number_cells, text_cells, with_rows
from bcpbio._results.words import many, wording

_NOTEBOOK_ROWS = 15
_STEPS_A_DECADE, _ZERO = 25, 255  # as in links.js: finer than a dot, and down to a share of 1e-10
_BAND_WIDTH = 20
_ACCURACIES = {
    "Accuracy without the features": "without_table",
    "With them": "with_table",
    "With them, in a study left out": "left_out_with_table",
}


def write_report(results: ResultsRecord, path: Path) -> Path:
    rows, picture = many.rows(results), None
    if rows:
        caption = "The features with the most links, and the outcomes with the most links to them."
        picture = drawn({"links": (links_chart(results, MOST_OUTCOMES, MOST_FEATURES), None, caption)})()["links"]
    return write_page(
        "many.html",
        ["table.js", "links.js"],
        path,
        overview=many.overview(results),
        best=[],
        picture=picture,
        links=_link_table(results, rows),
        outcomes=_outcome_table(results),
        **methods.of_many(results),
    )


def notebook_html(results: ResultsRecord) -> str:
    rows = many.rows(results)
    best = rows[:_NOTEBOOK_ROWS]
    template = environment().get_template("overview.html")
    return template.render(
        overview=many.overview(results), best=best, titles=many.titles(best), further=len(rows) - len(best)
    )


def _link_table(results: ResultsRecord, rows: list[many.Row]) -> tuple[list[Cells], Markup]:
    profiles, label = lru_cache(None)(lambda name: _profiles(results, name)), many.feature_labels(results)

    def feature_cell(row: many.Row) -> str:
        name, bands = escape(row.label), profiles(row.outcome).get(row.feature)
        if bands:
            name = f"<button type=\"button\" data-bands='{bands}'>{name}</button>"
        others = "".join(f", or {escape(label(member))}" for member in row.link["members"][1:])
        return f"<td>{name}<small>{others}</small></td>" if others else f"<td>{name}</td>"

    columns = [
        text_cells("Outcome", [row.outcome for row in rows]),
        Cells("Feature", False, list(map(feature_cell, rows))),
    ]
    sort_keys = {"Signal": [row.link["probability"] for row in rows], "BCP": [row.qvalue for row in rows]}
    for title in many.titles(rows):
        texts = [row.cells[title] for row in rows]
        if title in sort_keys:
            cells = [
                f'<td data-n="{key:.6g}">{escape(text)}</td>' if text else "<td></td>"
                for key, text in zip(sort_keys[title], texts, strict=True)
            ]
            columns.append(Cells(title, True, cells))
        else:
            columns.append(text_cells(title, texts))
    sizes = [wording.size(row.link, {"outcome_type": None}, as_ratio=False) for row in rows]
    columns.append(
        text_cells("Effect per doubling (95% CI)" if results.settings.get("compositional") else "Effect", sizes)
    )
    return with_rows(columns, [row.qvalue < 1 for row in rows])


def _profiles(results: ResultsRecord, outcome: str) -> dict[str, str]:
    """By feature, its bands as JSON that is safe between single quotes."""
    return {
        name: escape(json.dumps(list(map(_compact, bands)), separators=(",", ":")), quote=False).replace("'", "&#39;")
        for name, bands in unpacked(results._packed[outcome])["_profiles"].items()
    }


def _compact(band: Band) -> dict[str, Any]:
    def as_bytes(shares: list[float]) -> str:
        steps = (-_STEPS_A_DECADE * np.log10(np.clip(shares, 1e-300, 1))).round().clip(0, _ZERO - 1)
        return base64.b64encode(np.where(np.greater(shares, 0), steps, _ZERO).astype(np.uint8).tobytes()).decode()

    return {
        "name": wording.shorten(band["name"], _BAND_WIDTH),
        "counts": f"n = {band['size']:,}, {counted(band['zeros'], 'zero')}",
        "shares": as_bytes(band["shares"]),
        "quartiles": as_bytes(band["quartiles"]),
    }


def _outcome_table(results: ResultsRecord) -> tuple[list[Cells], Markup]:
    table, links = results.overall.sort_values("pvalue", kind="stable"), results.links
    analysed = table["status"] == ANALYSED
    figures = [
        ("Samples", table["n_samples"].where(analysed), ",.0f"),
        ("Overall p", table["pvalue"], ".2g"),
        ("q-value", table["qvalue"], ".2g"),
    ]
    for title, name in _ACCURACIES.items():
        figures += [(title, table[name], "z.2f")] if name in table else []
    for title, kind in {"Signals": SIGNAL, "BCP": BCP}.items():
        counts = links["outcome"][links["list"] == kind].value_counts()
        figures.append((title, counts.reindex(table.index), ",.0f"))
    columns = [text_cells("Outcome", table.index)]
    columns += [number_cells(*figure) for figure in figures if figure[1].notna().any()]
    if table["metric"].notna().any():
        columns.append(text_cells("Accuracy is", table["metric"].fillna("").replace("R2", "R-squared")))
    columns.append(text_cells("Status", table["status"]))
    return with_rows(columns, [False] * len(table))
