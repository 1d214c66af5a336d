"""One pass from the user's arguments to a Study."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bcpbio._common.checks import one_of, share
from bcpbio._common.conventions import Floats, Integers, converted
from bcpbio._common.errors import InputError, Notes, counted, listing, suggestion
from bcpbio._data.audit.pooled import check_pooled, comparable_totals, study_columns
from bcpbio._data.outcomes import Outcome
from bcpbio._data.study import covariates as cov
from bcpbio._data.study import pooled
from bcpbio._data.study import subjects as repeats
from bcpbio._data.study.alignment import adopt_ids, columns_behind, require_one_order, variable
from bcpbio._data.study.audit import audited
from bcpbio._data.study.blanks import check_depths
from bcpbio._data.study.codes import check_numbered, warn_of_censoring, warn_of_missing_codes
from bcpbio._data.study.columns import as_text, typed
from bcpbio._data.study.dates import dates_as_days
from bcpbio._data.study.dependence import (
    advising_subject,
    cluster_advice,
    find_cluster,
    refuse_few_groups,
    warn_of_repeats,
)
from bcpbio._data.study.features import classify, row_totals
from bcpbio._data.study.formula import formula_roles, is_formula, model_of
from bcpbio._data.study.losses import check_losses
from bcpbio._data.study.outcome import baseline_among_sorted, build_outcome, event_indicator, with_order
from bcpbio._data.study.source import Source, as_source, check_values
from bcpbio._data.study.subjects import COMPARISONS, MIN_SPARE_SAMPLES
from bcpbio._data.study.subset import subsetted
from bcpbio._data.study.taxonomy import sum_to_rank
from bcpbio._data.study.types import Studies, Study, Terms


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


@dataclass(frozen=True)
class Prepared:
    study: Study
    catalog: pd.DataFrame  # a row for each column of the table: prevalence, mean_abundance, status, taxonomy
    settings: dict[str, Any]
    notes: Notes


@dataclass(frozen=True)
class _Variables:
    outcome: pd.Series
    event: pd.Series | None
    subject: pd.Series | None
    study: pd.Series | None
    covariates: list[pd.Series]

    def all(self) -> list[pd.Series]:
        columns = self.outcome, self.event, self.subject, self.study, *self.covariates
        return [column for column in columns if column is not None]

    def adjusted_for(self) -> list[pd.Series]:
        return self.covariates if self.study is None else [*self.covariates, self.study]

    def take(self, rows: np.ndarray) -> "_Variables":
        event, subject, study = (
            each if each is None else each.iloc[rows] for each in (self.event, self.subject, self.study)
        )
        return _Variables(
            self.outcome.iloc[rows], event, subject, study, [column.iloc[rows] for column in self.covariates]
        )


@dataclass(frozen=True)
class _Observations:
    """What is analysed: the samples, or the subjects if each one's samples were averaged."""

    values: sparse.csc_array
    ids: pd.Index
    outcome: Outcome
    terms: Terms
    strata: Integers
    subjects: Integers | None = None
    compare: str | None = None
    informative: int | None = None  # the subjects that inform the comparison
    noun: str = "sample"
    rows: Any = field(default_factory=lambda: slice(None))  # a sample that stands for each
    used: Any = field(default_factory=lambda: slice(None))  # the samples that their subject's mean takes


