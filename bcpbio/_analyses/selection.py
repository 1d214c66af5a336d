"""The main entry point."""

import os
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from bcpbio._analyses.assemble import finished
from bcpbio._analyses.describe import Description
from bcpbio._analyses.options import Options
from bcpbio._analyses.steps import TableFit, prepare_for, resumable
from bcpbio._common.checks import share, whole_number
from bcpbio._common.errors import InputError
from bcpbio._common.help import documented
from bcpbio._execution import single_threaded_blas
from bcpbio._kernels.ahead import compiling_ahead
from bcpbio._results.result import Result


@documented
def select(
    data: Any,
    outcome: Any,
    *,
    covariates: Any = None,
    baseline: Any = None,
    event: Any = None,
    subject: Any = None,
    study: Any = None,
    compare: str = "auto",
    categorical: str | Sequence[str] | None = None,
    ordered: Sequence[Any] | None = None,
    layer: str | None = None,
    rank: str | None = None,
    features: str | Sequence[str] | None = None,
    min_prevalence: float = 0.1,
    partners: int | str | Sequence[str] = "auto",
    s_bar: int | None = None,
    combine: str = "simes",
    correction: str = "bh",
    alpha: float = 0.1,
    weighted: bool = True,
    feature_groups: str | Mapping[str, Sequence[str]] | None = "auto",
    signals: bool = True,
    test: Any = None,
    seed: int = 0,
    n_jobs: int = -1,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    subset: Mapping[str, Any] | None = None,
) -> Result:
    """Find the features that matter for an outcome, given all the other features and the covariates.

    A feature is one part of the composition, such as a taxon or a cell type. It matters if it says something about the
    outcome that the others do not.

    Returns
    -------
    Result
        Print it for a summary. `result.selected` names the findings, and `result.table` has a row for every feature.

    Raises
    ------
    InputError
        If the input cannot be analysed. The message names the cause and the remedy.

    References
    ----------
    $paper

    Examples
    --------
    Two taxa matter in this simulated cohort, and both are found.

    $cohort
    >>> list(cohort.var_names[cohort.var["important"]])
    ['taxon13', 'taxon27']
    >>> result = bcp.select(cohort, "diagnosis ~ age + sex")
    >>> sorted(result.selected)
    ['taxon13', 'taxon27']
    """
    options = Options.from_arguments(locals())
    with single_threaded_blas(), compiling_ahead(options.signals and options.runner.threads > 1) as await_compiler:
        prepared = prepare_for(data, options)
        table = TableFit(prepared, options)
        fit = table.own_fit(prepared.study.outcome, options.seed)
        runner = resumable(options, table.study, table.plan)
        description = Description(table, prepared, fit, runner)  # while the pair test's work on the table goes on
        [values], search = table.pair_values([fit], runner), None
        if options.signals:
            await_compiler()
            search = table.search(fit, options.runner, always_sample=True)
        return finished(description.draft(values, search, options))


def select_over_grid(
    data: Any, outcome: Any, min_prevalence: Any, partners: Any, options: dict[str, Any]
) -> dict[tuple[float, int | str], Result]:
    """A result for each minimum prevalence and number of partners."""
    if options.get("checkpoint") is not None:
        raise InputError("A checkpoint belongs to one analysis, and a sensitivity check runs several. Leave it out.")
    shares = [share(value, "min_prevalence", ends=True) for value in _values(min_prevalence, "min_prevalence")]
    counts = [
        value if value in ("all", "auto") else whole_number(value, "partners", 1)
        for value in _values(partners, "partners")
    ]
    results, options = {}, {"signals": False} | options  # they would not be drawn
    for threshold, number in dict.fromkeys(product(shares, counts)):
        try:
            results[threshold, number] = select(data, outcome, min_prevalence=threshold, partners=number, **options)
        except InputError as error:
            if not results:
                raise
            raise InputError(f"With min_prevalence={threshold:g} and partners={number!r}: {error}") from None
    return results


def _values(given: Any, name: str) -> list[Any]:
    values = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    if not values:
        raise InputError(f"{name} is empty. List the values to try.")
    return values
