"""Joining sample metadata to a table, by ID and never by position."""

import pandas as pd
from anndata import AnnData

from bcpbio._common.errors import InputError, Notes, counted, listing
from bcpbio._data.vocabulary.cells import UNREADABLE
from bcpbio._data.vocabulary.headers import names_ids, squeeze
from bcpbio._io.parsed import Context
from bcpbio._io.text.annotations import ROW_NAMES, Annotations, id_candidates, likely_id_column
from bcpbio._io.text.column_types import infer_types
from bcpbio._io.text.identifiers import near_miss, original_spelling, respelling_note


def attach_metadata(data: AnnData, source: Annotations, sample_column: str | None, context: Context) -> AnnData:
    """The samples that have metadata, in the table's order, with it in `obs`."""
    notes, samples = context.notes, list(data.obs_names)
    candidates = id_candidates(source, samples, sample_column)
    if not candidates:
        raise no_match(source, sample_column, f"The table has {listing(samples, 3)}", samples)
    column = id_column(source, candidates, notes)
    _refuse_unreadable_ids(source, column)
    matches, ids = candidates[column], pd.Index(source.ids(column))
    if column in samples and column not in matches:
        raise InputError(
            f"The first row of {source.name} is the sample '{column}'. Add a header that names the columns."
        )
    used = ids.isin(list(matches.values()))
    if ids[used].has_duplicates:
        raise InputError(
            f"{source.name} has duplicate sample IDs in '{column}': {listing(ids[used & ids.duplicated()].unique())}. "
            "Keep one row for each sample, or name another column with sample_column=."
        )
    notes.append(f"Matched {counted(len(matches), 'sample')} to the column '{column}' of {source.name}.")
    notes.extend(respelling_note(matches, "sample IDs", source.name))
    _report_unmatched([name for name in samples if name not in matches], list(ids[~used]), source.name, notes)

    frame = source.frame.drop(columns=[column, ROW_NAMES], errors="ignore")[used].set_axis(ids[used])
    frame = frame.loc[list(matches.values())].set_axis(list(matches))
    # Only now are types inferred, so that a row of units or totals, which matches no sample, cannot spoil them.
    if source.is_text:
        frame = infer_types(frame, context, source.decimal, source.declared)
    if len(matches) < len(samples):
        data = data[list(matches)].copy()
    if replaced := list(data.obs.columns.intersection(frame.columns)):
        notes.append(f"The columns {listing(replaced)} of {source.name} replace those that came with the table.")
    obs = data.obs.drop(columns=replaced).join(frame)
    data.obs = obs.set_axis([original_spelling(ours, theirs) for ours, theirs in matches.items()])
    return data


def no_match(source: Annotations, column: str | None, table_has: str, names: list[str]) -> InputError:
    """The error for metadata that shares no ID with the table."""
    column = column or likely_id_column(source)
    _refuse_unreadable_ids(source, column)
    ids = source.ids(column)
    remedy = "Spell the IDs alike in both, or name their column with sample_column=."
    if len(set(names).intersection(source.frame.columns)) > max(1, source.frame.shape[1] / 2):
        remedy = "The metadata has the table's names in its header; it needs one row for each sample."
    return InputError(
        f"No sample ID is in both the table and {source.name}. {table_has}; the metadata's column '{column}' has "
        f"{listing(ids, 3)}.{near_miss(names, ids)} {remedy}"
    )


def _refuse_unreadable_ids(source: Annotations, column: str) -> None:
    if source.is_text and UNREADABLE in (ids := source.ids(column)):
        raise InputError(
            f"The sample ID in row {ids.index(UNREADABLE) + 1} of {source.name} is not UTF-8, and its encoding cannot "
            "be told. Save the file as UTF-8, or set encoding= to its code page, such as 'cp1251' or 'gbk'."
        )


def id_column(source: Annotations, candidates: dict[str, dict[str, str]], notes: Notes) -> str:
    """The column that matches most samples, unless a rival would give some of them other rows."""
    rows = {}
    for column, matches in candidates.items():
        position = {name: row for row, name in enumerate(source.ids(column))}
        rows[column] = {ours: position[theirs] for ours, theirs in matches.items()}
    best = max(rows, key=lambda column: (len(rows[column]), names_ids(column)))
    rivals = [
        column
        for column, found in rows.items()
        if 2 * len(found) >= len(rows[best]) and any(rows[best].get(name, row) != row for name, row in found.items())
    ]
    if not rivals:
        return best
    named = [column for column in (best, *rivals) if squeeze(column) in ("sample", "sampleid", "samplename")]
    if len(named) != 1:
        raise InputError(
            f"The columns {listing([best, *rivals])} of {source.name} all match the table's sample IDs, but in "
            "different rows. Name the right one with sample_column=."
        )
    others = [column for column in (best, *rivals) if column not in named]
    notes.append(f"{listing(others)} in {source.name} would also match the sample IDs; '{named[0]}' was preferred.")
    return named[0]


def _report_unmatched(table_only: list[str], metadata_only: list[str], name: str, notes: Notes) -> None:
    if table_only:
        notes.warn(
            f"Left out {counted(len(table_only), 'sample')} of the table with no row in {name}: "
            f"{listing(table_only, 20)}.{near_miss(table_only, metadata_only)}"
        )
    if metadata_only:
        notes.append(
            f"Left out {counted(len(metadata_only), 'row')} of {name} with no sample in the table: "
            f"{listing(metadata_only, 20)}."
        )
