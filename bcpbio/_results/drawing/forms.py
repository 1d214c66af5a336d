"""One function for each form of chart."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.ticker import MaxNLocator, NullLocator

from bcpbio._results.charts.charts import GREY, PALE, Chart, Grid, Message, Rows, Scatter
from bcpbio._results.drawing import style

_INCHES_A_LINE = 0.125
_GAP = 0.55  # between rows, in lines of text
_NAME_SPACING = 0.08  # as a share of the panel's height


def draw(chart: Chart, ax: Axes | None = None, most: int | None = None) -> Axes:
    """`most` limits the rows of each section, or the points that are named."""
    forms: dict[type, Any] = {Message: _message, Rows: _rows, Scatter: _scatter, Grid: _grid}
    return forms[type(chart)](chart, ax, most)


def _message(chart: Message, ax: Axes | None, most: int | None) -> Axes:
    ax = style.axes(ax, style.COLUMN, 0.5 + 0.16 * style.line_count(chart.text))
    ax.set_axis_off()
    ax.text(
        0.5, 0.5, chart.text, transform=ax.transAxes, ha="center", va="center", fontsize=style.NORMAL, **style.PLAIN
    )
    return ax


def _rows(chart: Rows, ax: Axes | None, most: int | None) -> Axes:
    rows, headings, bottom = _stacked(chart.rows, most)
    marks = chart.marks[chart.marks["id"].isin(rows.index)]
    marks = marks.assign(y=rows["y"][marks["id"]].to_numpy() + marks["offset"])
    ax = style.axes(ax, style.WIDE, _INCHES_A_LINE * bottom + style.room_for_text(chart, marks["kind"]))
    across = ax.get_yaxis_transform()
    tops, bottoms = rows["y"] - rows["height"] / 2, rows["y"] + rows["height"] / 2
    for top, end in zip(tops[rows["shaded"]], bottoms[rows["shaded"]], strict=True):
        ax.axhspan(top, end, color="#F0F0F0", linewidth=0, zorder=0)
    ax.vlines(np.zeros(len(rows)), tops, bottoms, color=GREY, linewidth=0.6, zorder=1)
    if len(bars := marks.dropna(subset=["low", "high"])):
        colours = chart.key.set_index("kind")["colour"][bars["kind"]]
        ax.hlines(bars["y"], bars["low"], bars["high"], list(colours), linewidth=1.3, gid="bars")
    else:
        ax.hlines(rows["y"], 0, 1, transform=across, color=PALE, linewidth=0.4, zorder=0)
    style.scatter(ax, marks, chart.key)
    style.name_rows(ax, rows["y"], rows["label"])
    beside: dict[str, Any] = {"xycoords": across, "textcoords": "offset points", "annotation_clip": False}
    for y, note in zip(rows["y"], rows["note"], strict=True):
        if note:
            ax.annotate(note, (1, y), (4, 0), va="center", fontsize=style.SMALL, **beside, **style.PLAIN)
    for text, y in headings.items():
        ax.text(0, y, text, transform=across, va="center", fontsize=style.SMALL, weight="bold", **style.PLAIN)
    ends = np.concatenate([chart.span, *(marks[name] for name in ("x", "low", "high"))])
    low, high = ends[np.isfinite(ends)].min(), ends[np.isfinite(ends)].max()
    margin = 0.06 * (high - low) or 1
    ax.set(xlim=(low - margin, high + margin), ylim=(bottom, 0))
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    return style.labelled(ax, chart, marks["kind"])


def _stacked(rows: pd.DataFrame, most: int | None) -> tuple[pd.DataFrame, dict[str, float], float]:
    """The rows that are shown and their headings, placed in lines of text from the top, and where they end."""
    sections, headings, top = [], {}, 0.0
    for heading, section in rows.set_index("id").groupby("section", sort=False):
        if most is not None and (total := section["rank"].max()) > most:
            section = section[section["rank"] <= most]
            heading = heading and f"{heading}\nTop {most} of {total}"
        if heading:
            height = style.line_count(heading) + 2 * _GAP
            headings[heading], top = top + height / 2, top + height
        heights = section[["label", "note"]].map(style.line_count).max(axis=1).clip(1) + _GAP
        sections.append(section.assign(height=heights, y=top + heights.cumsum() - heights / 2))
        top += heights.sum()
    return pd.concat(sections), headings, top


def _scatter(chart: Scatter, ax: Axes | None, most: int | None) -> Axes:
    names = None if chart.names is None or not len(chart.names[:most]) else chart.names[:most]
    width = max(style.COLUMN, 0.4 * len(chart.x_ticks or ())) if names is None else style.WIDE
    below = 1.0 if chart.upright_ticks else 0.3 * bool(chart.x_ticks)
    ax = style.axes(ax, width, 2.2 + below + style.room_for_text(chart, chart.points["kind"]))
    if chart.log_y:
        ax.set_yscale("log")
        ax.yaxis.set_minor_locator(NullLocator())
    style.scatter(ax, chart.points, chart.key)
    lines = chart.lines
    look: dict[str, Any] = {"colors": list(lines["colour"]), "linewidths": list(lines["width"]), "gid": "lines"}
    dashes = [(0, (4, 3)) if dashed else "solid" for dashed in lines["dashed"]]
    if len(lines):
        ends = lines[["x", "y", "x_end", "y_end"]].to_numpy().reshape(-1, 2, 2)
        ax.add_collection(LineCollection(list(ends), linestyles=dashes, zorder=2.5 if chart.log_y else 1, **look))
    for axis, ticks in ((ax.xaxis, chart.x_ticks), (ax.yaxis, chart.y_ticks)):
        if ticks:
            axis.set_ticks(list(ticks.values()), list(ticks), **style.PLAIN)
        else:
            axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    ax.tick_params(axis="x", labelrotation=90 if chart.upright_ticks else 0)
    if chart.x_limits and chart.y_limits:
        ax.set(xlim=chart.x_limits, ylim=chart.y_limits)
    ax.set_ylabel(chart.y_label, fontsize=style.NORMAL, **style.PLAIN)
    if names is not None:
        _name_in_margin(ax, names)
    return style.labelled(ax, chart, chart.points["kind"])


def _name_in_margin(ax: Axes, names: pd.DataFrame) -> None:
    """Names stand in a column, as near to their points' height as they can without touching."""
    names = names.sort_values("y", kind="stable")
    low, high = ax.get_ylim()
    steps = np.arange(len(names)) * min(_NAME_SPACING, 0.96 / len(names))
    wanted = ((names["y"].to_numpy() - low) / (high - low)).clip(0.02)
    heights = np.maximum.accumulate(wanted - steps).clip(None, 0.98 - steps.max()) + steps
    leader = {"arrowstyle": "-", "color": PALE, "linewidth": 0.5, "relpos": (0, 0.5), "patchA": None}
    for text, x, y, height in zip(names["label"], names["x"], names["y"], heights, strict=True):
        place: dict[str, Any] = {"xytext": (1.03, height), "textcoords": "axes fraction", "va": "center", "zorder": 1}
        ax.annotate(text, (x, y), arrowprops=leader, fontsize=style.SMALL, **place, **style.PLAIN)


