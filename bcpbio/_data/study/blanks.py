"""Samples with next to no reads. Most studies have a few; a whole group of them are blanks."""

import re

import numpy as np
import pandas as pd

from bcpbio._common.conventions import Floats
from bcpbio._common.errors import Notes, counted, listing, subset_of
from bcpbio._data.study.columns import as_text
from bcpbio._data.vocabulary.headers import names_studies

_SHALLOW = 50  # times fewer reads than usual; habitats and runs of one study differ by less
_SHALLOW_BY_NAME = 10  # enough for samples that are also called blanks
_MOST_LEVELS = 12  # in a column with more, such as subjects, some level is shallow by chance
_MOST = 0.8
_BY_CHANCE = 1e-3
_BLANK = re.compile(r"(?i)blank|(?<![a-z])(ntc|neg(ative)?[\W_]*(co?ntro?l|ctl)?|water|h2o|buffer)(?![a-z])")


def check_depths(
    totals: Floats, outcomes: list[pd.Series], study: pd.Series | None, obs: pd.DataFrame, notes: Notes
) -> None:
    """`totals` are those of the samples that are used. Each study has its own usual depth."""
    studies = np.zeros(len(totals), int) if study is None else pd.factorize(study)[0]
    usual = pd.Series(totals).groupby(studies).transform("median").to_numpy()
    low, shallow = totals < usual / _SHALLOW_BY_NAME, totals < usual / _SHALLOW
    if not low.any():
        return

    def described(rows: np.ndarray) -> str:
        typical, expected = float(np.median(totals[rows])), float(np.median(usual[rows]))
        return (
            f"{counted(int(rows.sum()), 'sample')} ({listing(obs.index[rows], 3)}) had about "
            f"1/{expected / typical:.0f} of the usual reads: {typical:,.6g} against {expected:,.6g}."
        )

    # The metadata first, where a column of sample types may say it better than the outcome does.
    columns = [*(column for name, column in obs.items() if not names_studies(str(name))), *outcomes]
    groups = [found for column in columns if (found := _shallow_levels(as_text(column), low, shallow))]
    harm = "Blanks and failed samples distort the analysis"
    if groups:
        cells, levels = max(groups, key=lambda found: any(map(_BLANK.search, found[1])))
        others = sorted(set(cells.fillna("NA")) - set(levels))
        notes.warn(
            f"{described(cells.isin(levels).to_numpy())} They are those in which '{cells.name}' is {listing(levels)}. "
            f"{harm}: to leave them out, pass {subset_of(cells.name, others)}."
        )
    elif (called := low & [bool(_BLANK.search(name)) for name in obs.index]).any():
        notes.warn(f"{described(called)} {harm}: mark them in the metadata, and leave them out with subset=.")
    elif shallow.any():
        notes.append(f"{described(shallow)} They were kept. If they are blanks, leave them out with subset=.")


def _shallow_levels(cells: pd.Series, low: np.ndarray, shallow: np.ndarray) -> tuple[pd.Series, list[str]] | None:
    codes, levels = pd.factorize(cells, sort=True)
    if len(levels) > _MOST_LEVELS:
        return None

    def is_shallow(level: str, rows: np.ndarray) -> bool:
        if _BLANK.search(level):
            return bool(low[rows].mean() >= _MOST)
        count = shallow[rows].sum()
        return bool(count >= max(2, _MOST * rows.sum()) and shallow.mean() ** count < _BY_CHANCE)

    found = [level for code, level in enumerate(levels) if is_shallow(level, codes == code)]
    return (cells, found) if found else None
