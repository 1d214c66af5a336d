"""BIOM 1.0 (JSON) and 2.1 (HDF5), through biom-format."""

import json
from typing import Any

import pandas as pd
from anndata import AnnData

from bcpbio._errors import InputError
from bcpbio._io.annotations import as_text
from bcpbio._io.column_types import infer_types
from bcpbio._io.context import Context
from bcpbio._io.decoding import decode
from bcpbio._io.finishing import finish, prepare_features
from bcpbio._io.limits import check_shape
from bcpbio._io.source import Source, damage_reported
from bcpbio._io.table import Table, assemble, check_names, labels


def from_biom(table: Any) -> AnnData:
    """A `biom.Table` as samples by features, still sparse, with its metadata and taxonomy."""
    context = Context()
    return finish(prepare_features(convert(table, "The BIOM table", context).data, context.notes), context.notes)


def is_biom_object(value: object) -> bool:
    """Whether a value is a `biom.Table`, without importing the library to find out."""
    return any(cls.__module__ == "biom.table" and cls.__name__ == "Table" for cls in type(value).__mro__)


def convert(table: Any, name: str, context: Context) -> Table:
    """A `biom.Table`'s values and annotations, leaving it unchanged."""
    obs = infer_types(_annotations(table, "sample"), context, ".")
    var = _annotations(table, "observation")
    return Table(assemble(table.matrix_data.T.tocsr(copy=True), obs, var.where(var != ""), name), "BIOM")


def read_json(source: Source, context: Context) -> Table:
    """A BIOM 1.0 file."""
    import biom

    with damage_reported(source.name, "BIOM 1.0 file"):
        document = json.loads(decode(source.content, source.name, context))
        if not {"rows", "columns", "data", "shape"} <= document.keys():
            raise InputError(f"{source.name} is JSON, but not a BIOM table. Save the table as BIOM, .tsv or .csv.")
        rows, columns = document["shape"]
        check_shape(rows, columns, source.name)
        if (rows, columns) != (len(document["rows"]), len(document["columns"])):
            raise ValueError("its shape is not its number of IDs")
        for side, what in (("rows", "feature names"), ("columns", "sample IDs")):
            check_names(labels(entry["id"] for entry in document[side]).index, what, source.name)
        table = biom.Table.from_json(document)
    return convert(table, source.name, context)


def read_hdf5(file: Any, name: str, context: Context) -> Table:
    """An open BIOM 2.1 file, whose size has been checked."""
    import biom

    rows, columns = map(int, file.attrs["shape"])
    check_shape(rows, columns, name)
    for side, what in (("observation", "feature names"), ("sample", "sample IDs")):
        ids = file[side]["ids"]
        check_names(labels(ids.asstr("utf-8")[:] if ids.size else []).index, what, name)
    return convert(biom.Table.from_hdf5(file), name, context)


def _annotations(table: Any, axis: str) -> pd.DataFrame:
    entries = [entry or {} for entry in table.metadata(axis=axis) or []]
    keys = dict.fromkeys(key for entry in entries for key in entry)
    columns = {str(key): [_cell(entry.get(key)) for entry in entries] for key in keys}
    return labels(map(as_text, table.ids(axis)), columns)


def _cell(value: object) -> str:
    return ";".join(map(as_text, value)) if isinstance(value, list | tuple) else as_text(value)
