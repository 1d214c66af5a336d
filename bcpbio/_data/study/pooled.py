"""Several independent studies in one table, as `study=` declares them."""

import numpy as np
import pandas as pd

from bcpbio._common.errors import InputError, Notes, counted, listing
from bcpbio._data.outcomes import Outcome
from bcpbio._data.study.columns import as_text
from bcpbio._data.study.covariates import independent_columns, standardized
from bcpbio._data.study.types import Terms
from bcpbio._data.vocabulary.headers import names_studies

SMALL_STUDY = 10  # samples. It can show next to nothing alone, and a column of such levels is something else
_OTHER_SCALE = 10  # a choice: one measurement's spread seldom differs this many times between populations


def require_studies(study: pd.Series, outcome: Outcome, notes: Notes) -> None:
    codes, names = pd.factorize(study, sort=True)
    if len(names) < 2:
        raise InputError(
            f"'{study.name}' has only the level {listing(names)} in the samples used, so there is no other study to "
            "check a finding in. Leave study= out."
        )
    if np.median(np.bincount(codes)) < SMALL_STUDY:
        raise InputError(
            f"'{study.name}' has {counted(len(names), 'level')}, most of them with fewer than {SMALL_STUDY} samples: "
            "too few for independent studies. If they are people, cages or batches, pass them as subject= or as a "
            "covariate."
        )
    if len(constant := names.delete(outcome.informative_groups(codes))) == len(names):
        raise InputError(
            f"Each level of '{study.name}' has only one value of '{outcome.name}', so the outcome's effect cannot be "
            "told from the differences between studies. A study needs, for example, both cases and controls."
        )
    if len(constant):
        lacking = f"'{outcome.name}' is the same throughout" if outcome.event is None else "There is no event in"
        notes.append(
            f"{lacking} {listing(constant, None)}. Such a study is no evidence for or against any finding. It can cost "
            "power, and it raises the cross-validated accuracy both with the table and without."
        )
    for level, label in enumerate(outcome.levels if len(outcome.levels) > 2 else ()):
        if len(without := names.delete(np.unique(codes[outcome.values == level])).difference(constant)):
            notes.append(
                f"No sample of {listing(without, None)} is {label!r}, so nothing about that level shows there."
            )
    if outcome.event is None and not len(outcome.levels):
        _check_scales(outcome, codes, names, notes)
    if len(evidence := names[np.bincount(codes) >= SMALL_STUDY].difference(constant)) < 2:
        notes.warn(
            f"Replication needs two studies of {SMALL_STUDY} or more samples in which '{outcome.name}' varies, and "
            f"'{study.name}' has {len(evidence)}. So 'not replicated' says nothing against a finding."
        )


def _check_scales(outcome: Outcome, codes: np.ndarray, names: pd.Index, notes: Notes) -> None:
    """One slope serves all studies, so the one with the widest spread would decide it."""
    sizable = np.flatnonzero(np.bincount(codes) >= SMALL_STUDY)
    ranges = {names[k]: np.ptp(np.quantile(outcome.values[codes == k], [0.25, 0.75])) for k in sizable}
    ranked = sorted((size, name) for name, size in ranges.items() if size > 0)
    if ranked and ranked[-1][0] / _OTHER_SCALE > ranked[0][0]:
        notes.warn(
            f"The interquartile range of '{outcome.name}' is {ranked[-1][0]:.3g} in '{ranked[-1][1]}' and "
            f"{ranked[0][0]:.3g} in '{ranked[0][1]}'. If the studies used different units or transformations, pooled "
            "effects mean little and power is lost: convert it, or rank it within each study."
        )


def with_study_terms(terms: Terms, study: pd.Series) -> Terms:
    """The covariates and one column for each further study, unless the covariates hold that already."""
    codes = pd.factorize(study, sort=True)[0]
    indicators = (codes[:, None] == np.arange(1, codes.max() + 1)) * 1.0
    added = standardized(Terms(indicators, [str(study.name)] * indicators.shape[1]), Notes())
    both = Terms(np.hstack([terms.values, added.values]), terms.owners + added.owners)
    return both.take(independent_columns(both.values))


def subjects_by_study(subject: pd.Series, study: pd.Series, notes: Notes) -> pd.Series:
    """Each study numbers its own subjects."""
    shared = study.groupby(subject).transform("nunique") > 1
    if not shared.any():
        return subject
    notes.append(
        f"{counted(subject[shared].nunique(), 'ID')} in '{subject.name}' ({listing(sorted(set(subject[shared])), 3)}) "
        f"occurred in several levels of '{study.name}', and stood for a different subject in each."
    )
    return (subject + " (" + study + ")").rename(subject.name)


def point_to_study(covariates: list[pd.Series], notes: Notes) -> None:
    for column in covariates:
        sizes = as_text(column).value_counts()
        if names_studies(str(column.name)) and len(sizes) > 1 and sizes.median() >= SMALL_STUDY:
            notes.append(
                f"The covariate '{column.name}' seems to name independent studies. Pass study='{column.name}' to see "
                "which findings hold with any one of them left out."
            )
            return
