"""Error rate, power and null p-values on simulated outcomes."""

from collections.abc import Callable

import pandas as pd

from bcpbio._results.charts import charts, labels
from bcpbio._results.charts.charts import Kind, Message, Scatter
from bcpbio._results.records import CalibrationRecord


def _curves(curves: dict[Kind, tuple[pd.DataFrame, str]], y_label: str, top: float, title: str) -> Scatter:
    """Each curve is a table with an `effect_size`, and the name of its column of rates."""
    points, lines = [], []
    for kind, (rows, rate) in curves.items():
        rows = rows[rows[rate].notna()]
        x, y, error = (100 * rows[name].to_numpy() for name in ("effect_size", rate, f"{rate}_se"))
        points.append(pd.DataFrame({"x": x, "y": y, "kind": kind.kind}))
        lines.append(charts.lines(x[:-1], y[:-1], x[1:], y[1:], kind.colour, 1.1))
        lines.append(charts.lines(x, y - error, x, y + error, kind.colour, 0.7).dropna())
        top = max([top, *(y + error)])
    joined = pd.concat(points, ignore_index=True)
    return Scatter(
        joined,
        pd.concat(lines, ignore_index=True),
        y_label,
        charts.padded(max(1.0, joined["x"].max())),
        charts.padded(top),
        key=charts.key_of(curves),
        title=title,
        x_label="Variance explained by a planted feature (%)",
    )


def _power(calibration: CalibrationRecord) -> Scatter | Message:
    power = calibration.power[calibration.power["planted"] > 0]
    if power.empty:
        return Message(labels.wrapped("No effects were planted, so power was not measured."))
    kinds = {
        ("all", "power"): Kind("Selected", charts.INK),
        ("all", "signal_power"): Kind("In a signal", charts.PURPLE, "square"),
        ("high", "power"): Kind("High abundance", charts.VERMILION, "up"),
        ("middle", "power"): Kind("Middle abundance", charts.GREEN, "diamond"),
        ("low", "power"): Kind("Low abundance", charts.SKY, "down"),
    }
    curves = {
        kind: (rows, rate)
        for (abundance, rate), kind in kinds.items()
        if _measured(rows := power[power["abundance"] == abundance], rate)
    }
    return _curves(curves, "Planted features found (%)", 100, "Power on simulated outcomes")


def _error(calibration: CalibrationRecord) -> Scatter:
    error, settings = calibration.error, calibration.settings
    curves = {Kind("Selected features", charts.BLUE): (error, "error_rate")}
    if settings.get("feature_groups") is not None:
        curves[Kind("List with groups", charts.ORANGE, "square")] = (error, "group_error_rate")
    if _measured(error, "signal_error_rate"):
        curves[Kind("Signals", charts.PURPLE, "up")] = (error, "signal_error_rate")
    target = 100 * settings["alpha"]
    rate = "Family-wise error rate" if settings["correction"] == "holm" else "False discovery rate"
    chart = _curves(curves, f"{rate} (%)", 2 * target, "Errors on simulated outcomes")
    left, right = chart.x_limits or (0, 1)
    chart.lines = pd.concat([chart.lines, charts.lines(left, target, right, target, charts.GREY, dashed=True)])
    chart.caption = "The dashed line is the target."
    return chart


def _qq(calibration: CalibrationRecord) -> Scatter:
    expected, observed = (charts.minus_log10(calibration.qq[name]) for name in ("expected", "observed"))
    return Scatter(
        pd.DataFrame({"x": expected, "y": observed, "kind": "P-value"}),
        charts.lines(0, 0, expected.max(), expected.max(), charts.GREY, dashed=True),
        labels.log_p_label("Observed"),
        key=charts.key_of([Kind("P-value", charts.BLUE, size=2.8, listed=False)]),
        title="P-values with no effect planted",
        x_label=labels.log_p_label("Uniform"),
        caption="Below the dashed line is conservative.",
    )


def _measured(rows: pd.DataFrame, rate: str) -> bool:
    return rate in rows and bool(rows[rate].notna().any())


CALIBRATION_CHARTS: dict[str, Callable[[CalibrationRecord], Scatter | Message]] = {
    "power": _power,
    "error": _error,
    "qq": _qq,
}
