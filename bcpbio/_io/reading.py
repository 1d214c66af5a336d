"""`read`: a table, its metadata and its taxonomy as one AnnData."""

import codecs
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import pandas as pd
from anndata import AnnData

from bcpbio._errors import InputError, counted, listing
from bcpbio._io.annotations import Annotations
from bcpbio._io.context import Context
from bcpbio._io.detection import read_annotations, read_table
from bcpbio._io.finishing import finish, prepare_features
from bcpbio._io.merging import merge, sample_names
from bcpbio._io.metadata import attach_metadata
from bcpbio._io.orientation import orient
from bcpbio._io.table import Table
from bcpbio._io.taxonomy import attach_taxonomy

if TYPE_CHECKING:
    import biom

FilePath = str | os.PathLike[str]


def read(
    table: "FilePath | Sequence[FilePath] | biom.Table | pd.DataFrame | AnnData",
    *,
    metadata: FilePath | pd.DataFrame | None = None,
    taxonomy: FilePath | pd.DataFrame | None = None,
    samples_in: Literal["auto", "rows", "columns"] = "auto",
    sample_column: str | None = None,
    label: str | float | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
) -> AnnData:
    """Read a table of abundances, with its metadata and taxonomy, as the field's tools write them.

    Parameters
    ----------
    table
        A file, a list of per-sample files, a `biom.Table`, a DataFrame or an AnnData. A file's format is recognized
        by its content. Name one sheet of a workbook or one object of an .RData file after a '#': "study.xlsx#Counts".
    metadata
        A file or DataFrame with one row a sample, matched by ID. Samples that it lacks are left out, with a warning.
    taxonomy
        A file or DataFrame with one row a feature, and either lineages or one column a rank.
    samples_in
        Whether a plain table's samples are its "rows" or its "columns". "auto" goes by the metadata's IDs, and
        otherwise by the names in the table.
    sample_column
        The metadata's column of sample IDs, if several could be.
    label
        Which clustering to read from a mothur .shared file that holds several, such as "0.03".
    encoding
        The code page of text files that are not Unicode, such as "cp1251".
    decimal
        The decimal mark, for files whose numbers, such as 1,234, could be read either way.

    Returns
    -------
    AnnData
        Samples by features, sparse if the file is. `obs` holds the metadata. `var` holds the taxonomy under
        `kingdom` to `species`, and `remainder`, which marks reads that were not assigned.
        `uns["bcpbio_notes"]` lists what was inferred or left out.

    Raises
    ------
    InputError
        If a file is missing, damaged, too large, or could be read in more than one way.
    """
    _check_options(samples_in, encoding, decimal)
    context = Context(encoding, decimal, None if label is None else str(label))
    tables = _read_tables(table, context)
    samples = _annotations(metadata, tables[0].metadata, "metadata", context)
    features = _annotations(taxonomy, tables[0].taxonomy, "taxonomy", context)
    if sample_column is not None and samples is None:
        raise InputError("sample_column names a column of the metadata, but no metadata was given.")

    parts = [orient(part, samples_in, samples, features, sample_column, context) for part in tables]
    data = prepare_features(parts[0] if len(parts) == 1 else merge(parts, context.notes), context.notes)
    if samples is not None:
        data = attach_metadata(data, samples, sample_column, context)
    if features is not None:
        attach_taxonomy(data, features, context.notes)
    context.notes.insert(0, f"Read {counted(data.n_obs, 'sample')} and {counted(data.n_vars, 'feature')}.")
    return finish(data, context.notes)


def _check_options(samples_in: str, encoding: str | None, decimal: str | None) -> None:
    if samples_in not in ("auto", "rows", "columns"):
        raise InputError(f"samples_in must be 'auto', 'rows' or 'columns', not {samples_in!r}.")
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}.")
    try:
        codecs.lookup(encoding or "utf-8")
    except LookupError as error:
        raise InputError(f"There is no encoding {encoding!r}. Name a code page, such as 'cp1252' or 'gbk'.") from error


def _read_tables(table: object, context: Context) -> list[Table]:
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
        return _as_single_samples(tables, names)
    return tables


def _as_single_samples(tables: list[Table], file_names: list[str]) -> list[Table]:
    """Files with one column of numbers each. Unless their headers differ, those are not the samples' names."""
    headers = [part.data.var_names[0] for part in tables]
    names = headers if len(set(headers)) == len(headers) else file_names
    samples = [part.data.T for part in tables]
    for sample, name in zip(samples, names, strict=True):
        sample.obs_names = [name]
    return [Table(sample, "one sample a file") for sample in samples]


def _annotations(given: object, beside_table: str | None, role: str, context: Context) -> Annotations | None:
    location = beside_table if given is None else given
    return None if location is None else read_annotations(location, role, context)
