"""One pass from the user's arguments to a Study."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bcpbio._common.checks import one_of, share
from bcpbio._common.conventions import Floats, Integers, converted
from bcpbio._common.errors import InputError, Notes, counted
from bcpbio._data.audit.pooled import check_pooled, comparable_totals
from bcpbio._data.outcomes import Outcome
from bcpbio._data.study import covariates as cov
from bcpbio._data.study import pooled
from bcpbio._data.study import subjects as repeats
from bcpbio._data.study.alignment import adopt_ids, columns_behind, require_one_order, variable
from bcpbio._data.study.audit import OutcomeAudit, audited
from bcpbio._data.study.blanks import check_depths
from bcpbio._data.study.codes import check_numbered, warn_of_censoring, warn_of_missing_codes
from bcpbio._data.study.columns import refuse_unreadable
from bcpbio._data.study.dependence import (
    ClusterSearch,
    advising_subject,
    cluster_advice,
    refuse_few_groups,
    warn_of_repeats,
)
from bcpbio._data.study.features import classify, row_totals
from bcpbio._data.study.formula import Model, formula_roles, is_formula, model_of
from bcpbio._data.study.memo import Memo
from bcpbio._data.study.outcome import baseline_among_sorted, build_outcome
from bcpbio._data.study.source import as_source, check_values
from bcpbio._data.study.subjects import COMPARISONS, MIN_SPARE_SAMPLES
from bcpbio._data.study.subset import subsetted
from bcpbio._data.study.taxonomy import sum_to_rank
from bcpbio._data.study.types import Studies, Study, Terms
from bcpbio._data.study.variables import Question, Variables, find_variables, present, usable_samples


@dataclass(frozen=True)
class Prepared:
    study: Study
    catalog: pd.DataFrame  # a row for each column of the table: prevalence, mean_abundance, status, taxonomy
    settings: dict[str, Any]
    notes: Notes
    # Outcomes with the same gaps and the same basis have the same design. None if the design depends on the outcome.
    basis: Hashable | None = None


@dataclass(frozen=True)
class _Samples:
    """Those that have every variable, sorted by ID so that nothing downstream depends on the user's order."""

    values: sparse.csc_array
    obs: pd.DataFrame
    variables: Variables
    model: Model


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
    preparation = Preparation(data, question, notes, compositional=compositional, all_dense=all_dense)
    return preparation.of(preparation.variables.outcome, notes, Memo())


