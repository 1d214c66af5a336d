"""The data behind a finding, written straight as SVG. A report has up to 60, and matplotlib needs 0.15 s for each."""

import re
from typing import Any

import numpy as np

from bcpbio._results.charts.charts import Scatter

# In points.
_WIDTH, _BAND, _PANEL, _LINE, _LETTER = 252, 29, 150, 9.5, 4.5
_NOT_IN_XML = re.compile("[^\t\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def profile_layout(chart: Scatter) -> dict[str, Any]:
    """What the template profile.svg needs, for a chart with a log scale and with its own ticks and limits."""
    assert chart.x_ticks and chart.y_ticks and chart.x_limits and chart.y_limits
    x_ticks = [_lines(text) for text in chart.x_ticks]
    title, x_label, width = _lines(chart.title), _lines(chart.x_label), max(_WIDTH, _BAND * len(x_ticks))
    left, right, top = 22 + _LETTER * max(map(len, chart.y_ticks)), width - 4, 8 + _LINE * len(title)
    bottom = top + _PANEL
    longest = max(len(line) for lines in x_ticks for line in lines)
    below = bottom + 8 + (_LETTER * longest if chart.upright_ticks else _LINE * max(map(len, x_ticks)))
    x_limits, y_limits = chart.x_limits, np.log(chart.y_limits)

    def across(values: Any) -> list[float]:
        return np.interp(values, x_limits, (left, right)).round(1).tolist()

    def up(values: Any) -> list[float]:
        return np.interp(np.log(values), y_limits, (bottom, top)).round(1).tolist()

    lines = chart.lines
    ends = {name: place(lines[name]) for name, place in (("x", across), ("x_end", across), ("y", up), ("y_end", up))}
    return {
        **{"width": width, "height": below + _LINE * len(x_label) + 6, "step": _LINE, "below": below},
        **{"left": left, "right": right, "top": top, "bottom": bottom, "upright": chart.upright_ticks},
        **{"title": title, "x_label": x_label, "y_label": chart.y_label, "look": chart.key.iloc[0].to_dict()},
        "x_ticks": list(zip(across(list(chart.x_ticks.values())), x_ticks, strict=True)),
        "y_ticks": list(zip(up(list(chart.y_ticks.values())), chart.y_ticks, strict=True)),
        "points": list(zip(across(chart.points["x"]), up(chart.points["y"]), strict=True)),
        "lines": lines.assign(**ends).to_dict("records"),
    }


def _lines(text: str) -> list[str]:
    return [_NOT_IN_XML.sub(" ", line) for line in text.split("\n")]
