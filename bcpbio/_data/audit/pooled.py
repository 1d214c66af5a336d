"""Faults that come of pooling studies. `merge` looks for them, and so does `select`, in what was pooled elsewhere."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bcpbio._common.conventions import Floats, Integers
from bcpbio._common.errors import InputError, Notes, SilentNotes, counted, listing
from bcpbio._data.audit.excerpt import excerpt_of
from bcpbio._data.audit.transforms import check_not_transformed
from bcpbio._data.vocabulary.cells import as_text, is_missing, spelling_key
from bcpbio._data.vocabulary.headers import holds_ids, names_batches, names_studies, squeeze
from bcpbio._data.vocabulary.taxa import own_taxonomy

UNITS = ("counts", "proportions", "percentages", "other units")
_WHOLES = {"proportions": 1, "percentages": 100}
_OVER, _UNDER = 1.02, 0.8  # of the whole: what rounding adds to a sample's shares, and what filtering takes
_SMALLEST_STUDY = 5
_MOST_STUDIES = 50  # a column with more levels names subjects or villages, whatever its header
_MOST_CODES = 4  # a study with more levels than this has a measurement or labels of its own, and not a coding
_SAME_SHARES = 1e-12  # double precision, after a division and a sum
_FINEST_UNIT = 1e-6  # shares that were not rounded still came from a finite number of reads
_ODDS = 15.0  # the log of the odds against any two samples being the same by chance
_STRAY_COPIES = 0.002  # a smaller share of the samples moves no result, and gets only a note
_SURE_TO_MEET = 10  # samples in which two taxa would be seen together, if they had nothing to do with each other
_SEX = re.compile(r"(host|biological)?(sex|gender)")


def study_columns(obs: pd.DataFrame, study: pd.Series | None = None) -> list[pd.Series]:
    """The column that the user named, or else those whose headers say that they tell studies apart."""
    if study is not None:
        return [study]
    return [column for name, column in obs.items() if names_studies(str(name)) and column.nunique() <= _MOST_STUDIES]


def check_pooled(
    values: sparse.csc_array,
    obs: pd.DataFrame,
    var: pd.DataFrame,
    variables: list[pd.Series],
    study: pd.Series | None,
    notes: Notes,
) -> None:
    """`variables` are the outcome and the covariates."""
    rows, studies = sparse.csr_array(values), list(map(_rows_by_level, study_columns(obs, study)))
    has_fractions = _has_fractions(rows)
    for split in (*studies, {"the samples that hold fractions": np.flatnonzero(has_fractions)}):
        parts = {name: rows[members] for name, members in split.items() if 0 < len(members) < len(obs)}
        if any(report_transform(name, part, notes) for name, part in parts.items()):
            break
    for variable in variables:
        any(warn_of_codings(variable, split, notes) for split in studies)
    warn_of_identical(rows, obs.index, notes)
    _warn_of_split_taxa(values, var, notes)
    notes[:] = dict.fromkeys(notes)


def _rows_by_level(column: pd.Series) -> dict[str, Integers]:
    codes, levels = pd.factorize(column)
    return {f"'{as_text(level)}'": np.flatnonzero(codes == code) for code, level in enumerate(levels)}


def _has_fractions(rows: sparse.csr_array) -> np.ndarray:
    return sparse.csr_array((rows.data % 1, rows.indices, rows.indptr), rows.shape).sum(axis=1) > 0


def sample_units(rows: sparse.csr_array) -> np.ndarray:
    """One of UNITS for each sample."""
    totals = rows.sum(axis=1)
    return np.select([~_has_fractions(rows), totals <= _OVER, totals <= 100 * _OVER], UNITS[:-1], UNITS[-1])


def comparable_totals(values: sparse.csc_array) -> Floats:
    """Each sample's total, with studies given as shares scaled up to the rest: they are not short of reads."""
    totals, units = values.sum(axis=1), sample_units(sparse.csr_array(values))
    usual = {unit: np.median(totals[units == unit]) for unit in UNITS if (units == unit).sum() >= _SMALLEST_STUDY}
    for unit, whole in _WHOLES.items():
        if usual.get(unit, 0) > _UNDER * whole:
            totals[units == unit] *= max(usual.values()) / usual[unit]
    return totals


def transform_of(values: Any) -> str | None:
    """What is said of a table on its own, up to its proof: "The values are log-transformed (base 2)"."""
    try:
        check_not_transformed(excerpt_of(values), None, notes := SilentNotes())
    except InputError as error:
        return str(error).partition(":")[0]
    return next(iter(notes), None)


def report_transform(study: str, values: Any, notes: Notes) -> bool:
    """Refuse or warn as for a table on its own. Among other studies, the trace of a transform is lost."""
    try:
        check_not_transformed(excerpt_of(values), None, found := SilentNotes())
    except InputError as error:
        raise InputError(str(error).replace("The values", f"The values of {study}", 1)) from None
    if not found or any(note.endswith(found[0]) for note in notes):
        return False
    notes.warn(found[0].replace("The values", f"The values of {study}", 1))
    return True


