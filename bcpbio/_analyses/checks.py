"""The checks on findings, as parts of a Result."""

import numpy as np

from bcpbio._analyses.steps import TableFit
from bcpbio._common.conventions import Floats
from bcpbio._data.study import Study
from bcpbio._execution import Runner
from bcpbio._results.records.columns import BY_STUDY
from bcpbio._results.records.draft import Columns, Draft
from bcpbio._signals import Checks


def add_checks(draft: Draft, table: TableFit, study: Study, runner: Runner) -> None:
    """Every tested unit and every signal's likeliest member is marked. The findings also get their effects by study."""
    plan, leads = table.plan, draft.leads()
    untested = [study.table.names.index(lead) for lead in leads if lead not in plan.names]
    places = {name: place for place, name in enumerate([*plan.names, *draft.table["feature"][untested]])}
    units = [*table.units, *study.table.as_regressors([np.array([column]) for column in untested])]
    effects = np.vstack([_effects(draft.groups, study), _effects(draft.table, study)[untested]])
    findings = list(dict.fromkeys([*leads, *draft.selected(), *draft.reported()]))
    found = np.array([places[name] for name in findings], int)

    checks = runner.interruptibly(Checks, study, table.design)
    for name, marks in checks.marks(units, effects, found, plan.rules.alpha, runner).items():
        draft.groups[name][:] = marks[: len(plan.names)]
        draft.table[name][plan.features] = marks[: len(plan.features)]
        draft.table[name][untested] = marks[len(plan.names) :]
        for signal, lead in zip(draft.signals, leads, strict=True):
            signal[name] = bool(marks[places[lead]])

    if study.studies is not None and findings:
        slopes = checks.slopes([units[k] for k in found], np.abs(effects[found]).argmax(axis=1))
        draft.by_study = [
            dict(zip(BY_STUDY, (finding, name, *figures), strict=True))
            for finding, own in zip(findings, slopes.swapaxes(0, 1), strict=True)
            for name, figures in zip(study.studies.names, own, strict=True)
        ]


def _effects(columns: Columns, study: Study) -> Floats:
    """Rows by working responses. A unit without an effect has no direction, and so passes no check."""
    by_class = [f"effect_{level}" for level in study.outcome.levels if f"effect_{level}" in columns]
    return np.nan_to_num(np.column_stack([columns[name] for name in by_class or ["effect"]]))
