"""Repeated samples of one subject."""

import numpy as np
import pandas as pd
from scipy import sparse

from bcpbio._common.conventions import Floats, Integers
from bcpbio._common.errors import InputError, Notes, counted, listing
from bcpbio._data.outcomes import Outcome
from bcpbio._data.study.columns import as_text
from bcpbio._data.study.covariates import independent_columns
from bcpbio._data.study.types import Terms

COMPARISONS = ("auto", "within", "between", "both")
MIN_SPARE_SAMPLES = 10  # beyond the intercept, the covariates and the subjects
_MIN_CHANGING_SUBJECTS = 3
_FEW_SUBJECTS = 10
# Adjusting for the number of samples gives up the share of the outcome that it explains. Beyond this share, leaving
# samples out costs less. In a small study the share must also be three standard errors from zero.
_MOST_EXPLAINED_BY_COUNT, _CHI_SQUARED_BY_CHANCE = 0.1, 9.0
_CHANGES_EXPLAINED = 0.5  # most of them: all in a trial with a baseline, and about 0.6 where treatment starts in steps


def known_ids(column: pd.Series) -> pd.Series:
    """Samples of unknown origin must not be pooled as one subject."""
    ids = as_text(column)
    return ids.mask(ids.map(str.casefold, na_action="ignore").isin(["unknown", "none", "?", "-", "."]))


def averaging_matrix(subjects: Integers, used: np.ndarray | None = None) -> sparse.csr_array:
    """Subjects by samples: takes the mean of each subject's samples, or of those that `used` flags."""
    samples = np.arange(len(subjects)) if used is None else np.flatnonzero(used)
    owners = subjects[samples]
    weights = 1 / np.bincount(owners)[owners]
    return sparse.csr_array((weights, (owners, samples)), shape=(subjects.max() + 1, len(subjects)))


def average_table(
    values: sparse.csc_array, subjects: Integers, used: np.ndarray, totals: Floats | None
) -> sparse.csc_array:
    """`totals` are the samples', if the table is compositional."""
    mean = averaging_matrix(subjects, used)
    if totals is not None:
        # Mean proportions, scaled to the subject's total: more reads or more samples reveal more taxa,
        # so that total takes the place of sequencing depth.
        mean = sparse.diags_array(np.bincount(subjects, totals * used)) @ mean @ sparse.diags_array(1 / totals)
    return sparse.csc_array(mean @ values)


def within_subject(values: Floats, subjects: Integers) -> Floats:
    return values - (averaging_matrix(subjects) @ values)[subjects]


def residual_variance(responses: Floats, terms: Floats, freedom: int) -> float:
    """Summed over the responses, after least squares on centred `terms`. `freedom` is what the centring leaves."""
    responses = responses - responses.mean(axis=0)
    basis, strengths, _ = np.linalg.svd(terms, full_matrices=False)
    basis = basis[:, strengths > 1e-8 * np.sqrt(len(terms))]
    return float(((responses - basis @ (basis.T @ responses)) ** 2).sum() / max(1, freedom - basis.shape[1]))


def comparable_samples(outcome: Outcome, subjects: Integers, covariates: Floats) -> np.ndarray:
    """Flags the samples that enter their subject's mean. `covariates` are samples by terms.

    A mean of more samples shows more taxa. Where the number of samples goes with the outcome, adjusting for it would
    remove the effects too. So each subject keeps its first c samples, for the largest c at which log min(count, c)
    explains little of the outcome, given the covariates (by adjusted R²).
    """
    mean, counts = averaging_matrix(subjects), np.bincount(subjects)
    responses = outcome.working_responses(np.ones((1, len(subjects)))).T
    responses = mean @ (responses / (np.abs(responses).max() or 1))

    def unexplained(*further: Floats) -> float:
        terms = np.column_stack([mean @ covariates, *further])
        return residual_variance(responses, terms - terms.mean(axis=0), len(counts) - 1)

    least = unexplained() * (1 - max(_MOST_EXPLAINED_BY_COUNT, _CHI_SQUARED_BY_CHANCE / len(counts)))
    caps = np.unique(counts)[::-1]
    cap = next((cap for cap in caps[:-1] if unexplained(np.log(counts.clip(None, cap))) >= least), caps[-1])
    return pd.Series(subjects).groupby(subjects).cumcount().to_numpy() < cap


def note_unused(used: np.ndarray, outcome: Outcome, subjects: Integers, samples: pd.Index, notes: Notes) -> None:
    if not used.all():
        first = counted(int(np.bincount(subjects, used).max()), "sample")
        notes.append(
            f"The number of a subject's samples goes with '{outcome.name}', and a mean of more samples shows more "
            f"features. So each subject's mean takes only its first {first}, in the order of their IDs. That "
            f"leaves out {counted(int((~used).sum()), 'sample')}: {listing(samples[~used], None)}."
        )


def belongs_to_subject(outcome: Outcome, subjects: Integers) -> bool:
    """Whether the outcome changes in at most half of the subjects that have several samples."""
    return bool(len(outcome.changing_subjects(subjects)) <= (np.bincount(subjects) > 1).sum() / 2)


