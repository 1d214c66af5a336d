"""One feature against the outcome."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from bcpbio._conventions import Floats
from bcpbio._errors import counted
from bcpbio._result import wording
from bcpbio.pl import _labels as labels
from bcpbio.pl import _style as style

if TYPE_CHECKING:
    from bcpbio._study import Outcome

_MOST_TICKS = 7
_DOTS: dict[str, Any] = {"s": 10, "alpha": 0.55, "linewidths": 0}


def feature(
    data: Any,
    outcome: Any,
    name: str | Sequence[str],
    *,
    baseline: Any = None,
    event: Any = None,
    subject: Any = None,
    categorical: str | Sequence[str] | None = None,
    ordered: Sequence[Any] | None = None,
    layer: str | None = None,
    rank: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """One feature's relative abundance against the outcome, adjusted for nothing.

    The scale is logarithmic, and samples that lack the feature have a place of their own, labelled 0. Boxes span the
    quartiles, zeros included.

    Parameters
    ----------
    name
        A feature (at `rank`, if that is given), or several to add up, such as a group's members.
    ax
        The Axes to draw on. By default, a new figure.

    All other arguments are those of `select`.
    """
    # Imported here so that drawing a saved result does not load the compiled kernels.
    from bcpbio._analysis.naming import columns_named
    from bcpbio._analysis.pipeline import prepare_for
    from bcpbio._study import Question

    question = Question(outcome, None, baseline, event, subject, categorical, ordered, layer, rank, 0.0)
    prepared = prepare_for(data, question, None)
    table, response = prepared.study.table, prepared.study.outcome
    columns = columns_named(name, "name (a feature, or a list of a group's members)", table)
    shares = table.values[:, columns].sum(axis=1) / table.totals

    ax = style.axes(ax, max(4.4, 1.0 + 1.05 * len(response.levels)), 3.6)
    (_by_level if response.levels else _by_value)(ax, shares, response)
    title = wording.with_taxon(table.names[columns[0]], prepared.catalog)
    if len(columns) > 1:
        title = f"{labels.shorten(title, 30)} + {len(columns) - 1:,} more"
    used = wording.samples_phrase(prepared.settings).replace(" used", " samples", 1)
    if len(shares) < prepared.settings["n_samples"]:
        used = f"Means of {counted(len(shares), 'subject')}; {used.split(';')[0]}"
    style.caption(ax, labels.shorten(response.name), "Relative abundance", f"{labels.shorten(title)}\n{used}")
    if response.event is not None:
        entries = [("Event", style.swatch(style.VERMILION, "o")), ("Censored", style.swatch(style.BLUE, "+"))]
        style.legend_below(ax, entries, 2)
    return ax


def _log_scale(ax: Axes, shares: Floats) -> Floats:
    """Set up the vertical axis, and return where the shares go on it: zeros lie below a dotted line."""
    seen = shares[shares > 0] if shares.any() else np.ones(1)
    highest = min(0, int(np.ceil(np.log10(seen.max()))))
    lowest = min(np.log10(seen.min()), highest - 1)
    gap = (highest - lowest) / 16
    powers = range(highest, int(np.ceil(lowest - gap / 2)) - 1, -int(np.ceil((highest - lowest) / _MOST_TICKS)))
    ticks, bottom = {10.0**power: f"{100 * 10.0**power:g}%" for power in powers}, lowest
    if not shares.all():
        bottom = lowest - 2 * gap
        ticks[10.0**bottom] = "0"
        ax.axhline(10.0 ** (lowest - gap), color=style.GREY, linewidth=0.6, linestyle=":")
    ax.set_yscale("log")
    ax.set_yticks(list(ticks), list(ticks.values()), **style.PLAIN)
    ax.yaxis.set_minor_locator(NullLocator())
    ax.set_ylim(10.0 ** (bottom - gap), 10.0 ** (highest + gap / 2))
    return np.where(shares > 0, shares, 10.0**bottom)


def _by_level(ax: Axes, shares: Floats, outcome: "Outcome") -> None:
    placed = _log_scale(ax, shares)
    names = []
    for position, level in enumerate(outcome.levels):
        inside = outcome.values == position
        color, _ = style.CATEGORIES[position % len(style.CATEGORIES)]
        ax.scatter(position + style.jitter(inside.sum()), placed[inside], color=color, **_DOTS)
        # Quartiles that are observed values, so that none falls between zero's place and the scale.
        low, middle, high = np.quantile(placed[inside], [0.25, 0.5, 0.75], method="inverted_cdf")
        left, right = position - 0.32, position + 0.32
        ax.plot([left, right, right, left, left], [low, low, high, high, low], color=style.INK, linewidth=0.7)
        ax.plot([left, right], [middle, middle], color=style.INK, linewidth=1.8, solid_capstyle="butt")
        # Zeros hide each other, so their number is written out.
        present = "" if shares.all() else f"seen in {np.count_nonzero(shares[inside]):,}/"
        names.append(f"{labels.shorten(level, 15)}\n{present or 'n = '}{inside.sum():,}")
    ax.set_xticks(range(len(names)), labels.distinct(names), **style.PLAIN)
    ax.set_xlim(-0.6, len(names) - 0.4)


def _by_value(ax: Axes, shares: Floats, outcome: "Outcome") -> None:
    placed = _log_scale(ax, shares)
    if outcome.event is None:
        ax.scatter(outcome.values, placed, color=style.BLUE, **_DOTS)
        return
    happened = outcome.event == 1
    ax.scatter(outcome.values[happened], placed[happened], color=style.VERMILION, **_DOTS)
    ax.scatter(outcome.values[~happened], placed[~happened], 16, style.BLUE, marker="+", linewidths=0.7)
