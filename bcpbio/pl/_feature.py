"""One feature against the outcome."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import NullLocator

from bcpbio._conventions import Floats
from bcpbio._errors import counted
from bcpbio._result import wording
from bcpbio.pl import _labels as labels
from bcpbio.pl import _style as style

if TYPE_CHECKING:
    from bcpbio._study import Outcome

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
    columns = columns_named(name, "name", table)
    shares = table.values[:, columns].sum(axis=1) / table.totals
    placed, ticks = _on_log_scale(shares)

    if response.levels:
        ax = style.axes(ax, max(3.4, 1.2 + 0.85 * len(response.levels)), 3.4)
        _by_level(ax, placed, response)
    else:
        ax = style.axes(ax, 4.4, 3.4)
        _by_value(ax, placed, response)
    _abundance_axis(ax.yaxis, ticks)
    if not shares.all():
        ax.axhline(min(ticks) * 10**0.35, color=style.PALE, linewidth=0.6, linestyle=":")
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


def _on_log_scale(shares: Floats) -> tuple[Floats, dict[float, str]]:
    """The shares with zeros moved below all the others, and the ticks' labels by position."""
    seen = shares[shares > 0] if shares.any() else np.ones(1)
    lowest, highest = int(np.floor(np.log10(seen.min()))), min(0, int(np.ceil(np.log10(seen.max()))))
    ticks = {10.0**power: f"{100 * 10.0**power:g}%" for power in range(min(lowest, highest - 1), highest + 1)}
    zero = min(ticks) / 10**0.7
    return np.where(shares > 0, shares, zero), ticks if shares.all() else {zero: "0", **ticks}


def _abundance_axis(axis: Axis, ticks: dict[float, str]) -> None:
    axis.axes.set_yscale("log")
    axis.set_ticks(list(ticks), list(ticks.values()), **style.PLAIN)
    axis.set_minor_locator(NullLocator())
    axis.axes.set_ylim(min(ticks) / 1.5, max(ticks) * 1.3)


def _by_level(ax: Axes, placed: Floats, outcome: "Outcome") -> None:
    jitter = np.random.default_rng(0).uniform(-0.24, 0.24, len(placed))
    names = []
    for position, level in enumerate(outcome.levels):
        inside = outcome.values == position
        color, _ = style.CATEGORIES[position % len(style.CATEGORIES)]
        ax.scatter(position + jitter[inside], placed[inside], color=color, **_DOTS)
        # Quartiles that are observed values, so that none falls between zero's place and the scale.
        low, middle, high = np.quantile(placed[inside], [0.25, 0.5, 0.75], method="inverted_cdf")
        left, right = position - 0.32, position + 0.32
        ax.plot([left, right, right, left, left], [low, low, high, high, low], color=style.INK, linewidth=0.7)
        ax.plot([left, right], [middle, middle], color=style.INK, linewidth=1.8, solid_capstyle="butt")
        names.append(f"{labels.shorten(level, 13)}\nn = {inside.sum():,}")
    ax.set_xticks(range(len(names)), labels.distinct(names), **style.PLAIN)
    ax.set_xlim(-0.6, len(names) - 0.4)


def _by_value(ax: Axes, placed: Floats, outcome: "Outcome") -> None:
    if outcome.event is None:
        ax.scatter(outcome.values, placed, color=style.BLUE, **_DOTS)
        return
    happened = outcome.event == 1
    ax.scatter(outcome.values[happened], placed[happened], color=style.VERMILION, **_DOTS)
    ax.scatter(outcome.values[~happened], placed[~happened], 16, style.BLUE, marker="+", linewidths=0.7)
