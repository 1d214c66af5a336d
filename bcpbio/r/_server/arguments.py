"""The arguments of an R call as the Python values that mean the same."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

import bcpbio
from bcpbio._common.conventions import READ_NOTES_KEY
from bcpbio._common.errors import InputError, Notes, listing
from bcpbio.r._server.many import unpack_results
from bcpbio.r._server.records import unpack_record
from bcpbio.r._wire.containers import unpack_container
from bcpbio.r._wire.tables import unpack_frame, unpack_labels, unpack_matrix
from bcpbio.r._wire.vectors import Node, unpack_text, unpack_vector

Arguments = dict[str, Node | None]


def as_keywords(arguments: Arguments) -> dict[str, Any]:
    return {name: as_value(node, name) for name, node in arguments.items()}


def as_value(node: Node | None, name: str) -> Any:
    """A vector of length one is a scalar, and a whole number an int, since R tells neither apart."""
    if node is None:
        return None
    match node["kind"]:
        case "python":
            return node["object"]
        case "record":
            return unpack_record(node)
        case "results":
            return unpack_results(node)
        case "call":
            return _constructed(node["name"], node["arguments"])
        case "list":
            return _as_collection(node, name)
        case "frame" | "matrix":
            return as_frame(node, name)
        case "container":
            data = unpack_container(node, notes := Notes())
            data.uns[READ_NOTES_KEY] = list(notes)
            return data
    column = unpack_vector(node)
    if column.hasnans:
        raise InputError(f"{name} holds NA. Remove it; to leave an argument unset, give NULL.")
    values = [int(value) if isinstance(value, float) and value.is_integer() else value for value in column.tolist()]
    return values[0] if len(values) == 1 else values


def as_series(node: Node) -> pd.Series:
    column = unpack_vector(node)
    return column.set_axis(unpack_labels(node.get("names"), len(column)))


def as_frame(node: Node, name: str) -> pd.DataFrame:
    """A side that has no names in R gets a RangeIndex."""
    if node["kind"] == "matrix":
        values, rows, columns = unpack_matrix(node)
        build = pd.DataFrame.sparse.from_spmatrix if sparse.issparse(values) else pd.DataFrame
        return build(values, index=rows, columns=columns)
    if omitted := unpack_text(node["omitted"]):
        problem = f"The columns {listing(omitted)} of {name} hold more than one value a row"
        if name not in ("metadata", "taxonomy", "the sample data"):
            raise InputError(f"{problem}. Split them into plain columns, or remove them.")
        Notes().warn(f"{problem}, and were left out.")
    return unpack_frame(node)


def _as_collection(node: Node, name: str) -> Any:
    items = [as_value(item, name) for item in node["items"]]
    if node["names"] is None:
        return items
    names = unpack_text(node["names"])
    if not all(names) or len(set(names)) < len(names):
        raise InputError(f"The list given as {name} has blank or repeated names. Give each element its own name.")
    return dict(zip(names, items, strict=True))


def _constructed(name: str, arguments: Arguments) -> Any:
    if name == "DCRT":
        return bcpbio.DCRT(**as_keywords(arguments))
    return getattr(bcpbio.models, name)(**{key: _as_parameter(node, key) for key, node in arguments.items()})


def _as_parameter(node: Node | None, name: str) -> Any:
    if node is not None and node["kind"] in ("double", "integer") and node["names"] is not None:
        return as_series(node)
    value = as_value(node, name)
    return np.array(value) if isinstance(value, list) else value
