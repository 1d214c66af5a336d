"""The steps that `select`, `select_levels` and `calibrate` share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bcpbio._analyses.options import Options
from bcpbio._analyses.plan import Plan
from bcpbio._bcp.protocol import Request
from bcpbio._common.errors import InputError
from bcpbio._data.study import Prepared, Study, prepare
from bcpbio._execution import Checkpoint, Runner, require_memory
from bcpbio._regression.design import Design, design_memory
from bcpbio._regression.forward import Candidates, OutcomeModel, outcome_models
from bcpbio._results.records.settings import Settings, as_settings
from bcpbio._signals import prediction_memory

_BRIEF_CELLS = 100_000


def prepare_for(data: Any, options: Options) -> Prepared:
    test = options.test
    return prepare(data, options.question, compositional=test.compositional, all_dense=test.all_features_dense)


def design_for(prepared: Prepared, options: Options) -> Design:
    study, test, runner = prepared.study, options.test, options.runner
    later = prediction_memory(study, runner.threads) if options.signals else 0
    require_memory(
        design_memory(study) + max(test.working_memory(study, runner.threads), later),
        f"It has {len(study.table.samples):,} samples and {len(study.table.kept):,} regressors. Sum features to a "
        "coarser rank, analyse fewer samples, or use a machine with more memory.",
    )
    runner.brief = test.uses_design and len(study.table.samples) * len(study.table.kept) <= _BRIEF_CELLS
    design = runner.interruptibly(Design, study)
    prepared.settings["depth_adjusted"] = design.uses_depth and test.uses_design
    if prepared.settings["depth_adjusted"]:
        prepared.notes.append("The samples' totals vary, so their logarithm (sequencing depth) was adjusted for.")
    return design


def models_for(study: Study, design: Design, runner: Runner) -> list[OutcomeModel]:
    models = outcome_models(runner.interruptibly(Candidates, design), study.outcome)
    if all(model.response.var() < 1e-10 for model in models):
        raise InputError(
            f"The covariates, the subjects and the samples' totals together determine the outcome "
            f"'{study.outcome.name}', which leaves nothing for the features to explain. Drop a covariate; or, if the "
            "outcome is the sequencing depth itself, give the table as proportions."
        )
    return models


def request_for(
    study: Study, plan: Plan, seed: int, models: Sequence[OutcomeModel] = (), groundwork: Any = None
) -> Request:
    combine, correction, alpha = plan.rules.combine, plan.rules.correction, plan.rules.alpha
    return Request(study, plan.units, plan.partners, plan.s_bar, combine, correction, alpha, seed, models, groundwork)


def resumable(options: Options, study: Study, plan: Plan, *more: Any) -> Runner:
    """The runner, with a checkpoint that is tied to everything the results depend on."""
    if options.checkpoint is None:
        return options.runner
    identity = [study, study.outcome.kind, plan.units, plan.partners, plan.rules, options.test.fingerprint()]
    return replace(options.runner, checkpoint=Checkpoint(options.checkpoint, [*identity, options.seed, *more]))


def settings_of(prepared: Prepared, plan: Plan, options: Options) -> Settings:
    chosen = {"test": options.test.name, "seed": options.seed, "signals": options.signals}
    return as_settings(prepared.settings, chosen, plan.all_settings())
