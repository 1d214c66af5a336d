"""Noticing samples that are not independent, when `subject` does not say so."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from bcpbio._common.conventions import Integers
from bcpbio._common.errors import InputError, Notes, counted, in_formula, listing
from bcpbio._data.outcomes import Outcome
from bcpbio._data.study.columns import as_text
from bcpbio._data.study.subjects import MIN_SPARE_SAMPLES, known_ids
from bcpbio._data.vocabulary.headers import names_studies

_SUBJECT_NAME = re.compile(
    r"(host|study|anonymi[sz]ed)?(subject|subj|patient|participant|individual|donor|person|volunteer|mouse|animal|"
    r"infant|child|pid)s?(id|no|nr|num|number|code|name|identifier)?|hostid"
)
_TIMES = "date|time|hour|day|week|month|year|visit|age"
_NOT_A_SUBJECT = re.compile(rf"batch|plate|run|well|lane|barcode|primer|bmi|{_TIMES}")
_ENDS_IN_ID = re.compile(r".*(?<!ac)(?<!lip)(?<!o)(?<!flu)(?<!plasm)(?<!pept)(?<!cov)id")  # not butyric acid
_MANY_IDS = 15
_CLUSTER_NAME = re.compile(r"(?<![a-z])(cage|litter|tank|pen|household|family|plot|nest|hive|colony|herd|pond|pot|dam)")
_TIME_NAME = re.compile(rf"(?<![a-z])({_TIMES})")
_MANY_CLUSTERS, _FEWEST_CLUSTERS = 6, 4  # the lower number is enough under such a name
_SMALL_CLUSTER = 30
_BY_CHANCE = 1e-3
_FEWEST_SUBJECTS = 3  # for any comparison within them


class _Grouping(NamedTuple):
    column: pd.Series
    known: np.ndarray  # flags the samples that have a group
    codes: Integers  # of those
    numeric: bool
    named: bool  # as clusters are


def warn_of_repeats(obs: pd.DataFrame, in_use: Collection[object], declared: pd.Series | None, notes: Notes) -> bool:
    """`declared` is the column of studies, if the user named one."""
    named = [as_text(column) for name, column in obs.items() if names_studies(str(name))]
    studies = named if declared is None else [declared]
    for name, column in obs.items():
        if name in in_use or (ids := _subject_ids(str(name), column)) is None:
            continue
        remedy, subjects = f"pass subject='{name}' if that is what it is.", ids.nunique()
        # Each study numbers its own subjects. A column of study IDs with a level for each person is no study.
        for study in (study for study in studies if study.nunique() <= subjects / 2):
            if (apart := len(set(zip(ids, study[ids.index].fillna(""), strict=True)))) > subjects:
                shared = f"The same IDs in '{name}' occur in several levels of '{study.name}'"
                if declared is None:
                    remedy = f"{remedy} {shared}: if those are different people, pass study='{study.name}' too."
                subjects = apart
                break
        if subjects == len(ids):
            notes.append(f"{shared}, but never twice in one, so they were taken as different people.")
            continue
        notes.warn(
            f"The metadata column '{name}' looks like a subject ID with repeated samples ({len(ids):,} samples "
            f"from {subjects:,} subjects). Treating them as independent breaks the error rate: {remedy}"
        )
        return True
    return False


def _subject_ids(name: str, column: pd.Series) -> pd.Series | None:
    bare = re.sub(r"[^a-z]", "", name.casefold())
    by_name = bool(_SUBJECT_NAME.fullmatch(bare))
    says_id = bool(_ENDS_IN_ID.fullmatch(bare) or re.search(r"(?i:[\W_]id)$|[a-z]I[Dd]$", name))
    if not by_name and (_NOT_A_SUBJECT.search(bare) or (column.dtype.kind != "O" and not says_id)):
        return None
    if not by_name and column.dtype.kind == "f" and (column.dropna() % 1 != 0).any():
        return None
    ids = as_text(column).dropna()
    distinct = pd.Series(ids.unique(), dtype=object)
    if not 2 < len(distinct) < len(ids):
        return None
    if by_name:
        return ids
    many = len(distinct) >= max(_MANY_IDS, len(ids) / 30)
    return ids if many and (says_id or distinct.str.fullmatch(r"[^\W\d][\w.-]*\d\w*").all()) else None


def refuse_few_groups(subject: pd.Series, outcome: Outcome) -> None:
    """A few large groups, such as studies, are what other software takes as a random intercept."""
    codes, groups = pd.factorize(subject, sort=True)
    is_possible = len(groups) >= _FEWEST_SUBJECTS and (outcome.varies_within_subject or len(groups) > MIN_SPARE_SAMPLES)
    if is_possible:
        return
    name = str(subject.name)
    if not len(outcome.changing_subjects(codes)):
        if len(groups) >= _FEWEST_SUBJECTS:
            return
        raise InputError(
            f"Too few subjects: '{name}' has only {counted(len(groups), 'level')} ({listing(groups)}), each with one "
            f"value of '{outcome.name}'. Their differences cannot be told from the outcome's in these data. Add more."
        )
    term = f"factor({in_formula(name)})"
    raise InputError(
        f"'{name}' has only {counted(len(groups), 'level')} ({listing(groups)}), too few to serve as subjects, which "
        f"are the independent units. If they are studies, sites or batches, adjust for them as a covariate: write "
        f"{term!r} in the formula, in place of the grouping or subject=. For studies, study='{name}' does that too."
    )


class ClusterSearch:
    """Looks among columns for many small groups within which an outcome is constant, such as cages."""

    def __init__(self, columns: list[pd.Series]) -> None:
        self.columns = columns

    @cached_property
    def _groupings(self) -> list[_Grouping]:
        return [found for column in self.columns if (found := _grouping(column)) is not None]

    def find(self, outcome: Outcome) -> pd.Series | None:
        """The coarsest such column."""
        events = np.zeros(len(outcome.values)) if outcome.event is None else outcome.event
        values = np.unique(outcome.values + 1j * events, return_inverse=True)[1]
        if np.bincount(values).max() == 1:
            return None
        found = [each.column for each in self._groupings if _is_cluster(each, values[each.known], self.columns)]
        return min(found, key=lambda column: column.nunique(), default=None)


def _grouping(column: pd.Series) -> _Grouping | None:
    """None if the column could not name clusters, whatever the outcome."""
    numeric = column.dtype.kind in "iuf"
    named = bool(_CLUSTER_NAME.search(str(column.name).casefold()))
    if column.dtype.kind in "mMcb" or (numeric and not named and (column.dropna() % 1 != 0).any()):
        return None
    try:
        codes, labels = pd.factorize(column.to_numpy(object), sort=numeric)
    except TypeError:  # cells that are lists, say
        return None
    if not (_FEWEST_CLUSTERS if named else _MANY_CLUSTERS) <= len(labels) <= 0.75 * len(codes):
        return None
    known = np.append(known_ids(pd.Series(labels)).notna(), False)[codes]
    if known.mean() < 0.5:
        return None
    return _Grouping(column, known, np.unique(codes[known], return_inverse=True)[1], numeric, named)


def _is_cluster(grouping: _Grouping, values: Integers, columns: list[pd.Series]) -> bool:
    """`values` are the outcome's ranks, in the samples of known groups."""
    column, known, codes, numeric, named = grouping
    sizes = np.bincount(codes)
    one = np.empty(len(sizes), int)
    one[codes] = values
    constant, repeated = np.bincount(codes, values != one[codes]) == 0, sizes > 1
    if sizes[repeated].sum() < len(codes) / 2 or constant[repeated].mean() < 0.9:
        return False
    # The chance that groups of these sizes, drawn at random, would be constant; with a mislabelled few allowed for.
    shares = np.bincount(values) / len(values)
    chances = (shares[:, None] ** np.arange(sizes.max() + 1)).sum(axis=0).clip(1e-300)
    if np.log(chances[sizes[constant]]).sum() + (~constant).sum() * np.log(len(sizes)) > np.log(_BY_CHANCE):
        return False
    if named:
        return True
    # Subtypes of a diagnosis leave the controls as one large group.
    if sizes.max() > max(_SMALL_CLUSTER, len(codes) / 20) or sizes.max() > len(codes) / 3:
        return False
    if any(_crosses(codes, values, other[known]) for other in columns if other is not column):
        return False
    # An outcome cut from a measurement, such as age, is monotone in it. So is one given to cages in the order of their
    # numbers, but their sizes are more even than chance makes them.
    monotone = numeric and ((np.diff(one) >= 0).all() or (np.diff(one) <= 0).all())
    is_time = _TIME_NAME.search(str(column.name).casefold())  # a schedule makes those even too
    return not monotone or (not is_time and bool(sizes.var() < 0.4 * sizes.mean()))


