"""Plots that take the table itself."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes

from bcpbio._common.help import documented
from bcpbio._results.charts.sensitivity import sensitivity_chart
from bcpbio._results.drawing import draw
from bcpbio.pl._results import count


@documented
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
    subset: Mapping[str, Any] | None = None,
) -> Axes:
    """One feature's relative abundance against the outcome, adjusted for nothing.

    The scale is logarithmic, and samples that lack the feature have a place of their own, labelled 0. Boxes span the
    quartiles, zeros included.

    Parameters
    ----------
    name
        A feature (at `rank`, if that is given), or several to add up, such as a group's members.

    $returns_axes

    Examples
    --------
    $cohort
    >>> ax = bcp.pl.feature(cohort, "diagnosis", "taxon27")
    """
    # Imported here so that drawing a saved result does not load the compiled kernels.
    from bcpbio._analyses.pictures import feature_view
    from bcpbio._data.study import Question

    question = Question(outcome, None, baseline, event, subject, categorical, ordered, layer, rank, 0.0, subset=subset)
    return draw(feature_view(data, question, name), ax)


@documented
def sensitivity(
    data: Any,
    outcome: Any,
    *,
    min_prevalence: float | Sequence[float] = (0.05, 0.1, 0.2),
    partners: int | str | Sequence[int | str] = (3, 5, 10),
    max_rows: int = 30,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Run `select` at each `min_prevalence` and number of partners, and show the q-values of whatever any run found.

    This is a sensitivity check, not a way to choose settings: reporting the run that finds most voids the error rate.

    Parameters
    ----------
    max_rows
        The most features to show. If no run finds any, those with the smallest q-values are shown.
    **options
        The other arguments of `select`.
    min_prevalence
        The values of `select`'s `min_prevalence` to try.
    partners
        The numbers of fixed partners to try, or "all". Include "auto" to see the default analysis beside them.

    $returns_axes

    Examples
    --------
    $cohort
    >>> ax = bcp.pl.sensitivity(cohort, "diagnosis ~ age", min_prevalence=[0.1, 0.5], partners=[3, 5])
    """
    from bcpbio._analyses.selection import select_over_grid

    max_rows = count(max_rows, "max_rows")
    results = select_over_grid(data, outcome, min_prevalence, partners, options)
    return draw(sensitivity_chart(results, max_rows), ax)
