"""A feature's abundance against the outcome, adjusted for nothing."""

import numpy as np
import pandas as pd

from bcpbio._common.conventions import Floats
from bcpbio._common.errors import counted
from bcpbio._data.outcomes import Outcome
from bcpbio._results.charts import charts, labels
from bcpbio._results.charts.charts import Kind, Scatter
from bcpbio._results.records import ResultRecord, Settings
from bcpbio._results.records.contents import Band, profile
from bcpbio._results.words import wording

_MOST_TICKS = 7
_TICK_LETTERS = 44  # that fit side by side under the panel
_MOST_SIDE_BY_SIDE = 4


def feature_chart(shares: Floats, outcome: Outcome, titles: list[str], settings: Settings) -> Scatter:
    """Every sample. `titles` names the features that were added up."""
    chart = _by_band(profile(shares, outcome.bands(), len(shares))) if outcome.levels else _by_value(shares, outcome)
    title = titles[0] if len(titles) == 1 else f"{wording.shorten(titles[0], 56)} + {len(titles) - 1:,} more"
    used = wording.samples_phrase(settings).replace(" used", " samples", 1)
    if len(shares) < settings["n_samples"]:
        used = f"Means of {counted(len(shares), 'subject')}; {used.split(';')[0]}"
    chart.title = f"{labels.broken(title, 34)}\n{labels.wrapped(used)}"
    chart.x_label = labels.broken(outcome.name, 34)
    return chart


def profile_chart(result: ResultRecord, name: str) -> Scatter:
    """What a result kept of one feature or group."""
    chart = _by_band(result._profiles[name])
    chart.title = labels.broken(labels.unit_name(name, result, 64), 32)
    chart.x_label = labels.broken(result.settings["outcome"], 34)
    return chart


class _Scale:
    """Logarithmic, with a place for zeros below a dashed line."""

    def __init__(self, shares: Floats, has_zeros: bool) -> None:
        seen = shares[shares > 0] if shares.any() else np.ones(1)
        highest = min(0, int(np.ceil(np.log10(seen.max()))))
        lowest = min(np.log10(seen.min()), highest - 1)
        gap = (highest - lowest) / 16
        powers = range(highest, int(np.ceil(lowest - gap / 2)) - 1, -int(np.ceil((highest - lowest) / _MOST_TICKS)))
        bottom = lowest - 2 * gap * has_zeros
        self.ticks = {
            f"{np.format_float_positional(10.0 ** (power + 2), 12, trim='-')}%": 10.0**power for power in powers
        }
        self.ticks |= {"0": 10.0**bottom} if has_zeros else {}
        self.divide = [10.0 ** (lowest - gap)] if has_zeros else []
        self.zero, self.limits = 10.0**bottom, (10.0 ** (bottom - gap), 10.0 ** (highest + gap / 2))

    def place(self, shares: Floats | list[float]) -> Floats:
        return np.where(np.greater(shares, 0), shares, self.zero)

    def chart(self, points: pd.DataFrame, lines: list[pd.DataFrame], across: tuple[float, float]) -> Scatter:
        divide = charts.lines(across[0], self.divide, across[1], self.divide, charts.GREY, 0.5, dashed=True)
        all_lines = pd.concat([divide, *lines], ignore_index=True)
        return Scatter(points, all_lines, "Relative abundance", across, self.limits, y_ticks=self.ticks, log_y=True)


def _by_band(bands: list[Band]) -> Scatter:
    has_zeros, upright = any(band["zeros"] for band in bands), len(bands) > _MOST_SIDE_BY_SIDE
    scale = _Scale(np.concatenate([[*band["shares"], *band["quartiles"]] for band in bands]), has_zeros)
    points, lines, ticks = [], [], []
    for position, band in enumerate(bands):
        x = position + charts.jitter(len(band["shares"]))
        points.append(pd.DataFrame({"x": x, "y": scale.place(band["shares"]), "kind": "Sample"}))
        (low, middle, high), left, right = scale.place(band["quartiles"]), position - 0.32, position + 0.32
        across, up = [left, right, right, left, left], [low, low, high, high, low]
        lines.append(charts.lines(across[:-1], up[:-1], across[1:], up[1:], charts.INK, 0.7))
        lines.append(charts.lines(left, middle, right, middle, charts.INK, 1.8))
        # Zeros hide each other, so their number is written out.
        counts = [f"n = {band['size']:,}", *([counted(band["zeros"], "zero")] if has_zeros else [])]
        if upright:
            ticks.append(f"{wording.shorten(band['name'], 18)}\n{', '.join(counts)}")
        else:
            ticks.append("\n".join([labels.broken(band["name"], _TICK_LETTERS // len(bands)), *counts]))
    chart = scale.chart(pd.concat(points, ignore_index=True), lines, (-0.5, len(bands) - 0.5))
    chart.x_ticks, chart.upright_ticks = {tick: place for place, tick in enumerate(labels.distinct(ticks))}, upright
    chart.key = charts.key_of([Kind("Sample", charts.BLUE, size=3, opacity=0.5, listed=False)])
    return chart


def _by_value(shares: Floats, outcome: Outcome) -> Scatter:
    scale, margin = _Scale(shares, not shares.all()), 0.04 * np.ptp(outcome.values)
    kinds = "Sample" if outcome.event is None else np.where(outcome.event == 1, "Event", "Censored")
    points = pd.DataFrame({"x": outcome.values, "y": scale.place(shares), "kind": kinds})
    chart = scale.chart(points, [], (outcome.values.min() - margin, outcome.values.max() + margin))
    chart.key = charts.key_of(
        [
            Kind("Sample", charts.BLUE, size=3, opacity=0.5, listed=False),
            Kind("Event", charts.VERMILION, size=3, opacity=0.6),
            Kind("Censored", charts.BLUE, "plus", 4),
        ]
    )
    chart.caption = "" if shares.all() else f"{counted(int((shares == 0).sum()), 'zero')} among {len(shares):,} values."
    return chart
