"""The look that the plots share. It is set on each Axes, so the user's rcParams stay as they are."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from bcpbio._common.errors import InputError
from bcpbio._results.charts.charts import GREY, Chart

COLUMN, WIDE = 3.5, 5.0  # inches: one column of a journal, and one and a half
SMALL, NORMAL = 7, 8  # points
_MARKERS = dict(zip(("circle", "square", "diamond", "up", "down", "plus", "cross", "bar"), "osD^v+x|", strict=True))
_MOST_VECTOR_POINTS = 1000
_LEGEND_LETTERS = 42  # that fit side by side in a column
# For anything that may hold the user's words: no `$...$`, and no TeX.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}

_make_figure: ContextVar[Callable[..., Figure] | None] = ContextVar("make_figure", default=None)


@contextmanager
def without_pyplot() -> Iterator[None]:
    """New figures belong to no window or notebook, and no backend is chosen."""
    token = _make_figure.set(Figure)
    try:
        yield
    finally:
        _make_figure.reset(token)


def axes(ax: Axes | None, width: float, height: float) -> Axes:
    if ax is None:
        if (make_figure := _make_figure.get()) is None:
            from matplotlib import pyplot

            make_figure = pyplot.figure
        ax = make_figure(figsize=(width, height), layout="constrained").add_subplot()
    elif not isinstance(ax, Axes):
        raise InputError(f"ax is a {type(ax).__name__}. Give one matplotlib Axes, or leave it out.")
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=SMALL)
    return ax


def line_count(text: str) -> int:
    return text.count("\n") + 1 if text else 0


def name_rows(ax: Axes, positions: Iterable[float], labels: Iterable[str]) -> None:
    ax.set_yticks(list(positions), list(labels), **PLAIN)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)


def scatter(ax: Axes, points: pd.DataFrame, key: pd.DataFrame) -> None:
    """One collection for each kind of point."""
    for layer, look in enumerate(key.itertuples()):
        if len(own := points[points["kind"] == look.kind]):
            marker = _MARKERS[look.shape]
            colours: dict[str, Any] = {
                "color": look.colour,
                "linewidths": {"|": 1.6, "+": 0.7, "x": 0.7}.get(marker, 0),
            }
            if "hollow" in own and marker not in "|+x":
                fills = ["white" if hollow else look.colour for hollow in own["hollow"]]
                colours = {"facecolors": fills, "edgecolors": look.colour, "linewidths": 0.9 * own["hollow"].any()}
            layering: dict[str, Any] = {
                "zorder": 2.4 - layer / 100,
                "rasterized": len(own) > _MOST_VECTOR_POINTS,
                "gid": "points",
            }
            ax.scatter(own["x"], own["y"], look.size**2, marker=marker, alpha=look.opacity, **colours, **layering)


def room_for_text(chart: Chart, kinds: pd.Series) -> float:
    """The inches that the title, the x axis, the legend and the caption need."""
    entries, columns = _legend_entries(chart, kinds)
    lines = sum(map(line_count, (chart.title, chart.x_label, chart.caption))) - (-len(entries) // columns)
    return 0.45 + 0.135 * lines


def labelled(ax: Axes, chart: Chart, kinds: pd.Series) -> Axes:
    """Add the title, and below the axis, where they hide no data, its label, the legend and the caption."""
    ax.set_title(chart.title, fontsize=NORMAL, loc="left", **PLAIN)
    ax.set_xlabel(chart.x_label, fontsize=NORMAL, **PLAIN)
    above: Any = ax.xaxis.label
    entries, columns = _legend_entries(chart, kinds)
    if len(entries):
        points = 10 + max(map(_height, ax.get_xticklabels()))
        points += 10 * line_count(chart.x_label)
        below = ax.transAxes + ScaledTranslation(0, -points / 72, ax.figure.dpi_scale_trans)
        handles = [
            Line2D([], [], linestyle="", marker=_MARKERS[look.shape], color=look.colour, markersize=min(look.size, 6))
            for look in entries.itertuples()
        ]
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        spacing: dict[str, Any] = {
            "handlelength": 1,
            "handletextpad": 0.3,
            "columnspacing": 1,
            "labelspacing": 0.3,
            "borderpad": 0,
        }
        # The texts are filled in afterwards, since matplotlib may drop a label that starts with an underscore.
        above = ax.legend(
            handles, ["-"] * len(handles), ncols=columns, frameon=False, fontsize=SMALL, **place, **spacing
        )
        for text, label in zip(above.get_texts(), entries["kind"], strict=True):
            text.set(text=label, **PLAIN)
    if chart.caption:
        place = {"xycoords": above, "textcoords": "offset points", "ha": "center", "va": "top", "gid": "caption"}
        ax.annotate(chart.caption, (0.5, 0), (0, -4), fontsize=SMALL, color=GREY, **place, **PLAIN)
    return ax


def _height(tick: Text) -> float:
    """In points, roughly."""
    text = tick.get_text()
    return 4.2 * max(map(len, text.split("\n"))) if tick.get_rotation() else 9 * (line_count(text) or 1)


def _legend_entries(chart: Chart, kinds: pd.Series) -> tuple[pd.DataFrame, int]:
    """The kinds to list, and in how many columns."""
    entries = chart.key[chart.key["listed"] & chart.key["kind"].isin(kinds.unique())]
    return entries, 2 if 2 * max(map(len, entries["kind"]), default=0) <= _LEGEND_LETTERS else 1
