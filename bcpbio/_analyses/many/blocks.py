"""A block of outcomes with the same gaps, which is the unit of work. Nothing here raises a warning."""

import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bcpbio._analyses.describe import Description
from bcpbio._analyses.options import Options
from bcpbio._analyses.steps import TableFit
from bcpbio._bcp.protocol import PairValues
from bcpbio._common.errors import InputError, Notes, QuietNotes
from bcpbio._data.study import Preparation, Prepared, Question
from bcpbio._data.study.columns import as_text, label
from bcpbio._data.study.memo import Memo
from bcpbio._data.study.variables import typed_outcome
from bcpbio._execution import Arrays
from bcpbio._execution.memory import keep_freed_memory
from bcpbio._regression.forward import OutcomeFit
from bcpbio._results.records.columns import CHECKS
from bcpbio._results.records.draft import Draft
from bcpbio._results.records.many import ANALYSED, BCP, ESTIMATES, SIGNAL
from bcpbio._results.records.tables import packed
from bcpbio._results.words.wording import kind_of

# Larger blocks share more of the pairs' work, and smaller ones keep the threads evenly busy and lose less to a kill.
# So each takes a quarter of the outcomes that are left, within these limits.
_BLOCK_SIZES, _SHARE_OF_REST = (6, 20), 1 / 4
_MEMOS_KEPT = 2  # blocks with the same gaps follow each other, so older ones are not needed again
_NUMERICAL = (ArithmeticError, np.linalg.LinAlgError)

Digest = dict[str, Any]  # plain values: what the tables over all outcomes need of one


class Block(NamedTuple):
    gaps: int  # numbers the pattern of missing values
    outcomes: pd.DataFrame


def split_into_blocks(outcomes: pd.DataFrame) -> list[Block]:
    """They depend on the outcomes alone, so that no result depends on who computes it."""
    alike = defaultdict(list)
    for position, (_, column) in enumerate(outcomes.items()):
        gaps = (column if column.dtype.kind == "f" else as_text(column)).isna().to_numpy()
        alike[np.packbits(gaps).tobytes()].append(position)
    blocks, left = [], outcomes.shape[1]
    for number, positions in enumerate(alike.values()):
        while positions:
            size = min(len(positions), int(np.clip(left * _SHARE_OF_REST, *_BLOCK_SIZES)))
            blocks.append(Block(number, outcomes.iloc[:, positions[:size]]))
            left -= size
            del positions[:size]
    return blocks


@dataclass
class Job:
    """What all blocks share. `notes` are those on the table, and `own_notes` those on reading each outcome."""

    preparation: Preparation
    options: Options
    notes: list[str]
    own_notes: dict[str, list[str]]
    _memos: dict[int, Memo] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_memos": {}}

    def memo(self, gaps: int) -> Memo:
        memo = self._memos.setdefault(gaps, Memo())
        for older in list(self._memos)[:-_MEMOS_KEPT]:
            self._memos.pop(older, None)
        return memo

    def first_notes(self, outcome: str) -> list[str]:
        return self.notes + self.own_notes.get(outcome, [])

    def identity(self) -> list[Any]:
        """All that the results depend on, but for the outcomes."""
        options, preparation, asked = self.options, self.preparation, self.options.question
        chosen = [options.features, options.partners, options.feature_groups, options.signals, options.seed]
        question = [asked.baseline, asked.ordered, asked.declared, asked.compare]
        data = [preparation.source, preparation.variables, preparation.settings, self.notes, self.own_notes]
        return [*chosen, *question, *data, options.rules, options.test.fingerprint()]


class _Ready(NamedTuple):
    name: str
    prepared: Prepared
    fit: OutcomeFit