def _crosses(codes: Integers, values: Integers, other: pd.Series) -> bool:
    """Whether the groups are just the outcome's levels crossed with a factor, such as treatment by sex."""
    levels = pd.factorize(other.astype(str))[0]
    cells = pd.DataFrame({"outcome": values, "level": levels, "group": codes})
    crossed = len(cells[["outcome", "level"]].drop_duplicates())
    return bool(0 < levels.max() < _FEWEST_CLUSTERS and crossed == len(cells.drop_duplicates()) == codes.max() + 1)


def cluster_advice(cluster: pd.Series, outcome: Outcome, observation: str = "sample") -> str:
    return (
        f"The outcome '{outcome.name}' is constant within the {cluster.nunique():,} groups of '{cluster.name}', as it "
        f"would be within cages, litters or households. Treating their {observation}s as independent breaks the error "
        f"rate: pass subject='{cluster.name}' if they are such clusters."
    )


@contextmanager
def advising_subject(covariates: list[pd.Series], outcome: Outcome) -> Iterator[None]:
    """A cluster fails the checks of covariates, whose usual remedy, to drop it, would lead to false findings."""
    try:
        yield
    except InputError:
        if (cluster := ClusterSearch(covariates).find(outcome)) is None:
            raise
        raise InputError(
            f"'{cluster.name}' cannot be a covariate: it leaves nothing for the features to explain. "
            f"{cluster_advice(cluster, outcome)}"
        ) from None