class Preparation:
    """Building it checks the table and finds the variables. `of` does the rest, for one outcome or each of many."""

    def __init__(
        self, data: Any, question: Question, notes: Notes, *, compositional: bool, all_dense: bool, many: bool = False
    ) -> None:
        """With `many`, the question has no outcome."""
        question = replace(question, compare=one_of(question.compare, "compare", COMPARISONS))
        min_prevalence = share(question.min_prevalence, "min_prevalence", ends=True)
        data, layer = converted(data, question.layer)
        source = as_source(data, layer, notes)
        self.settings: dict[str, Any] = {"n_reading_notes": len(notes), "n_samples_given": len(source.obs)}
        given = {role: getattr(question, role) for role in ("outcome", "event", "subject", "study", "covariates")}
        adopt_ids(source, given.values())
        require_one_order(given, source.obs.index)
        source, given, subset = subsetted(source, given, question.subset, notes)
        question = replace(question, **formula_roles(given, source, notes, question.compare, question.baseline))
        check_values(source, compositional)
        outcome = None if many else variable(question.outcome, "outcome", source, notes)
        self.variables = variables = find_variables(source, outcome, question, notes)
        self.outcome_audit = OutcomeAudit(source)
        for column in variables.all():
            refuse_unreadable(column)
        for column in present(variables.outcome, variables.event):
            self.outcome_audit.check(column)
        others = present(variables.subject, variables.study, *variables.covariates)
        source = audited(source, others, layer, compositional, notes)
        if compositional:
            compared = present(variables.outcome, *variables.covariates)
            check_pooled(source.values, source.obs, source.var, compared, variables.study, notes)
        if question.rank is not None:
            source = sum_to_rank(source, question.rank, notes)
        self.model = model_of(question.covariates, variables.covariates, source, notes)
        self.source, self.question, self.compositional = source, question, compositional
        self.threshold = None if all_dense else min_prevalence
        self.empty = (source.values.sum(axis=1) == 0) & compositional
        self.by_id = np.argsort(source.obs.index.to_numpy(), kind="stable")
        self.settings |= {
            "event": None if variables.event is None else str(variables.event.name),
            "covariates": [str(column.name) for column in variables.covariates],
            "formula": question.covariates if is_formula(question.covariates) else None,
            "subject": None if variables.subject is None else str(variables.subject.name),
            "study": None if variables.study is None else str(variables.study.name),
            "subset": subset,
            "layer": layer,
            "rank": question.rank,
            "min_prevalence": self.threshold,
            "compositional": compositional,
        }

    def of(self, column: pd.Series, notes: Notes, memo: Memo, baseline: Any = None) -> Prepared:
        """`column` comes from `typed`. Outcomes with the same gaps may share a `memo` of the work on their samples."""
        question, compositional = self.question, self.compositional
        required = replace(self.variables, outcome=column, covariates=self.model.required())
        usable = usable_samples(self.source.obs, required, self.empty, notes)
        rows = self.by_id[usable[self.by_id]]
        samples = memo.get("samples", notes, lambda own: self._samples(rows, own))
        variables, obs = replace(samples.variables, outcome=column.iloc[rows]), samples.obs
        warn_of_missing_codes([variables.outcome], obs, notes)
        if (baseline := question.baseline if baseline is None else baseline) is None and variables.event is None:
            baseline = baseline_among_sorted(variables.outcome, self.source, notes)
        outcome = build_outcome(variables.outcome, variables.event, baseline, notes)
        terms = memo.get("terms", notes, lambda own: cov.standardized(cov.encode(samples.model, len(rows), own), own))
        with advising_subject(variables.covariates if variables.subject is None else [], outcome):
            _require_samples(len(rows), len(terms.owners), "sample")
            cov.refuse_aliased(terms)
        numbered = [each for each in variables.covariates if each.name != self.settings["study"]]
        check_numbered(numbered, terms, outcome, notes)
        if variables.study is not None:
            pooled.require_studies(variables.study, outcome, notes)
        terms, strata, subject = memo.get("studies", notes, lambda own: _with_studies(samples, terms, own))
        variables = replace(variables, subject=subject)
        seen = _Observations(samples.values, obs.index, outcome, terms, strata)
        if subject is not None:
            refuse_few_groups(subject, outcome)
            totals = row_totals(samples.values, self.source.var.index) if compositional else None
            seen = _by_subject(seen, subject, question.compare, totals, notes)
        elif (compare := question.compare) != "auto":
            raise InputError(
                f"compare='{compare}' is about repeated samples. Name them with subject=, or leave it out."
            )
        seen.outcome.require_enough(seen.noun)
        _check_independence(seen, variables, obs, notes, memo)

        used = np.arange(len(rows))[seen.used]
        basis = seen.compare, used.tobytes()
        table, catalog = memo.get(
            ("table", basis),
            notes,
            lambda own: classify(seen.values, list(seen.ids), self.source.var, self.threshold, compositional, own),
        )
        studies = None if variables.study is None else _studies(variables.study, seen)
        settings = {
            **seen.outcome.settings(),
            **self.settings,
            "within_subject": seen.subjects is not None,
            "compare": seen.compare,
            "n_subjects": None if subject is None else int(subject.nunique()),
            "n_informative_subjects": seen.informative,
            "n_studies": None if studies is None else len(studies.names),
            "n_samples": len(used),
            "n_samples_not_averaged": len(rows) - len(used),
        }
        owners = pd.factorize(np.array(seen.terms.owners, object))[0]
        study = Study(table, seen.outcome, seen.terms.values, owners, seen.strata, seen.subjects, seen.compare, studies)
        return Prepared(study, catalog, settings, notes, None if seen.compare == "both" else basis)

    def set_aside(self, outcomes: pd.Index) -> None:
        """Keep numeric outcomes out of the checks that go through all of the metadata for each of them."""
        obs = self.source.obs
        in_use = {name for column in self.variables.all() for name in (column.name, *columns_behind(column, obs))}
        is_fraction = np.array([dtype.kind == "f" for dtype in obs.dtypes], bool)
        self.source = replace(self.source, obs=obs.loc[:, ~(is_fraction & obs.columns.isin(set(outcomes) - in_use))])

    def _samples(self, rows: Integers, notes: Notes) -> _Samples:
        variables, values, obs = self.variables.take(rows), self.source.values, self.source.obs.iloc[rows]
        if not np.array_equal(rows, np.arange(values.shape[0])):
            values = values[rows]
        if self.compositional:
            check_depths(comparable_totals(values), present(variables.outcome), variables.study, obs, notes)
        warn_of_missing_codes(variables.covariates, obs, notes)
        if variables.event is not None:
            warn_of_censoring(variables.event, obs, notes)
        return _Samples(values, obs, variables, self.model.take(rows))


