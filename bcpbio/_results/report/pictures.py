"""The pictures of a report."""

import base64
from collections.abc import Callable
from typing import Any, NamedTuple

import jinja2

from bcpbio._results.charts.abundance import profile_chart
from bcpbio._results.charts.charts import Chart
from bcpbio._results.charts.evidence import evidence_chart
from bcpbio._results.charts.findings import selected_chart, signals_chart
from bcpbio._results.charts.pairs import pairs_chart, strongest_first
from bcpbio._results.charts.studies import studies_chart
from bcpbio._results.records import ResultRecord
from bcpbio._results.records.contents import marginal_tests
from bcpbio._results.records.findings import bcp_findings
from bcpbio._results.report.helper import as_svgs
from bcpbio._results.report.profile import profile_layout
from bcpbio._results.words.story import Story

_MOST_ROWS, _MOST_NAMES, _MOST_FORESTS = 30, 10, 20


class Picture(NamedTuple):
    source: str  # a data URI: as an image, nothing in it can run or restyle the page
    caption: str


Plots = dict[Any, tuple[Chart, int | None, str]]  # each with the most rows to draw, and its caption


def drawn(plots: Plots) -> Callable[[], dict[Any, Picture]]:
    """Call the result to wait for the pictures, which another process may draw meanwhile."""
    waiting = as_svgs([(chart, most) for chart, most, _ in plots.values()])
    return lambda: {name: Picture(_as_source(svg), plots[name][2]) for name, svg in zip(plots, waiting(), strict=True)}


def evidence_plots(result: ResultRecord) -> Plots:
    """Those that have something to show, by name."""
    charts: Plots = {}
    if len(result.signals):
        charts["signals"] = signals_chart(result), _MOST_ROWS, "The signals, and the features that make up each."
    if result.table["selected"].any() or result.groups["selected"].any():
        charts["selected"] = selected_chart(result), _MOST_ROWS, "BCP's findings."
    if len(result.marginal):
        test = "allowing for the covariates" if marginal_tests(result)[1] else "a rank test without covariates"
        caption = (
            f"Each feature's marginal test ({test}), and BCP's given the others. Features far to the right but low go "
            "with the outcome, yet add nothing detectable to the rest."
        )
        charts["evidence"] = evidence_chart(result), _MOST_NAMES, caption
    caption = "The pair p-values of the strongest candidates, and the BCP p-value that they combine to."
    charts["pairs"] = pairs_chart(result, strongest_first(result)[:_MOST_NAMES]), _MOST_NAMES, caption
    return charts


def forest_plots(result: ResultRecord, story: Story) -> Plots:
    """One for each finding, so that each has an axis of its own. They are numbered, unlike the other plots."""
    known = set(result.by_study["feature"])
    rows = [row for row in story.findings.rows[:_MOST_FORESTS] if row.name in known]
    return {number: (studies_chart(result, row.name), None, row.caption) for number, row in enumerate(rows)}


def data_pictures(result: ResultRecord, story: Story, template: jinja2.Template) -> dict[str, Picture]:
    """The data behind each finding, by its name, as far as the result kept them."""
    captions = {row.name: row.caption for row in story.findings.rows}
    captions |= {name: "Found by BCP, inside a signal." for name in bcp_findings(result) if name not in captions}
    return {
        name: Picture(_as_source(template.render(profile_layout(profile_chart(result, name))).encode()), caption)
        for name, caption in captions.items()
        if name in result._profiles
    }


def _as_source(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