def warn_of_codings(column: pd.Series, studies: Mapping[str, Integers], notes: Notes) -> bool:
    """Warn if studies have their own words for what may be the same few levels."""
    name = str(column.name)
    if names_studies(name) or names_batches(name) or holds_ids(name):
        return False
    spelled = {
        study: {spelling_key(cell): cell for cell in map(as_text, column.iloc[rows].unique()) if not is_missing(cell)}
        for study, rows in studies.items()
        if len(rows) >= _SMALLEST_STUDY
    }
    # A study with one level, or with a fraction, shows no coding.
    coded = {
        study: levels
        for study, levels in spelled.items()
        if 1 < len(levels) <= _MOST_CODES and not any(re.fullmatch(r"-?\d*\.\d+", level) for level in levels)
    }
    if (pair := _unlike({study: set(levels) for study, levels in coded.items()}, name)) is None:
        return False
    first, second = (f"{listing(sorted(coded[study].values()))} in {study}" for study in pair)
    notes.warn(
        f"The studies code '{name}' differently: it is {first}, but {second}. They count as different values. "
        "If they mean the same, recode them alike."
    )
    return True


def _unlike(levels: dict[str, set[str]], name: str) -> tuple[str, str] | None:
    """Two studies that no chain of shared levels links, or that give the two sides of a question unlike codes."""
    if len(studies := list(levels)) < 2:
        return None
    linked = [[bool(levels[first] & levels[second]) for second in studies] for first in studies]
    count, components = connected_components(sparse.csr_array(np.array(linked)))
    if count > 1:
        return studies[0], studies[int((components != components[0]).argmax())]
    is_sex = _SEX.fullmatch(squeeze(name))
    twos = {
        frozenset(found): study
        for study, found in levels.items()
        if len(found) == 2 and (is_sex or found in ({"0", "1"}, {"1", "2"}))
    }
    if len(twos) > 1 and not any(set().union(*twos) <= found for found in levels.values()):
        first, second, *_ = twos.values()
        return first, second
    return None


def warn_of_identical(rows: sparse.csr_array, ids: pd.Index, notes: Notes) -> None:
    """Warn of samples with the same shares, as when two studies publish one sample."""
    totals = rows.sum(axis=1)
    filled = np.flatnonzero(totals > 0)
    marks = (rows @ np.random.default_rng(0).random(rows.shape[1]))[filled] / totals[filled]
    order = np.argsort(marks, kind="stable")
    candidates = [filled[order[at : at + 2]] for at in np.flatnonzero(np.diff(marks[order]) <= _SAME_SHARES)]
    needed = _ODDS + 2 * np.log(len(ids))
    evidence = {tuple(sorted(ids[pair])): _evidence_of_copy(rows[pair].toarray()) for pair in candidates}
    proven = [pair for pair, odds in evidence.items() if odds > needed]
    # Where most are copies beyond doubt, so are those with too few reads to prove it.
    pairs = sorted([pair for pair, odds in evidence.items() if odds] if 2 * len(proven) > len(evidence) else proven)
    if pairs:
        (notes.warn if len(pairs) >= _STRAY_COPIES * len(ids) else notes.append)(
            f"{counted(len(pairs), 'sample')} {'is' if len(pairs) == 1 else 'are'} identical to another, such as "
            f"{'; '.join(' and '.join(map(repr, pair)) for pair in pairs[:3])}. A sample that stands under two IDs "
            "counts twice, which can give false findings. Keep one of each."
        )


def _evidence_of_copy(pair: Floats) -> float:
    """The log of the odds against two samples agreeing by chance. A count varies by its square root at least."""
    shares = pair / pair.sum(axis=1, keepdims=True)
    if not np.allclose(shares[0], shares[1], rtol=1e-9, atol=0):
        return 0.0
    # Equal values, as in a design or a mock community, tell no more than one of them; and the total fixes the largest.
    counts = (np.unique(row[row > 0])[:-1] / (excerpt_of(row[None]).unit or _FINEST_UNIT * row.sum()) for row in pair)
    return min(float(np.log1p(2 * np.pi * count).sum() / 2) for count in counts)


def _warn_of_split_taxa(values: sparse.csc_array, var: pd.DataFrame, notes: Notes) -> None:
    """One genus under two lineages that never meet in a sample was named by two versions of a database."""
    taxonomy = own_taxonomy(var)
    if "genus" not in taxonomy:
        return
    lineages = taxonomy.loc[:, :"genus"].dropna(subset="genus").fillna("")
    distinct = lineages.drop_duplicates()
    split, known = [], 0
    for genus, namesakes in lineages[lineages["genus"].isin(distinct["genus"][distinct["genus"].duplicated()])].groupby(
        "genus"
    ):
        members = namesakes.groupby(list(namesakes.columns)).groups.values()
        seen = np.array([values[:, columns.to_numpy()].sum(axis=1) > 0 for columns in members])
        second, first = np.sort(seen.sum(axis=1))[-2:]
        if first * second / len(seen.T) >= _SURE_TO_MEET:
            known += 1
            split += [genus] * int(seen.sum(axis=0).max() == 1)
    if 2 * len(split) > known:
        notes.warn(
            f"{counted(len(split), 'genus', 'genera')}, such as {listing(split, 3)}, stand under different lineages in "
            "different samples, as when studies used different databases. Each then counts as several taxa. Pool the "
            "studies with merge(), which gives a taxon one lineage."
        )
