"""BIOM 1.0 (JSON) and 2.1 (HDF5), through biom-format."""

import io
import json
import re
from typing import Any

import h5py
import pandas as pd

from bcpbio._common.errors import InputError
from bcpbio._data.vocabulary.cells import as_text
from bcpbio._io.files.decoding import decode
from bcpbio._io.files.limits import check_shape, check_store
from bcpbio._io.files.opening import HDF5_MAGIC, File, damage_reported
from bcpbio._io.input import Input
from bcpbio._io.parsed import Context, Parsed, assemble, check_names, labels
from bcpbio._io.text.column_types import infer_types

_OPTIONAL_GROUPS = [f"{side}/{group}" for side in ("observation", "sample") for group in ("metadata", "group-metadata")]
JSON = re.compile(rb"(\xef\xbb\xbf|\xff\xfe)?[\s\x00]*\{[\s\x00]*[\"}]")


def recognizes(given: Input) -> bool:
    """A `biom.Table`, any JSON, or HDF5 with BIOM's groups."""
    if given.content.startswith(HDF5_MAGIC):
        with damage_reported(given.value.name, "HDF5 file"), h5py.File(given.value.hdf5(), "r") as file:
            return "observation" in file and "sample" in file
    return is_biom_object(given.value) or JSON.match(given.content) is not None


def read(given: Input) -> Parsed:
    """The values, still sparse, with their metadata and taxonomy."""
    if is_biom_object(given.value):
        return _convert(given.value, "The BIOM table", given.context)
    if JSON.match(given.content):
        return _read_json(given.value, given.context)
    with damage_reported(given.value.name, "HDF5 file"), h5py.File(given.value.hdf5(), "r") as file:
        check_store(file, given.value.name)
        return _read_hdf5(file, given.value.name, given.context)


def is_biom_object(value: object) -> bool:
    """Whether a value is a `biom.Table`, without importing the library to find out."""
    return any(cls.__module__ == "biom.table" and cls.__name__ == "Table" for cls in type(value).__mro__)


def _convert(table: Any, name: str, context: Context) -> Parsed:
    """A `biom.Table`'s values and annotations, leaving it unchanged."""
    obs = infer_types(_annotations(table, "sample"), context, ".")
    var = _annotations(table, "observation")
    return Parsed(
        assemble(table.matrix_data.T.tocsr(copy=True), obs, var.where(var != "") if var.size else var, name), "BIOM"
    )


def _read_json(source: File, context: Context) -> Parsed:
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
    return _convert(table, source.name, context)


def _read_hdf5(file: Any, name: str, context: Context) -> Parsed:
    """An open BIOM 2.1 file, whose size has been checked."""
    import biom

    rows, columns = map(int, file.attrs["shape"])
    check_shape(rows, columns, name)
    for side, what in (("observation", "feature names"), ("sample", "sample IDs")):
        ids = file[side]["ids"]
        check_names(pd.Index(ids.asstr("utf-8")[:] if ids.size else [], dtype=object), what, name)
    if all(group in file for group in _OPTIONAL_GROUPS):
        return _convert(biom.Table.from_hdf5(file), name, context)
    # Some writers leave out the groups that would be empty, and biom-format insists on them.
    with h5py.File(io.BytesIO(), "w") as whole:
        whole.attrs.update(file.attrs)
        for side in ("observation", "sample"):
            file.copy(side, whole)
        for group in _OPTIONAL_GROUPS:
            whole.require_group(group)
        return _convert(biom.Table.from_hdf5(whole), name, context)


def _annotations(table: Any, axis: str) -> pd.DataFrame:
    entries = [entry or {} for entry in table.metadata(axis=axis) or []]
    keys = dict.fromkeys(key for entry in entries for key in entry)
    columns = {str(key): [_cell(entry.get(key)) for entry in entries] for key in keys}
    return labels(map(as_text, table.ids(axis).tolist()), columns)


def _cell(value: object) -> str:
    return ";".join(map(as_text, value)) if isinstance(value, list | tuple) else as_text(value)
