"""The entry point of calibration."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bcpbio._analyses.calibration import tally
from bcpbio._analyses.calibration.outcomes import OutcomeGenerator
from bcpbio._analyses.calibration.replicates import Experiment, repeat, run_replicates, run_signals
from bcpbio._analyses.calibration.shapes import Additive, curved_shapes
from bcpbio._analyses.calibration.verdict import judge
from bcpbio._analyses.options import Options
from bcpbio._analyses.steps import TableFit, prepare_for, resumable, settings_of
from bcpbio._common.checks import share, whole_number
from bcpbio._common.errors import InputError
from bcpbio._common.help import documented
from bcpbio._execution import Arrays, single_threaded_blas
from bcpbio._results.calibration import Calibration
from bcpbio._results.records.settings import as_settings

_FIRST_CURVED = 1_000_000  # seeds the curved outcomes apart from the effect sizes, however many of those there are
_CURVED_THINNING = 5  # they get fewer replicates, since each costs several times as much
_SIGNAL_THINNING = 12  # fewer still seek signals, since each of those runs the sampler


@documented
def calibrate(
    data: Any,
    outcome: Any,
    *,
    n_replicates: int = 100,
    effect_sizes: Sequence[float] = (0.02, 0.05, 0.1, 0.2),
    n_planted: int = 3,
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
) -> Calibration:
    """Measure the error rate and power of `select` on your own table and covariates, with your settings.

    The real outcome is replaced by simulated ones of the same type, class sizes and covariate effects: first with no
    feature's effect, then with effects planted in features drawn at random, then with curved and interacting effects.

    Returns
    -------
    Calibration
        Print it for the verdict, and the error rate and power at each effect size.

    Examples
    --------
    Five replicates only show the call. Keep the default for a result that you report.

    $cohort
    >>> calibration = bcp.calibrate(cohort, "diagnosis ~ age", n_replicates=5, effect_sizes=[0.2])
    >>> calibration.error["effect_size"].tolist()
    [0.0, 0.2]
    """
    options = Options.from_arguments(locals())
    n_replicates, n_planted = whole_number(n_replicates, "n_replicates", 2), whole_number(n_planted, "n_planted", 1)
    sizes = _effect_sizes(effect_sizes, n_planted)
    with single_threaded_blas():
        prepared = prepare_for(data, options)
        table = TableFit(prepared, options)
        plan = table.plan
        table.own_fit(table.study.outcome, options.seed)  # refuses what `select` would
        # The method needs two dense features that do not matter.
        if n_planted > (room := min(len(plan.features), len(table.study.table.dense) - 2)):
            n_planted = room
            prepared.notes.append(f"So few features are tested that only {room} could be planted at a time.")
        runner = resumable(options, table.study, plan, n_replicates, sizes, n_planted)
        generator = OutcomeGenerator(table.design, table.study)
        table.finish()
        additive = {level: Additive(size, n_planted) for level, size in enumerate(sizes)}
        curved = dict(enumerate(curved_shapes(room) if len(sizes) > 1 else [], _FIRST_CURVED))
        experiment = Experiment(table, generator, additive | curved, options.seed)

        at_once, n_curved = table.outcomes_at_once, max(2, n_replicates // _CURVED_THINNING)
        by_size = repeat(
            run_replicates, experiment, list(additive), n_replicates, at_once, runner, "simulating outcomes"
        )
        by_shape: dict[Additive, Arrays] = {}
        for key, shape in curved.items():
            few = max(1, at_once // 2)
            by_shape |= repeat(run_replicates, experiment, [key], n_curved, few, runner, f"{shape.name} outcomes")
        n_signals = max(2, n_replicates // _SIGNAL_THINNING) if options.signals else 0
        for keys in (list(additive), *([key] for key in curved)) if n_signals else ():
            label = f"signals of {experiment.scenarios[keys[0]].name} outcomes"
            for shape, rates in repeat(run_signals, experiment, keys, n_signals, 1, runner, label).items():
                (by_size | by_shape)[shape].update(rates)
    error, by_curve = tally.error_table(by_size), tally.curved_table(by_shape)
    power = tally.power_table(by_size, prepared.catalog["mean_abundance"].to_numpy()[plan.features])
    qq = tally.qq_table(by_size[additive[0]]["pvalues"])
    settings = {
        **settings_of(prepared, plan, options),
        **table.settings,
        "n_replicates": n_replicates,
        "n_signal_replicates": n_signals,
        "effect_sizes": sizes[1:],
        "n_planted": n_planted,
        "n_tested": len(plan.features),
    }
    valid, verdict = judge(error, power, by_curve, settings)
    return Calibration(error, power, qq, valid, verdict, as_settings(settings), list(prepared.notes), by_curve)


def _effect_sizes(effect_sizes: Any, n_planted: int) -> list[float]:
    """Zero, then the others in order."""
    given = effect_sizes if np.iterable(effect_sizes) else [effect_sizes]
    sizes = sorted({0.0, *(share(size, "An effect size", ends=True) for size in given)})
    if sizes[-1] * n_planted >= 1:
        raise InputError(
            f"{n_planted} features cannot each explain {sizes[-1]:.0%} of the variance. Lower effect_sizes or "
            "n_planted."
        )
    return sizes