def has_controls(outcome: Outcome, subjects: Integers, covariates: Floats) -> bool:
    """Whether the subjects whose outcome stays the same are needed to tell its changes from the covariates'.

    That is so in a trial with a baseline visit: among the treated, treatment and time are one and the same.
    """
    changes = np.isin(subjects, changing := outcome.changing_subjects(subjects))
    if not changes.any() or (np.bincount(subjects)[subjects[~changes]] == 1).all():
        return False
    responses = outcome.columns() / np.abs(outcome.columns()).max()
    responses, terms = (within_subject(values, subjects)[changes] for values in (responses, covariates))
    alone, given = (residual_variance(responses, each, changes.sum() - len(changing)) for each in (terms[:, :0], terms))
    return given < (1 - _CHANGES_EXPLAINED) * alone


def choose_comparison(asked: str, outcome: Outcome, subjects: Integers, ids: pd.Index, terms: Terms) -> str:
    """One of `COMPARISONS`, but never "auto"."""
    changing = outcome.changing_subjects(subjects)
    differs = f"The outcome '{outcome.name}' differs between the samples of"
    if not len(changing):
        if asked == "within":
            raise InputError(
                f"{differs} no subject, so there is nothing to compare within subjects. Leave compare= out, to "
                "compare the subjects with each other."
            )
        return "between"
    if not outcome.varies_within_subject:
        raise InputError(
            f"{differs} subject {listing(ids[changing])}. Give each subject one time and one event, or keep one "
            "sample of each."
        )
    if asked == "between":
        return asked
    # In a trial, the subjects differ from each other only by their changes.
    unchanging = outcome.values[~np.isin(subjects, changing)]
    is_trial = has_controls(outcome, subjects, terms.values) and not np.ptp(unchanging)
    if asked == "both" or (asked == "auto" and len(changing) <= len(ids) / 2 and not is_trial):
        means = averaging_matrix(subjects) @ terms.values
        needed = len(_still_varying(means - means.mean(axis=0))) + 1 + MIN_SPARE_SAMPLES
        if len(ids) >= needed:
            return "both"
        if asked == "both":
            raise InputError(
                f"Too few subjects to compare them with each other: there are {len(ids)}, and at least {needed} are "
                "needed with these covariates. Use compare='within'."
            )
    if len(changing) < _MIN_CHANGING_SUBJECTS:
        raise InputError(
            f"{differs} only {counted(len(changing), 'subject')} ({listing(ids[changing])}), too few for a "
            "comparison within subjects. If it should be fixed for each subject, correct those samples."
        )
    return "within"


def note_changes(compare: str, outcome: Outcome, subjects: Integers, ids: pd.Index, terms: Terms, notes: Notes) -> None:
    """For an outcome that varies within subject."""
    changing = outcome.changing_subjects(subjects)
    consequence = {
        "within": "Samples were compared within subjects, and differences between subjects were not used. To use them, "
        "set compare='both'.",
        "both": "Samples were compared both between and within subjects.",
        "between": "As asked, those differences were not used: each subject's outcome and proportions were averaged.",
    }
    notes.append(
        f"The outcome '{outcome.name}' differs between the samples of {len(changing):,} of the {len(ids):,} subjects. "
        f"{consequence[compare]}"
    )
    if compare == "within" and len(changing) < _FEW_SUBJECTS:
        notes.warn(
            f"Subjects are the independent units, and {len(changing)} leave little power. If they are really sites or "
            "batches, pass them as a covariate instead."
        )
    controlled = compare != "between" and has_controls(outcome, subjects, terms.values)
    if controlled:
        notes.append("Those changes go with the covariates, so the other subjects served as their controls.")
    if len(changing) < (np.bincount(subjects) > 1).sum() / 4 and not (controlled and compare == "within"):
        few = f"the few subjects whose '{outcome.name}' changes: {listing(ids[changing])}."
        remedy = "If it should be fixed for each subject, correct their samples."
        if compare == "within":
            notes.warn(f"All the evidence comes from {few} {remedy}")
        else:
            (notes.warn if len(changing) < _MIN_CHANGING_SUBJECTS else notes.append)(f"Check {few} {remedy}")


def varying_within(terms: Terms, subjects: Integers) -> Terms:
    return terms.take(_still_varying(within_subject(terms.values, subjects)))


def _still_varying(remaining: Floats) -> Integers:
    """The independent columns of what is left of standardized terms."""
    return independent_columns(remaining, np.full(remaining.shape[1], np.sqrt(len(remaining))))


def without_redundant(terms: Terms, remaining: Floats, notes: Notes) -> Integers:
    """The columns that still add something, given what `remaining` keeps of them once subjects are handled."""
    keep = _still_varying(remaining)
    if lost := [name for name in dict.fromkeys(terms.owners) if name not in terms.take(keep).owners]:
        notes.append(f"The covariate {listing(lost)} adds nothing once subjects are accounted for.")
    return keep