def prepare(data: Any, question: Question, *, compositional: bool = True, all_dense: bool = False) -> Prepared:
    notes = Notes()
    question = replace(question, compare=one_of(question.compare, "compare", COMPARISONS))
    min_prevalence = share(question.min_prevalence, "min_prevalence", ends=True)
    data, layer = converted(data, question.layer)
    source = as_source(data, layer, notes)
    n_reading_notes = len(notes)
    given = {role: getattr(question, role) for role in ("outcome", "event", "subject", "study", "covariates")}
    adopt_ids(source, given.values())
    require_one_order(given, source.obs.index)
    n_given = len(source.obs)
    source, given, subset = subsetted(source, given, question.subset, notes)
    question = replace(question, **formula_roles(given, source, notes, question.compare, question.baseline))
    check_values(source, compositional)
    variables = _find_variables(source, question, notes)
    source = audited(source, variables.all(), 1 + (variables.event is not None), layer, compositional, notes)
    if compositional:
        compared = [variables.outcome, *variables.covariates]
        check_pooled(source.values, source.obs, source.var, compared, variables.study, notes)
    if question.rank is not None:
        source = sum_to_rank(source, question.rank, notes)
    model = model_of(question.covariates, variables.covariates, source, notes)
    rows = _usable_samples(source, replace(variables, covariates=model.required()), compositional, notes)
    variables, values, samples = variables.take(rows), source.values, source.obs.index[rows]
    if not np.array_equal(rows, np.arange(values.shape[0])):
        values = values[rows]
    formula = question.covariates if is_formula(question.covariates) else None
    obs, baseline = source.obs.iloc[rows], question.baseline
    if compositional:
        check_depths(comparable_totals(values), variables.outcome, obs, notes)
    warn_of_missing_codes([variables.outcome, *variables.covariates], obs, notes)
    if variables.event is not None:
        warn_of_censoring(variables.event, obs, notes)
    elif baseline is None:
        baseline = baseline_among_sorted(variables.outcome, source, notes)
    outcome = build_outcome(variables.outcome, variables.event, baseline, notes)
    terms = cov.standardized(cov.encode(model.take(rows), len(rows), notes), notes)
    with advising_subject(variables.covariates if variables.subject is None else [], outcome):
        _require_samples(len(rows), len(terms.owners), "sample")
        cov.refuse_aliased(terms)
    study_name = None if variables.study is None else variables.study.name
    check_numbered([column for column in variables.covariates if column.name != study_name], terms, outcome, notes)
    factors = model.take(rows).factors()
    if variables.study is None:
        pooled.point_to_study(variables.covariates, notes)
    else:
        pooled.require_studies(variables.study, outcome, notes)
        terms, factors = pooled.with_study_terms(terms, variables.study), [*factors, variables.study]
        _require_samples(len(rows), len(terms.owners), "sample")
        if variables.subject is not None:
            variables = replace(variables, subject=pooled.subjects_by_study(variables.subject, variables.study, notes))
    seen = _Observations(values, samples, outcome, terms, cov.strata_codes(factors, len(rows)))
    if variables.subject is not None:
        refuse_few_groups(variables.subject, outcome)
        totals = row_totals(values, source.var.index) if compositional else None
        seen = _by_subject(seen, variables.subject, question.compare, totals, notes)
    elif (compare := question.compare) != "auto":
        raise InputError(f"compare='{compare}' is about repeated samples. Name them with subject=, or leave it out.")
    seen.outcome.require_enough(seen.noun)
    _check_independence(seen, variables, obs, notes)

    threshold = None if all_dense else min_prevalence
    table, catalog = classify(seen.values, list(seen.ids), source.var, threshold, compositional, notes)
    studies = None if variables.study is None else _studies(variables.study, seen)
    settings = {
        **seen.outcome.settings(),
        "event": None if variables.event is None else str(variables.event.name),
        "covariates": [str(column.name) for column in variables.covariates],
        "formula": formula,
        "subject": None if variables.subject is None else str(variables.subject.name),
        "within_subject": seen.subjects is not None,
        "compare": seen.compare,
        "n_subjects": None if variables.subject is None else int(variables.subject.nunique()),
        "n_informative_subjects": seen.informative,
        "study": study_name and str(study_name),
        "n_studies": None if studies is None else len(studies.names),
        "n_samples": len(samples[seen.used]),
        "n_samples_not_averaged": len(samples) - len(samples[seen.used]),
        "n_samples_given": n_given,
        "subset": subset,
        "layer": layer,
        "rank": question.rank,
        "min_prevalence": threshold,
        "compositional": compositional,
        "n_reading_notes": n_reading_notes,
    }
    owners = pd.factorize(np.array(seen.terms.owners, object))[0]
    study = Study(table, seen.outcome, seen.terms.values, owners, seen.strata, seen.subjects, seen.compare, studies)
    return Prepared(study, catalog, settings, notes)


def _studies(study: pd.Series, seen: _Observations) -> Studies:
    codes, names = pd.factorize(study, sort=True)
    return Studies(codes[seen.rows], list(names), np.bincount(codes[seen.used]))


def _by_subject(
    seen: _Observations, subject: pd.Series, asked: str, totals: Floats | None, notes: Notes
) -> _Observations:
    subjects, ids = pd.factorize(subject, sort=True)
    outcome, terms = seen.outcome, seen.terms
    compare = repeats.choose_comparison(asked, outcome, subjects, ids, terms)
    seen = replace(seen, compare=compare, informative=len(ids))
    if len(ids) == len(subjects):
        notes.append(f"No subject in '{subject.name}' has more than one sample.")
        return seen
    if changing := len(outcome.changing_subjects(subjects)):
        repeats.note_changes(compare, outcome, subjects, ids, terms, notes)
    if compare == "both":
        if repeats.belongs_to_subject(outcome, subjects):
            used = repeats.comparable_samples(outcome, subjects, terms.values)
            repeats.note_unused(used, outcome, subjects, seen.ids, notes)
        return replace(seen, subjects=subjects)
    if compare == "within":
        terms = terms.take(repeats.without_redundant(terms, repeats.within_subject(terms.values, subjects), notes))
        _require_samples(len(subjects), len(terms.owners) + len(ids) - 1, "sample")
        controlled = repeats.has_controls(outcome, subjects, terms.values)
        informative = int((np.bincount(subjects) > 1).sum()) if controlled else changing
        return replace(seen, terms=terms, subjects=subjects, informative=informative)

    used = repeats.comparable_samples(outcome, subjects, terms.values)
    repeats.note_unused(used, outcome, subjects, seen.ids, notes)
    first, mean = np.unique(subjects, return_index=True)[1], repeats.averaging_matrix(subjects, used)
    if not changing:
        notes.append(
            f"The outcome is fixed within subject, so the {used.sum():,} samples were averaged to {len(ids):,} "
            "subjects. Prevalence counts subjects."
        )
    outcome = outcome.averaged(mean @ outcome.values, notes) if changing else outcome.take(first)
    means = mean @ terms.values
    means -= means.mean(axis=0)
    _require_samples(len(ids), len(terms.owners), "subject")
    terms = cov.standardized(Terms(means, terms.owners).take(repeats.without_redundant(terms, means, notes)), notes)
    values = repeats.average_table(seen.values, subjects, used, totals)
    return _Observations(
        values, ids, outcome, terms, seen.strata[first], None, compare, len(ids), "subject", first, used
    )


