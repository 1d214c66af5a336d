"""What the user asked about, as columns; and the samples that have them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._common.errors import InputError, Notes, counted, listing, suggestion
from bcpbio._data.audit.pooled import study_columns
from bcpbio._data.study.alignment import variable
from bcpbio._data.study.columns import as_text, typed
from bcpbio._data.study.covariates import covariate_columns
from bcpbio._data.study.dates import dates_as_days
from bcpbio._data.study.formula import is_formula
from bcpbio._data.study.losses import check_losses
from bcpbio._data.study.outcome import event_indicator, with_order
from bcpbio._data.study.source import Source
from bcpbio._data.study.subjects import MIN_SPARE_SAMPLES, known_ids


@dataclass(frozen=True)
class Question:
    """The arguments of `select` that say what to analyse."""

    outcome: Any
    covariates: Any = None
    baseline: Any = None
    event: Any = None
    subject: Any = None
    categorical: str | Sequence[str] | None = None
    ordered: Sequence[Any] | None = None
    layer: str | None = None
    rank: str | None = None
    min_prevalence: float = 0.1
    compare: str = "auto"
    subset: Any = None
    study: Any = None

    def __post_init__(self) -> None:
        for name, value in (("layer", self.layer), ("rank", self.rank)):
            if value is not None and not isinstance(value, str):
                raise InputError(f"{name} is {value!r}. Give one name.")
        if self.categorical is not None and not np.iterable(self.categorical):
            raise InputError(f"categorical is {self.categorical!r}. Give the names of the columns.")

    @property
    def declared(self) -> list[str]:
        """The columns that were named as categorical."""
        return [self.categorical] if isinstance(self.categorical, str) else list(self.categorical or ())


@dataclass(frozen=True)
class Variables:
    outcome: pd.Series  # None while there are many
    event: pd.Series | None
    subject: pd.Series | None
    study: pd.Series | None
    covariates: list[pd.Series]

    def all(self) -> list[pd.Series]:
        return present(self.outcome, self.event, self.subject, self.study, *self.covariates)

    def take(self, rows: np.ndarray) -> "Variables":
        outcome, event, subject, study = (
            each if each is None else each.iloc[rows] for each in (self.outcome, self.event, self.subject, self.study)
        )
        return Variables(outcome, event, subject, study, [column.iloc[rows] for column in self.covariates])


def present(*columns: pd.Series | None) -> list[pd.Series]:
    return [column for column in columns if column is not None]


def find_variables(source: Source, outcome: pd.Series | None, question: Question, notes: Notes) -> Variables:
    covariates, declared = covariate_columns(question.covariates, source, notes), question.declared
    in_use = [column.name for column in present(outcome, *covariates)]
    if outcome is not None and (unused := [name for name in declared if name not in in_use]):
        raise InputError(
            f"categorical names {unused[0]!r}, which is neither the outcome nor a covariate. "
            f"{suggestion(unused[0], in_use)}"
        )
    outcome = None if outcome is None else typed_outcome(outcome, outcome.name in declared, question.ordered, notes)
    covariates = [typed(column, column.name in declared, notes) for column in covariates]
    formula = question.covariates if is_formula(question.covariates) else ""
    return Variables(
        outcome,
        None if question.event is None else event_indicator(variable(question.event, "event", source, notes)),
        None if question.subject is None else known_ids(variable(question.subject, "subject", source, notes)),
        None if question.study is None else as_text(variable(question.study, "study", source, notes)),
        [column if column.name in declared else dates_as_days(column, formula, notes) for column in covariates],
    )


def typed_outcome(column: pd.Series, categorical: bool, ordered: Sequence[Any] | None, notes: Notes) -> pd.Series:
    column = typed(column, categorical or ordered is not None, notes)
    return column if ordered is None else with_order(column, ordered)


def usable_samples(obs: pd.DataFrame, variables: Variables, empty: np.ndarray, notes: Notes) -> np.ndarray:
    """Flags the samples that are not `empty`, and have every variable."""
    ids, reasons = obs.index, {"that had no abundance at all (empty)": empty}
    reasons |= {f"with no value for '{column.name}'": np.asarray(pd.isna(column.array)) for column in variables.all()}
    usable, losses = np.ones(len(ids), bool), []
    for reason, lacking in reasons.items():
        if (lost := lacking & usable).any():
            losses.append(f"{counted(int(lost.sum()), 'sample')} {reason}")
            notes.append(f"Left out {losses[-1]}: {listing(sorted(ids[lost]), None)}.")
            usable &= ~lost
    if not losses:
        return usable
    if usable.sum() <= MIN_SPARE_SAMPLES:
        raise InputError(
            f"Too few samples: {usable.sum()} of {len(ids):,} remain after leaving out {' and '.join(losses)}. "
            "Fill in those values, or do without that column."
        )
    if usable.mean() < 0.5:
        notes.warn(f"Only {usable.sum():,} of the {len(ids):,} samples could be used. Left out {' and '.join(losses)}.")
    grouping = [*variables.covariates, *study_columns(obs, variables.study)]
    check_losses(variables.outcome, variables.event, grouping, reasons, notes)
    return usable
