"""The checks on findings, as parts of a Result."""

import numpy as np
import pandas as pd

from bcpbio._analyses.steps import TableFit
from bcpbio._common.conventions import Floats
from bcpbio._data.study import Study
from bcpbio._execution import Runner
from bcpbio._results.records.columns import BY_STUDY, by_study_table
from bcpbio._results.records.contents import reported_members
from bcpbio._results.result import Result
from bcpbio._signals import Checks


def with_checks(result: Result, table: TableFit, runner: Runner) -> Result:
    """Every tested unit and every signal's likeliest member is marked. The findings also get their effects by study."""
    study, plan, leads = table.study, table.plan, [members[0] for members in result.signals["members"]]
    columns = dict(zip(plan.names, plan.units, strict=True))
    untested = [lead for lead in leads if lead not in columns]
    columns |= {lead: np.array([result.table.index.get_loc(lead)]) for lead in untested}
    names, units = pd.Index(list(columns)), study.table.as_regressors(list(columns.values()))
    effects = np.vstack([_effects(result.groups, study), _effects(result.table.loc[untested], study)])

    findings = list(dict.fromkeys([*leads, *result.selected, *reported_members(result)]))
    places = names.get_indexer(findings)

    checks = runner.interruptibly(Checks, study, table.design)
    for name, marks in checks.marks(units, effects, places, plan.rules.alpha, runner).items():
        marked = pd.Series(marks, names, "boolean")
        result.groups[name] = marked.array[: len(plan.names)]
        result.table[name] = marked.reindex(result.table.index).array
        result.signals[name] = marked.loc[leads].array

    if study.studies is not None and findings:
        slopes = checks.slopes([units[k] for k in places], np.abs(effects[places]).argmax(axis=1))
        result.by_study = by_study_table(
            [
                dict(zip(BY_STUDY, (finding, name, *figures), strict=True))
                for finding, own in zip(findings, slopes.swapaxes(0, 1), strict=True)
                for name, figures in zip(study.studies.names, own, strict=True)
            ]
        )
    return result


def _effects(frame: pd.DataFrame, study: Study) -> Floats:
    """Rows by working responses. A unit without an effect has no direction, and so passes no check."""
    by_class = [f"effect_{level}" for level in study.outcome.levels if f"effect_{level}" in frame]
    return np.nan_to_num(frame[by_class or ["effect"]].to_numpy(float))