def _check_independence(seen: _Observations, variables: _Variables, obs: pd.DataFrame, notes: Notes) -> None:
    """That the covariates leave something to test, and that no column points to clusters that were not declared."""
    if seen.subjects is not None:
        cov.refuse_determined_outcome(seen.outcome, repeats.varying_within(seen.terms, seen.subjects))
        return
    covariates = [column.iloc[seen.rows] for column in variables.covariates]
    with advising_subject(covariates, seen.outcome):
        cov.refuse_determined_outcome(seen.outcome, seen.terms)
    in_use = {column.name for column in variables.all()} | set(columns_behind(variables.outcome, obs))
    if variables.subject is None and warn_of_repeats(obs, in_use, variables.study, notes):
        return
    others = [column for name, column in obs.iloc[seen.rows].items() if name not in in_use]
    if (cluster := find_cluster([*covariates, *others], seen.outcome)) is not None:
        notes.warn(cluster_advice(cluster, seen.outcome, seen.noun))


def _find_variables(source: Source, question: Question, notes: Notes) -> _Variables:
    outcome = variable(question.outcome, "outcome", source, notes)
    covariates = cov.covariate_columns(question.covariates, source, notes)
    declared = [question.categorical] if isinstance(question.categorical, str) else list(question.categorical or ())
    in_use = [outcome.name, *(column.name for column in covariates)]
    if unused := [name for name in declared if name not in in_use]:
        raise InputError(
            f"categorical names {unused[0]!r}, which is neither the outcome nor a covariate. "
            f"{suggestion(unused[0], in_use)}"
        )
    outcome = typed(outcome, outcome.name in declared or question.ordered is not None, notes)
    covariates = [typed(column, column.name in declared, notes) for column in covariates]
    formula = question.covariates if is_formula(question.covariates) else ""
    return _Variables(
        outcome if question.ordered is None else with_order(outcome, question.ordered),
        None if question.event is None else event_indicator(variable(question.event, "event", source, notes)),
        None if question.subject is None else repeats.known_ids(variable(question.subject, "subject", source, notes)),
        None if question.study is None else as_text(variable(question.study, "study", source, notes)),
        [column if column.name in declared else dates_as_days(column, formula, notes) for column in covariates],
    )


def _usable_samples(source: Source, variables: _Variables, compositional: bool, notes: Notes) -> np.ndarray:
    """Row positions, sorted by ID so that nothing downstream depends on the user's order."""
    ids = source.obs.index
    reasons = {f"with no value for '{column.name}'": column.isna().to_numpy() for column in variables.all()}
    if compositional:
        reasons = {"that had no abundance at all (empty)": source.values.sum(axis=1) == 0, **reasons}
    usable, losses = np.ones(len(ids), bool), []
    for reason, lacking in reasons.items():
        if (lost := lacking & usable).any():
            losses.append(f"{counted(int(lost.sum()), 'sample')} {reason}")
            notes.append(f"Left out {losses[-1]}: {listing(sorted(ids[lost]), None)}.")
            usable &= ~lost
    if losses and usable.sum() <= MIN_SPARE_SAMPLES:
        raise InputError(
            f"Too few samples: {usable.sum()} of {len(ids):,} remain after leaving out {' and '.join(losses)}. "
            "Fill in those values, or do without that column."
        )
    if usable.mean() < 0.5:
        notes.warn(f"Only {usable.sum():,} of the {len(ids):,} samples could be used. Left out {' and '.join(losses)}.")
    grouping = [*variables.covariates, *study_columns(source.obs, variables.study)]
    check_losses(variables.outcome, variables.event, grouping, reasons, notes)
    rows = np.flatnonzero(usable)
    return rows[np.argsort(ids[rows].to_numpy(), kind="stable")]


def _require_samples(size: int, terms: int, observation: str) -> None:
    if size < (needed := terms + 1 + MIN_SPARE_SAMPLES):
        adjusting = f" to adjust for {counted(terms, 'term')} (covariate columns and subjects)" if terms else ""
        raise InputError(
            f"Too few {observation}s: there are {size}, and at least {needed} are needed{adjusting}. "
            f"Add {observation}s{', or use fewer covariates' if terms else ''}."
        )