def _with_studies(samples: _Samples, terms: Terms, notes: Notes) -> tuple[Terms, Integers, pd.Series | None]:
    """The terms, the strata and the subjects, once any studies are taken into account."""
    size, factors = len(samples.obs), samples.model.factors()
    study, subject = samples.variables.study, samples.variables.subject
    if study is None:
        pooled.point_to_study(samples.variables.covariates, notes)
    else:
        terms, factors = pooled.with_study_terms(terms, study), [*factors, study]
        _require_samples(size, len(terms.owners), "sample")
        subject = None if subject is None else pooled.subjects_by_study(subject, study, notes)
    return terms, cov.strata_codes(factors, size), subject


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


def _check_independence(seen: _Observations, variables: Variables, obs: pd.DataFrame, notes: Notes, memo: Memo) -> None:
    """That the covariates leave something to test, and that no column points to clusters that were not declared."""
    if seen.subjects is not None:
        cov.refuse_determined_outcome(seen.outcome, repeats.varying_within(seen.terms, seen.subjects))
        return
    covariates = [column.iloc[seen.rows] for column in variables.covariates]
    with advising_subject(covariates, seen.outcome):
        cov.refuse_determined_outcome(seen.outcome, seen.terms)
    in_use = {column.name for column in variables.all()} | set(columns_behind(variables.outcome, obs))
    key = frozenset(in_use.intersection(obs.columns))
    repeated = partial(warn_of_repeats, obs, in_use, variables.study)
    if variables.subject is None and memo.get(("repeats", key), notes, repeated):
        return

    def search(_: Notes) -> ClusterSearch:
        return ClusterSearch([*covariates, *(each for name, each in obs.iloc[seen.rows].items() if name not in in_use)])

    if (cluster := memo.get(("clusters", key, seen.compare), notes, search).find(seen.outcome)) is not None:
        notes.warn(cluster_advice(cluster, seen.outcome, seen.noun))


def _require_samples(size: int, terms: int, observation: str) -> None:
    if size < (needed := terms + 1 + MIN_SPARE_SAMPLES):
        adjusting = f" to adjust for {counted(terms, 'term')} (covariate columns and subjects)" if terms else ""
        raise InputError(
            f"Too few {observation}s: there are {size}, and at least {needed} are needed{adjusting}. "
            f"Add {observation}s{', or use fewer covariates' if terms else ''}."
        )
