"""A table, its metadata and its taxonomy as one AnnData."""

import os
from pathlib import Path

import pandas as pd
from anndata import AnnData

from bcpbio._common.errors import InputError, Notes, counted, listing
from bcpbio._data.vocabulary.headers import squeeze
from bcpbio._data.vocabulary.lineage import is_lineage
from bcpbio._io.finishing import audit, counted_once, finish, prepare_features
from bcpbio._io.joining.merging import join_tables, sample_names
from bcpbio._io.joining.metadata import attach_metadata
from bcpbio._io.joining.orientation import check_not_transposed, orient
from bcpbio._io.joining.taxonomy import attach_taxonomy
from bcpbio._io.loading import read_annotations, read_table
from bcpbio._io.parsed import TAXON_ID, Context, Parsed
from bcpbio._io.text.annotations import Annotations
from bcpbio._io.text.column_types import infer_types
from bcpbio._io.text.totals import unless_named_total


def read_study(
    table: object, metadata: object, taxonomy: object, samples_in: str, sample_column: str | None, context: Context
) -> AnnData:
    """The steps of `read`."""
    tables = _read_tables(table, context)
    first, *others = tables.values()
    # Workbooks that each have a sheet of metadata or taxonomy are each given their own.
    own_samples = bool(others) and metadata is None and all(part.metadata for part in tables.values())
    own_features = bool(others) and taxonomy is None and all(part.taxonomy for part in tables.values())
    samples = None if own_samples else _annotations(metadata, first.metadata, "metadata", context)
    features = None if own_features else _annotations(taxonomy, first.taxonomy, "taxonomy", context)
    if sample_column is not None and samples is None and not own_samples:
        raise InputError("sample_column names a column of the metadata, but no metadata was given.")

    parts = {}
    for name, part in tables.items():
        its_samples = read_annotations(part.metadata, "metadata", context) if own_samples else None
        its_features = read_annotations(part.taxonomy, "taxonomy", context) if own_features else None
        data = orient(part, samples_in, its_samples or samples, its_features or features, sample_column, context)
        if others and _stands_alone(data):
            data = prepare_features(data, context.notes, may_stack=part.may_stack)
        parts[name] = data = _annotated(data, its_samples, its_features, sample_column, context)
    data = join_tables(parts, context.notes, one_numbering=features is not None) if others else data
    data = prepare_features(data, context.notes, may_stack=first.may_stack)
    data = _annotated(data, samples, features, sample_column, context)
    data = audit(data, not first.oriented, context.notes)
    context.notes.insert(0, f"Read {counted(data.n_obs, 'sample')} and {counted(data.n_vars, 'feature')}.")
    return finish(data, context.notes)


def _stands_alone(data: AnnData) -> bool:
    """Whether a table's ranks are worked out before it is joined. A single profile has too little to go on."""
    is_annotated = len(data.var.columns) > 0 and TAXON_ID not in data.var
    return data.n_obs > 1 or (is_annotated and not any(map(is_lineage, data.var_names)))


def _annotated(
    data: AnnData,
    samples: Annotations | None,
    features: Annotations | None,
    sample_column: str | None,
    context: Context,
) -> AnnData:
    if samples is not None:
        data = attach_metadata(data, samples, sample_column, context)
    if features is not None:
        attach_taxonomy(data, features, context.notes)
        data = counted_once(data, context.notes, by_names=False)
    return data


def from_biom(table: object) -> AnnData:
    """A `biom.Table` as samples by features, still sparse, with its metadata and taxonomy."""
    context = Context()
    parsed = read_table(table, "", context)
    check_not_transposed(parsed, None, None, context.notes)
    return finish(prepare_features(parsed.data, context.notes), context.notes)


def _read_tables(table: object, context: Context) -> dict[str, Parsed]:
    is_many = isinstance(table, list | tuple) or hasattr(table, "__next__")
    sources = list(table) if is_many else [table]  # type: ignore[call-overload]
    if not sources:
        raise InputError("The list of files is empty. Check the folder and the pattern that it was made from.")
    names = sample_names([Path(source if isinstance(source, str | os.PathLike) else "table") for source in sources])
    tables = [read_table(source, name, context) for source, name in zip(sources, names, strict=True)]
    if len(formats := sorted({part.format for part in tables})) > 1:
        raise InputError(f"The files are of different kinds: {listing(formats)}. Give files of one kind.")
    if context.label is not None and "mothur" not in formats[0]:
        raise InputError(f"label chooses a clustering in a mothur .shared file, but the table is {formats[0]}.")
    if len(tables) > 1 and all(not part.oriented and part.data.n_vars == 1 for part in tables):
        tables = _as_single_samples(tables, names)
    if len(set(names)) < len(names) or not all(names):
        names = [f"table {number + 1}" for number in range(len(names))]
    return dict(zip(names, tables, strict=True))


def _as_single_samples(tables: list[Parsed], file_names: list[str]) -> list[Parsed]:
    """Files with one column of numbers each. Unless their headers differ, those are not the samples' names."""
    headers = [part.data.var_names[0] for part in tables]
    names = headers if len(set(headers)) == len(headers) else file_names
    samples = [part.data.T for part in tables]
    for sample, name in zip(samples, names, strict=True):
        sample.obs_names = [name]
    return [Parsed(sample, "one sample a file") for sample in samples]


def _annotations(given: object, beside_table: str | None, role: str, context: Context) -> Annotations | None:
    location = beside_table if given is None else given
    return None if location is None else read_annotations(location, role, context)


def read_columns(path: str, encoding: str | None = None, decimal: str | None = None) -> tuple[pd.DataFrame, Notes]:
    """A file with one row a sample, typed as metadata is, and the notes on reading it. Rows are numbered from 1."""
    context = Context(encoding, decimal)
    source = read_annotations(path, "metadata", context)
    frame = source.frame.set_axis([f"row {number + 1}" for number in range(len(source.frame))])
    frame = frame[unless_named_total(source.ids(frame.columns[0]), "row", source.name, context.notes)]
    if source.is_text:
        frame = infer_types(frame, context, source.decimal, source.declared)
    return frame, context.notes


def read_groups(path: str, encoding: str | None = None) -> dict[str, list[str]]:
    """Each group's features, from a file with the columns "group" and "feature"."""
    source = read_annotations(path, "list of groups", Context(encoding))
    columns = {squeeze(name).removesuffix("s"): name for name in source.frame}
    if not {"group", "feature"} <= columns.keys():
        raise InputError(
            f"{source.name} needs the columns 'group' and 'feature', but its header is {listing(source.frame)}. "
            "Add that header, and below it one row for each member of each group."
        )
    groups: dict[str, list[str]] = {}
    for group, feature in zip(source.ids(columns["group"]), source.ids(columns["feature"]), strict=True):
        if not group or not feature:
            raise InputError(f"The row of '{group or feature}' in {source.name} is half empty. Complete or remove it.")
        groups.setdefault(group, []).append(feature)
    return groups
