"""A table of many outcomes, lined up with the samples. Outcomes are not abundances, so no value is judged here."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bcpbio._common.conventions import converted, layer_values
from bcpbio._common.errors import InputError, Notes, counted, listing, suggestion
from bcpbio._data.vocabulary.cells import as_text
from bcpbio._data.vocabulary.headers import names_handling, names_ids, names_outcomes
from bcpbio._io.joining.metadata import id_column
from bcpbio._io.loading import read_annotations, read_table
from bcpbio._io.parsed import Context, check_names, dense_frame
from bcpbio._io.text.annotations import ROW_NAMES, Annotations, from_frame, id_candidates, likely_id_column
from bcpbio._io.text.identifiers import match_ids, near_miss, respelling_note
from bcpbio._io.text.measurements import Measurements, typed_measurements

_NAME = "the outcomes' table"
_FIRST_COLUMNS = 5  # where IDs are looked for first, since trying thousands of columns is slow


def read_outcomes(given: Any, obs: pd.DataFrame, context: Context) -> Measurements:
    """The samples of `obs` by outcomes. A sample that the outcomes lack has missing values."""
    given = converted(given, None)[0]
    if isinstance(given, str) and given in obs:
        given = [given]
    if isinstance(given, list | tuple | pd.Index) or (
        getattr(given, "ndim", 0) == 1 and not isinstance(given, pd.Series)
    ):
        return typed_measurements(_metadata_columns(list(given), obs), False, ".", context)
    source = _opened(given, obs, context)
    frame = _by_sample(source, list(obs.index), context.notes)
    check_names(frame.columns, "outcome names", source.name, may_sum=False)
    if handling := list(filter(names_handling, frame.columns)):
        context.notes.warn(
            f"Took {listing(handling)} in {source.name} for outcomes. Whatever describes how the samples were handled "
            "belongs in the metadata, and may need to be a covariate."
        )
    found = typed_measurements(frame, source.is_text, source.decimal, context)
    return found._replace(values=found.values.reindex(obs.index))


def _metadata_columns(names: list[Any], obs: pd.DataFrame) -> pd.DataFrame:
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError("A list of outcomes must hold the names of one or more columns of the metadata.")
    if unknown := [name for name in names if name not in obs]:
        raise InputError(f"The metadata has no column {listing(unknown)}. {suggestion(unknown[0], obs.columns)}")
    frame = obs[list(dict.fromkeys(names))]
    check_names(frame.columns, "outcome names", "The metadata", may_sum=False)
    return frame


def _opened(given: Any, obs: pd.DataFrame, context: Context) -> Annotations:
    if isinstance(given, str) and not Path(given.partition("#")[0]).expanduser().exists():
        raise InputError(f"'{given}' is neither a file nor a column of the metadata. {suggestion(given, obs.columns)}")
    if isinstance(given, str | os.PathLike):
        try:
            return read_annotations(given, "outcomes", context)
        except InputError as error:
            given = _container(given, error, context)
    if hasattr(given, "obs_names") and hasattr(given, "layers"):
        layer_values(given, None)  # refuses one without X
        given = dense_frame(given.to_memory() if given.isbacked else given)
    if not isinstance(given, pd.DataFrame | pd.Series):
        raise InputError(
            f"outcomes is a {type(given).__name__}. Give a DataFrame or an AnnData with sample IDs, a file, or a list "
            "of the metadata's columns."
        )
    frame = pd.DataFrame(given)
    if frame.columns.nlevels > 1:
        frame = frame.set_axis([" ".join(map(str, levels)) for levels in frame.columns], axis=1)
    numbered_alike = isinstance(frame.index, pd.RangeIndex) and set(map(str, frame.index)) == set(obs.index)
    if numbered_alike and not any(names_ids(str(name)) for name in frame):
        frame = frame.set_axis(frame.index.map(str))
    return from_frame(frame, _NAME)


def _container(path: Any, refusal: InputError, context: Context) -> Any:
    """The AnnData of a file that is no plain table."""
    try:
        parsed = read_table(path, "", context)
    except InputError:
        raise refusal from None
    if not parsed.oriented:
        raise refusal
    return parsed.data


def _by_sample(source: Annotations, samples: list[str], notes: Notes) -> pd.DataFrame:
    """The side that has the table's IDs holds the samples."""
    frame = source.frame
    in_header = match_ids(samples, frame.columns)
    likely = [name for at, name in enumerate(frame) if at < _FIRST_COLUMNS or names_ids(name)]
    candidates = id_candidates(replace(source, frame=frame[likely]), samples)
    if not candidates and not in_header:
        candidates = id_candidates(source, samples)
    column = id_column(source, candidates, notes) if candidates else None
    in_rows = {} if column is None else candidates[column]
    if not in_rows and not in_header:
        ids = source.ids(likely_id_column(source))
        raise InputError(
            f"No sample ID of the table ({listing(samples, 3)}) is in {source.name}, whose rows are {listing(ids, 3)} "
            f"and whose columns are {listing(frame.columns, 3)}.{near_miss(samples, [*ids, *frame])} Spell the IDs "
            "alike in both."
        )
    if len(in_rows) < len(in_header) <= 2 * len(in_rows):
        raise InputError(
            f"Both the rows and the columns of {source.name} match the table's sample IDs. Rename the outcomes, so "
            "that they cannot be taken for samples."
        )
    if column is None or len(in_header) > len(in_rows):
        return _from_columns(source, in_header, samples, notes)
    if 2 * len(in_header) >= len(in_rows):
        notes.warn(
            f"The columns of {source.name} also match the table's sample IDs. Its rows were taken as the samples."
        )
    return _from_rows(source, column, in_rows, samples, notes)


