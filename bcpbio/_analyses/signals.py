"""The overall test and the signals, as parts of a Result."""

from dataclasses import replace
from typing import cast

import numpy as np

from bcpbio._analyses.options import Options
from bcpbio._analyses.steps import Search
from bcpbio._common.conventions import Integers
from bcpbio._common.errors import Notes, counted, listing
from bcpbio._data.study import Study, Table
from bcpbio._regression.effects import Effects
from bcpbio._results.records.columns import STUDIES, signal_table, study_table
from bcpbio._results.records.contents import reported_members
from bcpbio._results.result import Result
from bcpbio._signals import Predictor, Signals

_FROM_LEAD = ("effect", "ci_low", "ci_high")


def with_signals(result: Result, study: Study, search: Search, effects: Effects, options: Options) -> Result:
    table, runner, eligible = study.table, options.runner, study.table.named_regressors()
    response, found = search.response, cast(Signals, search.signals)
    predictor = runner.interruptibly(Predictor, replace(study, outcome=response.outcome), effects.design)
    without, including = predictor.cross_validated(options.seed, runner)
    result.overall = {
        "pvalue": search.overall_pvalue,
        "metric": study.outcome.metric,
        "without_table": without,
        "with_table": including,
    }
    result.settings["detectable_share"] = search.overall.detectable_share(options.rules.alpha)
    result.settings["serial_correlation"] = response.serial_correlation
    if (studies := study.studies) is not None:
        rows = zip(studies.names, studies.sizes, *predictor.left_out(studies.codes, runner).T, strict=True)
        result.studies = study_table([dict(zip(STUDIES, row, strict=True)) for row in rows])
        result.overall |= {
            f"left_out_{name}": float(result.studies[name].mean()) for name in ("with_table", "without_table")
        }

    probabilities, numbers = np.full((2, len(table.names)), np.nan)
    probabilities[table.kept[np.flatnonzero(eligible)]] = found.by_feature[eligible]
    for number, members in enumerate(found.sets):
        numbers[table.kept[members]] = number
    result.table["probability"], result.table["signal"] = probabilities, numbers
    leads = [members[:1] for members in found.sets]
    if untested := [lead for lead in leads if result.table["status"].iloc[table.kept[lead[0]]] != "tested"]:
        for name, column in effects.estimate(untested, runner).items():
            result.table.iloc[table.kept[np.concatenate(untested)], result.table.columns.get_loc(name)] = column
    pairs = zip(found.sets, found.probabilities, strict=True)
    result.signals = signal_table([_row(result, _names(table, members), chance) for members, chance in pairs])

    notes = Notes(result.notes)
    if response.serial_correlation:
        notes.append(
            "A subject's successive samples are alike, so the overall p-value and the signals allow for a serial "
            f"correlation of {response.serial_correlation:g}."
        )
    _note_doubts(found._replace(disputed=found.disputed[eligible[found.disputed]]), table, notes)
    result.notes = list(notes)
    return result


def _names(table: Table, regressors: Integers) -> list[str]:
    return [table.names[column] for column in table.kept[regressors]]


def _row(result: Result, members: list[str], probability: float) -> dict[str, object]:
    inside = any(len(unit) > 1 and set(unit) <= set(members) for unit in reported_members(result).values())
    return {
        "members": members,
        "size": len(members),
        "probability": probability,
        "confirmed": inside or not set(members).isdisjoint(result.selected),
        **{name: result.table.at[members[0], name] for name in _FROM_LEAD},
    }


def _note_doubts(found: Signals, table: Table, notes: Notes) -> None:
    if found.dropped:
        leads = _names(table, np.array([members[0] for members in found.dropped]))
        notes.append(
            f"Left out {counted(len(leads), 'would-be signal')} ({listing(leads, 3)}) that did not hold when the "
            "other features' effects were allowed to bend and interact. Their probabilities are capped at 0.5."
        )
    if len(found.disputed):
        notes.warn(
            f"The sampler's chains disagree about {listing(_names(table, found.disputed), 3)}, so the probabilities "
            "and signals there are uncertain. Run it again with another seed=, and trust only what comes back. BCP's "
            "findings are not affected."
        )
