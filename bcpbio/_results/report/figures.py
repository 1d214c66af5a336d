"""The plots of a report, and the figure of a calibration."""

import base64
import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bcpbio._results.charts.abundance import profile_chart
from bcpbio._results.charts.calibration import CALIBRATION_CHARTS
from bcpbio._results.charts.charts import Chart
from bcpbio._results.charts.evidence import evidence_chart
from bcpbio._results.charts.findings import selected_chart, signals_chart
from bcpbio._results.charts.pairs import pairs_chart, strongest_first
from bcpbio._results.drawing import draw
from bcpbio._results.drawing.style import PLAIN, without_pyplot
from bcpbio._results.records import CalibrationRecord, ResultRecord
from bcpbio._results.records.contents import marginal_tests
from bcpbio._results.report.page import environment
from bcpbio._results.report.profile import profile_layout
from bcpbio._results.words.story import Story

_DPI = 200
_MOST_ROWS, _MOST_NAMES = 30, 10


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
            f"Each tested feature on its own ({test}) and given the others. Features far to the right but low go with "
            "the outcome, yet add nothing detectable to the rest."
        )
        charts["evidence"] = evidence_chart(result), _MOST_NAMES, caption
    caption = "The pair p-values of the strongest candidates, and the BCP p-value that they combine to."
    charts["pairs"] = pairs_chart(result, strongest_first(result)[:_MOST_NAMES]), _MOST_NAMES, caption
    with _standard_look(), without_pyplot():
        return {name: Picture(_as_svg(draw(chart, most=most)), text) for name, (chart, most, text) in charts.items()}


def data_pictures(result: ResultRecord, story: Story) -> dict[str, Picture]:
    """The data behind each signal and finding, by its name, as far as the result kept them."""
    captions: dict[str, str] = {}
    for told in story.signals:
        role = f"Likeliest of a signal's {len(told.members) + 1} members" if told.members else "A signal"
        captions[told.name] = f"{role}{', and selected' if told.name in result.selected else ''}"
    captions |= {told.name: "Selected" for told in story.features}
    for told in story.units:
        captions.setdefault(
            told.name,
            f"A group: {len(told.members):,} features added up" if told.members else "On the list with groups",
        )
    directions = {told.name: told.direction for told in (*story.units, *story.features, *story.signals)}
    template = environment().get_template("profile.svg")
    return {
        name: Picture(
            _as_source(template.render(profile_layout(profile_chart(result, name))).encode()),
            f"{caption}. Given the others: {directions[name]}." if directions[name] else f"{caption}.",
        )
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
