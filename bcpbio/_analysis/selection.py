"""The main entry point."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from bcpbio._analysis import pipeline
from bcpbio._analysis.abundances import with_profiles
from bcpbio._analysis.assemble import assemble
from bcpbio._analysis.options import Options
from bcpbio._analysis.plan import make_plan
from bcpbio._analysis.signals import with_signals
from bcpbio._execution import single_threaded_blas
from bcpbio._help import documented
from bcpbio._kernels.ahead import compiling_ahead
from bcpbio._regression.effects import Effects
from bcpbio._regression.marginal import marginal_pvalues
from bcpbio._result import Result


@documented
def select(
    data: Any,
    outcome: Any,
    *,
    covariates: Any = None,
    baseline: Any = None,
    event: Any = None,
    subject: Any = None,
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
    options = Options.of(locals())
    with single_threaded_blas(), compiling_ahead(options.signals and options.runner.threads > 1) as await_compiler:
        prepared = pipeline.prepare_for(data, options)
        study = prepared.study

        # What to test, and against which partners.
        design = pipeline.design_for(prepared, options)
        groundwork = options.test.groundwork(design, options.runner)
        plan = make_plan(prepared, design, options)

        # Figures that describe the findings. They come first, to overlap with the groundwork.
        runner = pipeline.resumable(options, study, plan)
        models = pipeline.models_for(study, design, runner)
        units = study.table.as_regressors(plan.units)
        effects = runner.interruptibly(Effects, study, models)
        slopes = effects.of(units, runner)
        effects.note_gaps(slopes, plan.names[: len(plan.features)], prepared.notes)
        marginal = marginal_pvalues(design, study.outcome, units[: len(plan.features)], runner)

        # The pair p-values, which alone decide what is selected.
        values = options.test.run(pipeline.request_for(study, plan, options.seed, models, groundwork), runner)

        settings = pipeline.settings_of(prepared, plan, options)
        result = assemble(prepared.catalog, plan, values, slopes, marginal, settings, prepared.notes)
        if options.signals:
            await_compiler()
            result = with_signals(result, study, models, effects, options)
        return with_profiles(result, study)
