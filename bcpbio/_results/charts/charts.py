"""The three forms that a figure takes. All text arrives broken into lines that fit a column of 3.5 inches."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

# Okabe and Ito's colours. Shapes repeat whatever colour says, for print in grey.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY, PALE = "#222222", "#707070", "#C4C4C4"
CATEGORIES = ((BLUE, "circle"), (VERMILION, "square"), (GREEN, "up"), (ORANGE, "diamond"), (PURPLE, "down"))


class Kind(NamedTuple):
    """How some of the marks look."""

    kind: str
    colour: str
    shape: str = "circle"  # or square, diamond, up, down, plus, cross, bar
    size: float = 4.5  # in points
    opacity: float = 1.0
    listed: bool = True  # in the legend


def key_of(kinds: Iterable[Kind]) -> pd.DataFrame:
    """The first kind is drawn on top."""
    return pd.DataFrame(list(kinds), columns=Kind._fields)


@dataclass(kw_only=True)
class Chart:
    title: str = ""
    x_label: str = ""
    caption: str = ""
    key: pd.DataFrame = field(default_factory=lambda: key_of([]))


@dataclass
class Message(Chart):
    """A sentence in place of a figure with nothing in it."""

    text: str


@dataclass
class Rows(Chart):
    """Named rows, from the top down, with marks along one axis.

    rows   id; label and note, to the left and right; section, the heading above; rank within it; shaded
    marks  id of the row; x; low and high, the ends of its bar; offset, in lines; kind; hollow
    """

    rows: pd.DataFrame
    marks: pd.DataFrame
    span: tuple[float, float] = (0.0, 0.0)  # the axis covers at least this


@dataclass
class Scatter(Chart):
    """Points on two axes. Ticks map labels to places, and a missing limit follows the data.

    points  x, y, kind
    lines   x, y, x_end, y_end, colour, width in points, dashed
    names   x, y, label: the points to name in the margin, the most important first
    """

    points: pd.DataFrame
    lines: pd.DataFrame
    y_label: str
    x_limits: tuple[float, float] | None = None
    y_limits: tuple[float, float] | None = None
    x_ticks: dict[str, float] | None = None
    y_ticks: dict[str, float] | None = None
    upright_ticks: bool = False  # turn the labels under the x axis, where they would not fit side by side
    log_y: bool = False
    names: pd.DataFrame | None = None


@dataclass
class Grid(Chart):
    """cells: row and column, counted from 0 at the top left; text; kind."""

    cells: pd.DataFrame
    row_labels: list[str]
    column_labels: list[str]
    upright_ticks: bool = False  # then the columns are narrow, and their labels turned


def marks(ids: Any, x: Any, kind: Any, low: Any = np.nan, high: Any = np.nan, **more: Any) -> pd.DataFrame:
    columns = {"id": ids, "x": x, "low": low, "high": high, "offset": 0.0, "kind": kind, "hollow": False, **more}
    return pd.DataFrame({name: np.asarray(values) if np.ndim(values) else values for name, values in columns.items()})


def lines(
    x: Any, y: Any, x_end: Any, y_end: Any, colour: str, width: float = 0.8, dashed: bool = False
) -> pd.DataFrame:
    ends = np.broadcast_arrays(*(np.atleast_1d(np.asarray(values, float)) for values in (x, y, x_end, y_end)))
    frame = pd.DataFrame(dict(zip(("x", "y", "x_end", "y_end"), ends, strict=True)))
    return frame.assign(colour=colour, width=width, dashed=dashed)


def padded(top: float) -> tuple[float, float]:
    """Limits for an axis from 0 to `top`."""
    return -0.04 * top, 1.05 * top


def jitter(count: int) -> np.ndarray:
    """Even offsets within a quarter of a row. Not random: a seed shared with simulated data would draw patterns."""
    golden_ratio = (1 + 5**0.5) / 2
    return (np.arange(count) * golden_ratio % 1 - 0.5) / 2


def minus_log10(pvalues: Any) -> np.ndarray:
    return -np.log10(np.clip(np.asarray(pvalues, float), 1e-300, 1))
