"""Plots of what an analysis returned."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from bcpbio._common.errors import InputError, listing
from bcpbio._common.help import documented
from bcpbio._results.calibration import Calibration
from bcpbio._results.charts.calibration import CALIBRATION_CHARTS
from bcpbio._results.charts.evidence import evidence_chart
from bcpbio._results.charts.findings import selected_chart, signals_chart
from bcpbio._results.charts.links import links_chart
from bcpbio._results.charts.pairs import pairs_chart, strongest_first, units_named
from bcpbio._results.charts.studies import studies_chart
from bcpbio._results.drawing import draw
from bcpbio._results.many import Results
from bcpbio._results.result import Result


@documented
def selected(result: Any, *, max_rows: int = 30, key: str = "bcp", ax: Axes | None = None) -> Axes:
    """The selected features and the reported groups, with their effects and 95% intervals, coloured by phylum.

    A selected effect is still overstated, since it was picked for being strong.
    The two lists are drawn apart, since each has its own error rate. A result without effects shows p-values.

    Parameters
    ----------
    max_rows
        The most rows from each list. The heading says if there are more.

    $returns_axes

    Examples
    --------
    $result
    >>> ax = bcp.pl.selected(result)
    """
    return draw(selected_chart(as_result(result, key)), ax, count(max_rows, "max_rows"))


@documented
def signals(result: Any, *, max_rows: int = 30, key: str = "bcp", ax: Axes | None = None) -> Axes:
    """The signals, strongest first, with the probability that each of their members matters.

    A signal's likeliest member is coloured by how it goes with the outcome on its own, and its stand-ins follow.
    Marks are filled if BCP confirms the signal. Without signals, the figure says why there are none.

    Parameters
    ----------
    max_rows
        The most signals to show. The heading says if there are more.

    $returns_axes

    Examples
    --------
    $result
    >>> ax = bcp.pl.signals(result)
    """
    return draw(signals_chart(as_result(result, key)), ax, count(max_rows, "max_rows"))


@documented
def studies(
    result: Any,
    features: str | Sequence[str] | None = None,
    *,
    max_rows: int = 10,
    key: str = "bcp",
    ax: Axes | None = None,
) -> Axes:
    """A forest plot of `Result.by_study`: each finding's effect in each study, with its 95% interval.

    The effect is that of the feature on its own, given the covariates but not the other features. A study that never
    saw the feature, or has one class only, gets no mark. Without `study`, the figure says so.

    Parameters
    ----------
    features
        The findings to show, as the column ``feature`` of `Result.findings` names them.
    max_rows
        The most findings to show if `features` is left out, best supported first. Each heading says how many there are.

    $returns_axes

    Examples
    --------
    $cohort
    >>> cohort.obs["site"] = ["north", "south"] * (cohort.n_obs // 2)
    >>> ax = bcp.pl.studies(bcp.select(cohort, "diagnosis ~ age", study="site"))
    """
    return draw(studies_chart(as_result(result, key), features, count(max_rows, "max_rows")), ax)


@documented
def evidence(result: Any, *, max_labels: int = 10, key: str = "bcp", ax: Axes | None = None) -> Axes:
    """Each tested feature's marginal evidence, against its evidence given all the others.

    Features far to the right but low go with the outcome, yet add nothing detectable to the rest. Both tests
    allow for the covariates and subjects, unless the result has only the plain rank test. Dashed lines mark where
    each correction stopped.

    Parameters
    ----------
    max_labels
        The most findings to name.

    $returns_axes

    Examples
    --------
    $result
    >>> ax = bcp.pl.evidence(result)
    """
    return draw(evidence_chart(as_result(result, key)), ax, count(max_labels, "max_labels", 0))


@documented
def pairs(
    result: Any,
    features: str | Sequence[str] | None = None,
    *,
    max_rows: int = 15,
    key: str = "bcp",
    ax: Axes | None = None,
) -> Axes:
    """A row for each feature or group: its p-value with each partner, and the BCP p-value that they combine to.

    Parameters
    ----------
    features
        The features or groups to show, as `Result.groups` names them.
    max_rows
        The number of rows if `features` is left out: the findings, then the features with the smallest p-values.

    $returns_axes

    Examples
    --------
    $result
    >>> ax = bcp.pl.pairs(result, ["taxon13", "taxon27"])
    """
    result, max_rows = as_result(result, key), count(max_rows, "max_rows")
    names = strongest_first(result)[:max_rows] if features is None else units_named(features, result)
    return draw(pairs_chart(result, names), ax)


@documented
def calibration(calibration: Calibration, *, kind: str = "power", ax: Axes | None = None) -> Axes:
    """One view of a `Calibration`. Error bars are one Monte Carlo standard error.

    Parameters
    ----------
    calibration
        What `calibrate` returned.
    kind
        "power", by effect size and abundance; "error", the error rate against its target; or "qq", the p-values
        when no feature has an effect, which should not rise above the diagonal.

    $returns_axes

    Examples
    --------
    $cohort
    >>> calibration = bcp.calibrate(cohort, "diagnosis ~ age", n_replicates=5)
    >>> ax = bcp.pl.calibration(calibration, kind="error")
    """
    if not isinstance(calibration, Calibration):
        raise InputError(f"This plot needs what calibrate returns, not a {type(calibration).__name__}.")
    if not isinstance(kind, str) or kind not in CALIBRATION_CHARTS:
        raise InputError(f"kind is {kind!r}. Choose from {listing(CALIBRATION_CHARTS)}.")
    return draw(CALIBRATION_CHARTS[kind](calibration), ax)


@documented
def links(results: Results, *, max_outcomes: int = 40, max_features: int = 20, ax: Axes | None = None) -> Axes:
    """Outcomes by features, with a cell for each link of either list, coloured by the sign of its effect.

    A signal stands under its likeliest member. For an outcome with several classes, the effect is the largest one.

    Parameters
    ----------
    results
        What `select_many` returned.
    max_outcomes
        The most outcomes to show: those with the most links to the features shown.
    max_features
        The most features to show: those with the most links. About ten fit a journal's column.

    $returns_axes

    Examples
    --------
    $results
    >>> ax = bcp.pl.links(results)
    """
    if not isinstance(results, Results):
        raise InputError(f"This plot needs what select_many returns, not a {type(results).__name__}.")
    return draw(links_chart(results, count(max_outcomes, "max_outcomes"), count(max_features, "max_features")), ax)


def as_result(result: Any, key: str) -> Result:
    if isinstance(result, Result):
        return result
    if isinstance(result, Results):
        raise InputError("This plot is of one outcome. Give it results[name], or draw them all with pl.links.")
    if not hasattr(result, "uns"):
        raise InputError(
            f"This plot needs a Result, or an AnnData that tl.select has run on, not a {type(result).__name__}."
        )
    from bcpbio.tl import get_result

    return get_result(result, key)


def count(value: Any, name: str, lowest: int = 1) -> int:
    if isinstance(value, bool) or not pd.api.types.is_number(value) or not value >= lowest or value % 1 != 0:
        raise InputError(f"{name} is {value!r}. Give a whole number of at least {lowest}.")
    return int(value)
