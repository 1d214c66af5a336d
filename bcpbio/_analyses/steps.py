"""The two steps of an analysis: once for the table and its covariates, and then once for each outcome.

`select` takes the second step for the user's outcome, `select_many` for each of many, and `calibrate` for each
simulated one.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bcpbio._analyses.options import Options
from bcpbio._analyses.plan import Plan, make_plan
from bcpbio._bcp.protocol import PairValues, Repeated, Request
from bcpbio._common.conventions import Integers
from bcpbio._common.errors import InputError
from bcpbio._data.outcomes import Outcome
from bcpbio._data.study import Prepared, Study, prepare
from bcpbio._execution import Checkpoint, Runner, require_memory
from bcpbio._regression.design import Design, design_memory
from bcpbio._regression.forward import Candidates, OutcomeFit, Response, outcome_models
from bcpbio._results.records.settings import Settings, as_settings
from bcpbio._signals import (
    Checks,
    OverallTest,
    Signals,
    find_signals,
    prediction_memory,
    with_squared_covariates,
    without_serial_correlation,
)

_BRIEF_CELLS = 100_000  # samples times regressors: no compiled call then runs long enough to delay Ctrl-C


class Search(NamedTuple):
    """What the search for signals found for one outcome."""

    response: Response
    overall: OverallTest
    overall_pvalue: float
    signals: Signals | None


class TableFit:
    """Building it is the first step. Its methods are the second, and serve any outcome on the same samples.

    With subjects, the comparison and its weights come from the study's own outcome, so others must be like it.
    """

    def __init__(self, prepared: Prepared, options: Options) -> None:
        self.study, test, runner = prepared.study, options.test, options.runner
        self.design = _design(prepared, options)
        self.settings: Settings = {"depth_adjusted": self.design.uses_depth and test.uses_design}
        if self.settings["depth_adjusted"]:
            prepared.notes.append("The samples' totals vary, so their logarithm (sequencing depth) was adjusted for.")
        groundwork = test.groundwork(self.design, runner)
        self.plan = make_plan(prepared, self.design, options)
        self.units = self.study.table.as_regressors(self.plan.units)
        self.terms = runner.interruptibly(Candidates, self.design)
        request = request_for(self.study, self.plan, options.seed)
        request = replace(request, terms=self.terms, groundwork=groundwork, quiet_needed=self.plan.quiet_needed)
        self.outcomes_at_once = test.outcomes_at_once(request)
        self._unfinished: Callable[[], Repeated] | None = partial(test.repeated, request, runner)

    def finish(self) -> None:
        """Wait for the pair test's work on the table, which goes on meanwhile. Only then can this be shared."""
        if self._unfinished is not None:
            self._test, self._unfinished = self._unfinished(), None

    def fit(self, outcome: Outcome, seed: int) -> OutcomeFit:
        return OutcomeFit(outcome, outcome_models(self.terms, outcome), seed)

    def own_fit(self, outcome: Outcome, seed: int) -> OutcomeFit:
        """For an outcome of the user's, which may have to be refused."""
        fit = self.fit(outcome, seed)
        if all(model.response.var() < 1e-10 for model in fit.models):
            raise InputError(
                f"The covariates, the subjects and the samples' totals together determine the outcome "
                f"'{outcome.name}', which leaves nothing for the features to explain. Drop a covariate; or, if the "
                "outcome is the sequencing depth itself, give the table as proportions."
            )
        return fit

    def pair_values(self, fits: Sequence[OutcomeFit], runner: Runner) -> list[PairValues]:
        """Each outcome's pair p-values, which alone decide what BCP selects."""
        self.finish()
        return self._test(fits, runner)

    def agreed(self, outcome: Outcome, runner: Runner) -> Integers:
        """The regressors on which several studies agree."""
        if self.study.studies is None:
            return np.empty(0, int)
        return runner.interruptibly(Checks, replace(self.study, outcome=outcome), self.design).agreed(runner)

    def search(self, fit: OutcomeFit, runner: Runner, *, sample: bool = True, always_sample: bool = False) -> Search:
        """There are no signals unless the overall test rejects, so where nothing matters the chance of any is alpha.

        With `always_sample`, the features get their probabilities even then. Without `sample`, there is only the test.
        """
        response, alpha = without_serial_correlation(with_squared_covariates(fit.on_best_scale)), self.plan.rules.alpha
        overall = OverallTest(response)
        pvalue, signals = overall.pvalue(runner), None
        if sample and (pvalue <= alpha or always_sample):
            eligible, agreed = self.study.table.named_regressors(), self.agreed(fit.outcome, runner)
            signals = find_signals(response, eligible, agreed, alpha, fit.seed, runner)
            if pvalue > alpha:
                signals = signals._replace(sets=[], probabilities=[], dropped=[])
        return Search(response, overall, pvalue, signals)


def prepare_for(data: Any, options: Options) -> Prepared:
    test = options.test
    return prepare(data, options.question, compositional=test.compositional, all_dense=test.all_features_dense)


def _design(prepared: Prepared, options: Options) -> Design:
    study, test, runner = prepared.study, options.test, options.runner
    later = prediction_memory(study, runner.threads) if options.signals else 0
    require_memory(
        design_memory(study) + max(test.working_memory(study, runner.threads), later),
        f"It has {len(study.table.samples):,} samples and {len(study.table.kept):,} regressors. Sum features to a "
        "coarser rank, analyse fewer samples, or use a machine with more memory.",
    )
    runner.brief = test.uses_design and len(study.table.samples) * len(study.table.kept) <= _BRIEF_CELLS
    return runner.interruptibly(Design, study)


def request_for(study: Study, plan: Plan, seed: int) -> Request:
    rules = plan.rules
    return Request(study, plan.units, plan.partners, plan.s_bar, rules.combine, rules.correction, rules.alpha, seed)


def resumable(options: Options, study: Study, plan: Plan, *more: Any) -> Runner:
    """The runner, with a checkpoint that is tied to everything the results depend on."""
    if options.checkpoint is None:
        return options.runner
    identity = [study, study.outcome.kind, plan.units, plan.partners, plan.quiet_needed, plan.rules]
    return replace(
        options.runner,
        checkpoint=Checkpoint(options.checkpoint, [*identity, options.test.fingerprint(), options.seed, *more]),
    )


def settings_of(prepared: Prepared, plan: Plan, options: Options) -> Settings:
    chosen = {"test": options.test.name, "seed": options.seed, "signals": options.signals}
    return as_settings(prepared.settings, chosen, plan.all_settings())
