"""The entry point for many outcomes."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from bcpbio._analyses.many.blocks import Job, fitting_levels, run_block, split_into_blocks
from bcpbio._analyses.many.gather import gather
from bcpbio._analyses.options import Options
from bcpbio._common.errors import InputError, Notes, listing, suggestion
from bcpbio._common.help import documented
from bcpbio._data.study import Preparation, Question
from bcpbio._execution import Checkpoint, Runner, single_threaded_blas
from bcpbio._io.outcomes import read_outcomes
from bcpbio._io.parsed import Context
from bcpbio._results.many import Results

_SMALL_TABLE = 2_000_000  # cells. In a larger one, compiled code takes most of the time, and threads share the memory


@documented
def select_many(
    data: Any,
    outcomes: Any,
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
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
) -> Results:
    """Find which features matter for each of many outcomes, with the error rate kept over all of them together.

    Each outcome is analysed as `select` would analyse it, on the samples that have a value for it. One that cannot be
    analysed gets a status that says why.

    Parameters
    ----------
    outcomes
        A table of outcomes, such as metabolites: a DataFrame, an AnnData or a file, in either orientation and matched
        by sample ID. Or a list of the metadata's columns. Values may be negative, logged or of mixed kinds. A zero is a
        measurement. A cell such as "<LOD", "<0.05" or "ND" takes its outcome's lowest measured value, and one such as
        ">ULOQ" its highest.
    baseline
        The level that effects are measured against, for every outcome that has it.
    categorical
        Numeric outcomes or covariates to treat as categories.
    ordered
        Levels from lowest to highest. An outcome that has no others is ordered.
    event
        Makes every outcome a survival time, and holds 1 where the event happened and 0 where the time is censored.
    signals
        Whether to look for signals, and to measure the accuracy. The overall test runs either way.
    executor
        A `concurrent.futures` executor or a Dask client, to run blocks of outcomes on.

    Returns
    -------
    Results
        Print it for a summary. `results.links` has the findings, and `results[name]` one outcome's `Result`.

    Raises
    ------
    InputError
        If the table, the covariates or the arguments cannot be used for any outcome.

    Examples
    --------
    $results
    >>> results.overall["status"].tolist()
    ['analysed', 'analysed']
    """
    given = outcomes if isinstance(outcomes, pd.DataFrame) else None  # its IDs may be needed for a bare array
    options = Options.from_arguments(locals() | {"outcome": given})
    notes, asked, test = Notes(), options.question, options.test
    context = Context(encoding, decimal)
    with single_threaded_blas():
        shared = replace(asked, baseline=None, ordered=None)
        preparation = Preparation(
            data, shared, notes, compositional=test.compositional, all_dense=test.all_features_dense, many=True
        )
        table, own_notes = read_outcomes(outcomes, preparation.source.obs, context)
        _require_used(asked, table, preparation.settings["covariates"])
        preparation.set_aside(table.columns)
        job = Job(preparation, replace(options, runner=Runner(inline=True), checkpoint=None), list(notes), own_notes)
        in_python = test.uses_design and np.prod(preparation.source.values.shape) <= _SMALL_TABLE
        blocks, runner = split_into_blocks(table), replace(options.runner, in_python=bool(in_python))
        if options.checkpoint is not None:
            runner = replace(runner, checkpoint=Checkpoint(options.checkpoint, [job.identity(), table]))
        finished = runner.map(run_block, job, blocks, "outcomes")
    return gather(list(table), finished, options, Notes([*notes, *context.notes]))


def _require_used(asked: Question, outcomes: pd.DataFrame, covariates: list[str]) -> None:
    """An argument that fits no outcome is misspelled."""
    for place, (name, value) in enumerate({"baseline": asked.baseline, "ordered": asked.ordered}.items()):
        if value is not None and all(fitting_levels(column, asked)[place] is None for _, column in outcomes.items()):
            raise InputError(f"{name} is {value!r}, which fits the levels of no outcome. Check it, or leave it out.")
    names = [*outcomes, *covariates]
    if unknown := [name for name in asked.declared if name not in names]:
        raise InputError(
            f"categorical names {listing(unknown)}, which is neither an outcome nor a covariate. "
            f"{suggestion(unknown[0], names)}"
        )