def run_block(job: Job, block: Block) -> Arrays:
    """As bytes: the outcomes' digests in one JSON list, and each analysed outcome's result under its place there."""
    keep_freed_memory()
    memo, options = job.memo(block.gaps), job.options
    digests: dict[str, Digest] = {name: {"outcome": name} for name in block.outcomes}
    results, sharing = {}, defaultdict(list)
    for name, column in block.outcomes.items():
        with _failure_noted(digests[name]):
            prepared = _prepared(job, column, memo)
            table = _table_fit(prepared, options, memo)
            sharing[table].append(_Ready(name, prepared, table.own_fit(prepared.study.outcome, options.seed)))
    for table, alike in sharing.items():
        for start in range(0, len(alike), table.outcomes_at_once):
            ready, together = alike[start : start + table.outcomes_at_once], []
            with _failure_noted({}):
                together = table.pair_values([each.fit for each in ready], options.runner)
            for place, each in enumerate(ready):
                with _failure_noted(digests[each.name]):
                    values = together[place] if together else table.pair_values([each.fit], options.runner)[0]
                    draft, pvalue = _draft(table, each, values, options)
                    results[each.name] = packed(draft.plain())
                    digests[each.name] |= _digest(draft, pvalue, len(job.first_notes(each.name)))
                    each.fit.release()
    text = json.dumps(list(digests.values()), default=np.generic.item).encode()
    contents = {"digests": text} | {str(k): results[name] for k, name in enumerate(digests) if name in results}
    return {name: np.frombuffer(content, np.uint8) for name, content in contents.items()}


@contextmanager
def _failure_noted(digest: Digest) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        digest["status"] = str(error)
    except _NUMERICAL as error:
        digest["status"] = f"The computation failed ({error}). Please report this."


def _prepared(job: Job, column: pd.Series, memo: Memo) -> Prepared:
    asked, notes = job.options.question, QuietNotes(job.first_notes(str(column.name)))
    baseline, ordered = fitting_levels(column, asked)
    column = typed_outcome(column, column.name in asked.declared, ordered, notes)
    job.preparation.outcome_audit.check(column)
    return job.preparation.of(column, notes, memo, baseline)


def fitting_levels(column: pd.Series, asked: Question) -> tuple[Any, Any]:
    """`baseline` and `ordered`, each if it fits this outcome, or else None."""
    if asked.baseline is None and asked.ordered is None:
        return None, None
    levels = set(as_text(column).dropna())
    in_order = np.iterable(asked.ordered) and levels <= set(map(label, asked.ordered))
    has_levels = in_order or column.dtype.kind not in "iuf" or len(levels) <= 2 or column.name in asked.declared
    is_level = has_levels and label(asked.baseline) in levels
    return asked.baseline if is_level else None, asked.ordered if in_order else None


def _table_fit(prepared: Prepared, options: Options, memo: Memo) -> TableFit:
    def build(notes: Notes) -> TableFit:
        table = TableFit(replace(prepared, notes=notes), options)
        table.finish()
        return table

    if prepared.basis is None or not options.test.uses_design:
        return build(prepared.notes)
    return memo.get(("fit", prepared.basis), prepared.notes, build)


def _draft(table: TableFit, ready: _Ready, values: PairValues, options: Options) -> tuple[Draft, float]:
    """The result, and the overall p-value, which only the score test's design allows."""
    description = Description(table, ready.prepared, ready.fit, options.runner)
    if not options.test.uses_design:
        return description.draft(values, None, options), np.nan
    search = table.search(ready.fit, options.runner, sample=options.signals)
    return description.draft(values, search if options.signals else None, options), search.overall_pvalue


def _digest(draft: Draft, pvalue: float, shared_notes: int) -> Digest:
    """Its `links` are those that the outcome would have on its own."""
    table, settings = draft.table, draft.settings
    rows = {name: row for row, name in enumerate(table["feature"])}

    def link(kind: str, members: list[str], *further: str) -> dict[str, Any]:
        row = {name: column[rows[members[0]]] for name, column in table.items()}
        direction = kind_of(settings).direction(row, settings | {"outcome": "values"}) if row["on_its_own"] else None
        named = {"list": kind, "feature": members[0], "members": members, "size": len(members), "direction": direction}
        return named | {name: row[name] for name in (*ESTIMATES, *CHECKS, *further)}

    links = [link(SIGNAL, signal["members"]) | {"probability": signal["probability"]} for signal in draft.signals]
    links += [link(BCP, [name], "probability", "pvalue", "qvalue", "weight") for name in draft.selected()]
    return {
        **draft.overall,
        "pvalue": pvalue,
        "status": ANALYSED,
        "settings": settings,
        "notes": draft.notes[shared_notes:],
        "n_tests": int((table["status"] == "tested").sum()),
        "links": links,
    }