def _grid(chart: Grid, ax: Axes | None, most: int | None) -> Axes:
    cells, height, width = chart.cells, len(chart.row_labels), len(chart.column_labels)
    lines = max(map(style.line_count, chart.row_labels)) + _GAP
    column, below = (0.16, 0.5 * max(map(len, chart.column_labels))) if chart.upright_ticks else (0.36, 1)
    size = max(style.COLUMN, 1.7 + column * width), _INCHES_A_LINE * (lines * height + below)
    ax = style.axes(ax, size[0], size[1] + style.room_for_text(chart, cells["kind"]))
    colours = np.ones((height, width, 3))
    colours[cells["row"], cells["column"]] = [to_rgb(c) for c in chart.key.set_index("kind")["colour"][cells["kind"]]]
    ax.pcolormesh(np.arange(width + 1) - 0.5, np.arange(height + 1) - 0.5, colours, edgecolors="white", linewidth=0.5)
    for cell in cells[cells["text"] != ""].itertuples():
        ax.text(cell.column, cell.row, cell.text, ha="center", va="center", fontsize=style.SMALL - 1)
    ax.set_xticks(range(width), chart.column_labels, rotation=90 * chart.upright_ticks, **style.PLAIN)
    style.name_rows(ax, range(height), chart.row_labels)
    ax.set_ylim(height - 0.5, -0.5)
    ax.spines["bottom"].set_visible(False)
    ax.tick_params(length=0)
    return style.labelled(ax, chart, cells["kind"])