def _from_rows(
    source: Annotations, column: str, matches: dict[str, str], samples: list[str], notes: Notes
) -> pd.DataFrame:
    ids = pd.Index(source.ids(column))
    frame, used = source.frame.drop(columns=[column, ROW_NAMES], errors="ignore"), ids.isin(list(matches.values()))
    frame = frame[used].set_axis(ids[used])
    if frame.index.has_duplicates:
        frame = _widened(frame, source, notes)
    _report_overlap(matches, samples, list(ids[~used]), "row", source.name, notes)
    return frame.loc[list(matches.values())].set_axis(list(matches))


def _widened(frame: pd.DataFrame, source: Annotations, notes: Notes) -> pd.DataFrame:
    """A long table has a row for each sample and outcome: the outcome's name, and then its value."""
    if frame.shape[1] == 2:
        names = frame.iloc[:, 0].map(as_text)
        cells = pd.MultiIndex.from_arrays([frame.index, names])
        if cells.is_unique and 2 * len(cells) > frame.index.nunique() * names.nunique():
            notes.append(f"Read {source.name} as a long table, with the outcomes' names in '{frame.columns[0]}'.")
            wide = frame.iloc[:, 1].set_axis(cells).unstack(fill_value="" if source.is_text else None)
            return wide[names.unique()].rename_axis(columns=None)
    raise InputError(
        f"There are duplicate sample IDs in {source.name}: {listing(frame.index[frame.index.duplicated()].unique())}. "
        "Keep one row for each sample. A long table needs exactly three columns: the sample, the outcome and the value."
    )


def _from_columns(source: Annotations, matches: dict[str, str], samples: list[str], notes: Notes) -> pd.DataFrame:
    frame = source.frame
    others = list(frame.columns.difference(list(matches.values()), sort=False))
    naming = _naming_column(source, others, notes)
    notes.append(f"The outcomes are the rows of {source.name}, named by its column '{naming}'.")
    _report_overlap(
        matches, samples, [name for name in others if name not in (naming, ROW_NAMES)], "column", source.name, notes
    )
    cells = frame[list(matches.values())].to_numpy().T
    return pd.DataFrame(cells, index=list(matches), columns=pd.Index(source.ids(naming), object))


def _naming_column(source: Annotations, others: list[str], notes: Notes) -> str:
    """A column of words that tells the rows apart, by its header if possible. Or else the first column."""
    frame = source.frame
    worded = [name for name in others if pd.to_numeric(frame[name], errors="coerce").isna().mean() > 0.5]
    # The first column may only number the rows, or hold a sample that the table lacks.
    if not (possible := worded + [name for name in others if name == frame.columns[0] and name not in worded]):
        raise InputError(
            f"The samples are the columns of {source.name}, but its rows have no names. Name the outcomes."
        )
    by_header = [name for name in possible if (name == ROW_NAMES and name in worded) or names_outcomes(name)]
    distinct = [name for name in by_header or possible if pd.Index(source.ids(name)).is_unique]
    naming = (distinct or by_header or possible)[0]
    if not by_header and naming != frame.columns[0] and len(worded) > 1:
        notes.warn(f"Several columns of {source.name} could name the outcomes. To choose one, call it 'name'.")
    return naming


def _report_overlap(
    matches: dict[str, str], samples: list[str], unmatched: list[str], side: str, name: str, notes: Notes
) -> None:
    notes.append(f"Matched {len(matches):,} of the table's {counted(len(samples), 'sample')} to the {side}s of {name}.")
    notes.extend(respelling_note(matches, "sample IDs", name))
    if lacking := [sample for sample in samples if sample not in matches]:
        notes.warn(
            f"Left out {counted(len(lacking), 'sample')} of the table with no {side} in {name}: "
            f"{listing(lacking, 20)}.{near_miss(lacking, unmatched)}"
        )
    if unmatched:
        notes.append(
            f"Left out {counted(len(unmatched), side)} of {name} with no sample among those analysed: "
            f"{listing(dict.fromkeys(unmatched), 20)}."
        )
