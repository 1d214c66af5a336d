"""The overall test and the signals, as parts of a result."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bcpbio._analyses.steps import Search, TableFit
from bcpbio._common.conventions import Integers
from bcpbio._common.errors import Notes, counted, listing
from bcpbio._data.study import Study, Table
from bcpbio._execution import Runner
from bcpbio._regression.effects import Effects
from bcpbio._results.records.columns import STUDIES
from bcpbio._results.records.draft import Draft
from bcpbio._signals import Predictor, Signals

_FROM_LEAD = ("effect", "ci_low", "ci_high")


def add_signals(
    draft: Draft, table: TableFit, study: Study, search: Search, effects: Effects, runner: Runner, notes: Notes
) -> None:
    response = search.response
    predictor = runner.interruptibly(Predictor, replace(study, outcome=response.outcome), table.design)
    without, including = predictor.cross_validated(draft.settings["seed"], runner)
    draft.overall = {
        "pvalue": search.overall_pvalue,
        "metric": study.outcome.metric,
        "without_table": without,
        "with_table": including,
    }
    draft.settings["detectable_share"] = search.overall.detectable_share(draft.settings["alpha"])
    draft.settings["serial_correlation"] = response.serial_correlation
    if (studies := study.studies) is not None:
        accuracy = predictor.left_out(studies.codes, runner)
        rows = zip(studies.names, studies.sizes, *accuracy.T, strict=True)
        draft.studies = [dict(zip(STUDIES, row, strict=True)) for row in rows]
        without, including = (float(pd.Series(each).mean()) for each in accuracy.T)
        draft.overall |= {"left_out_with_table": including, "left_out_without_table": without}
    if response.has_squares:
        notes.append(
            "The outcome bends with a numeric covariate, so the overall p-value and the signals allow for its square."
        )
    if response.serial_correlation:
        notes.append(
            "A subject's successive samples are alike, so the overall p-value and the signals allow for a serial "
            f"correlation of {response.serial_correlation:g}."
        )
    if search.signals is not None:
        _add_sets(draft, study.table, search.signals, effects, runner)
        _note_doubts(search.signals, study.table, notes)


def _add_sets(draft: Draft, table: Table, found: Signals, effects: Effects, runner: Runner) -> None:
    columns, eligible = draft.table, table.named_regressors()
    columns["probability"][table.kept[np.flatnonzero(eligible)]] = found.by_feature[eligible]
    if untested := [members[:1] for members in found.sets if columns["status"][table.kept[members[0]]] != "tested"]:
        for name, column in effects.estimate(untested, runner).items():
            columns[name][table.kept[np.concatenate(untested)]] = column
    groups = [set(members) for members in draft.reported().values() if len(members) > 1]
    for number, (members, probability) in enumerate(zip(found.sets, found.probabilities, strict=True)):
        rows, names = table.kept[members], _names(table, members)
        columns["signal"][rows] = number
        confirmed = columns["selected"][rows].any() or any(group <= set(names) for group in groups)
        signal = {"members": names, "size": len(names), "probability": probability, "confirmed": confirmed}
        draft.signals.append(signal | {name: columns[name][rows[0]] for name in _FROM_LEAD})


def _names(table: Table, regressors: Integers) -> list[str]:
    return [table.names[column] for column in table.kept[regressors]]


def _note_doubts(found: Signals, table: Table, notes: Notes) -> None:
    if found.dropped:
        leads = _names(table, np.array([members[0] for members in found.dropped]))
        notes.append(
            f"Left out {counted(len(leads), 'would-be signal')} ({listing(leads, 3)}) that did not hold when the "
            "other features' effects were allowed to bend and interact. Their probabilities are capped at 0.5."
        )
    if len(disputed := found.disputed[table.named_regressors()[found.disputed]]):
        notes.warn(
            f"The sampler's chains disagree about {listing(_names(table, disputed), 3)}, so the probabilities "
            "and signals there are uncertain. Run it again with another seed=, and trust only what comes back. BCP's "
            "findings are not affected."
        )
