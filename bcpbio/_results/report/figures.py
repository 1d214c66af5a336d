"""The plots of a report, and the figure of a calibration."""

import base64
import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bcpbio._results.charts.abundance import profile_chart
from bcpbio._results.charts.calibration import CALIBRATION_CHARTS
from bcpbio._results.charts.charts import Chart
from bcpbio._results.charts.evidence import evidence_chart
from bcpbio._results.charts.findings import selected_chart, signals_chart
from bcpbio._results.charts.pairs import pairs_chart, strongest_first
from bcpbio._results.charts.studies import studies_chart
from bcpbio._results.drawing import draw
from bcpbio._results.drawing.style import PLAIN, without_pyplot
from bcpbio._results.records import CalibrationRecord, ResultRecord
from bcpbio._results.records.contents import marginal_tests
from bcpbio._results.records.findings import bcp_findings
from bcpbio._results.report.profile import profile_layout
from bcpbio._results.words.story import Story

_DPI = 200
_MOST_ROWS, _MOST_NAMES, _MOST_FORESTS = 30, 10, 20


class Picture(NamedTuple):
    source: str  # a data URI: as an image, nothing in it can run or restyle the page
    caption: str


@contextmanager
def _standard_look() -> Iterator[None]:
    """The same figure whatever the user's style, which is back in place afterwards."""
    defaults: Any = {
        key: value for key, value in matplotlib.rcParamsDefault.items() if key not in ("backend", "interactive")
    }
    # Text stays text: it can be edited, and the browser finds fonts for any script.
    with (
        matplotlib.rc_context(defaults | {"svg.fonttype": "none", "svg.hashsalt": "bcpbio"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def pictures(result: ResultRecord) -> dict[str, Picture]:
    """The plots that have something to show, by name."""
    charts: dict[str, tuple[Chart, int, str]] = {}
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
    with _standard_look(), without_pyplot():
        return {name: Picture(_as_svg(draw(chart, most=most)), text) for name, (chart, most, text) in charts.items()}


def picture_of(chart: Chart, caption: str) -> Picture:
    with _standard_look(), without_pyplot():
        return Picture(_as_svg(draw(chart)), caption)


def study_pictures(result: ResultRecord, story: Story) -> dict[str, Picture]:
    """A forest plot for each finding, so that each has an axis of its own."""
    known = set(result.by_study["feature"])
    with _standard_look(), without_pyplot():
        return {
            row.name: Picture(_as_svg(draw(studies_chart(result, row.name))), row.caption)
            for row in story.findings.rows[:_MOST_FORESTS]
            if row.name in known
        }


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


def _as_svg(ax: Axes) -> str:
    figure: Any = ax.figure
    drawing = io.BytesIO()
    figure.savefig(drawing, format="svg", dpi=_DPI, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return _as_source(drawing.getvalue())


def calibration_figure(calibration: CalibrationRecord, path: Path) -> None:
    with _standard_look():
        figure = Figure(figsize=(10.5, 4.2), layout="constrained")
        for ax, kind in zip(figure.subplots(1, 3), ("error", "power", "qq"), strict=True):
            draw(CALIBRATION_CHARTS[kind](calibration), ax)
        figure.suptitle(textwrap.fill(calibration.verdict, 125), fontsize=10, **PLAIN)
        figure.savefig(path, dpi=_DPI)
