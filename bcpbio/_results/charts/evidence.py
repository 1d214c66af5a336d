"""Marginal against conditional evidence."""

import numpy as np
import pandas as pd

from bcpbio._results.charts import charts, labels
from bcpbio._results.charts.charts import Kind, Message, Scatter, minus_log10
from bcpbio._results.records import ResultRecord
from bcpbio._results.records.contents import in_reported_unit, marginal_tests


def evidence_chart(result: ResultRecord) -> Scatter | Message:
    if result.marginal.empty:
        return Message(labels.wrapped("This result has no marginal tests to compare with."))
    marginal, adjusted = marginal_tests(result)
    table, settings = result.table.loc[marginal.index], result.settings
    alone = marginal["qvalue"] <= settings["alpha"]
    leads = [members[0] for members in result.signals["members"]]
    looks = {
        Kind("Selected", charts.VERMILION, "up", 7.5): table["selected"],
        Kind("Leads a signal", charts.GREEN, "square", 5): table.index.isin(leads),
        Kind("List with groups", charts.BLUE, "diamond", 4.5): in_reported_unit(result)[table.index],
        Kind("Marginal only", charts.GREY, "circle", 3, 0.7): alone,
        Kind("Neither", charts.PALE, "circle", 2.5): True,
    }
    codes = np.select(list(looks.values()), list(range(len(looks))))
    counts = np.bincount(codes, minlength=len(looks))
    key = [kind._replace(kind=f"{kind.kind} ({count:,})") for kind, count in zip(looks, counts, strict=True)]
    # The correction's threshold applies to the weighted p-values.
    weighted = table["pvalue"] / table["weight"].fillna(1)
    points = pd.DataFrame({"x": minus_log10(marginal["pvalue"].fillna(1)), "y": minus_log10(weighted)})
    points["kind"] = [key[code].kind for code in codes]

    order = np.lexsort((-points["y"], codes))[: counts[:3].sum()]
    names = points.iloc[order][["x", "y"]].reset_index(drop=True)
    names["label"] = labels.distinct(labels.unit_name(name, result, labels.NAME_WIDTH) for name in table.index[order])

    x = _threshold("bh", settings["alpha"], alone)  # marginal q-values are always Benjamini and Hochberg's
    y = _threshold(settings["correction"], settings["alpha"], table["selected"])
    across, up = charts.padded(max(3.0, x, points["x"].max())), charts.padded(max(3.0, y, points["y"].max()))
    return Scatter(
        points,
        charts.lines([across[0], x], [y, up[0]], [across[1], x], [y, up[1]], charts.GREY, dashed=True),
        labels.log_p_label("Given the others: BCP" + ",\nweighted" * settings.get("weighted", False)),
        across,
        up,
        names=names,
        key=charts.key_of(key),
        x_label=labels.log_p_label("Marginal test, given the\ncovariates" if adjusted else "Marginal rank test"),
        caption=f"Dashed: the thresholds at {100 * settings['alpha']:g}%.",
    )


def _threshold(correction: str, alpha: float, passed: pd.Series) -> float:
    """The level that the correction stopped at, as -log10 p. With nothing passed, what a lone feature would need."""
    tests, found = len(passed), int(passed.sum())
    if correction == "holm":
        return float(minus_log10(alpha / max(1, tests - found)))
    penalty = (1 / np.arange(1, tests + 1)).sum() if correction == "by" else 1
    return float(minus_log10(alpha * max(1, found) / tests / penalty))
