"""The table of an R call, with the variables that belong to its samples."""

from typing import Any

import pandas as pd
from anndata import AnnData

import bcpbio
from bcpbio._common.conventions import FACTORS_KEY
from bcpbio._common.errors import InputError, counted, listing
from bcpbio._data.study.alignment import require_one_order
from bcpbio._data.study.subset import Condition
from bcpbio._data.vocabulary.cells import as_text
from bcpbio._io.parsed import assemble
from bcpbio.r._server.arguments import Arguments, as_frame, as_keywords, as_series, as_value
from bcpbio.r._wire.containers import for_analysis
from bcpbio.r._wire.tables import numbered, unpack_matrix
from bcpbio.r._wire.vectors import Node, unpack_numbers

_VARIABLES = ("outcome", "event", "subject", "study", "covariates")


def study_keywords(arguments: Arguments, of_samples: bool = False) -> dict[str, Any]:
    """With `of_samples`, a plain table describes the samples and holds no abundances."""
    roles = (*_VARIABLES, "subset") if "subset_text" in arguments else _VARIABLES  # the values of an expression
    keywords = as_keywords({name: node for name, node in arguments.items() if name not in ("data", *roles)})
    variables = {name: _variable(arguments[name], name) for name in roles if name in arguments}
    metadata, layer = keywords.pop("metadata", None), keywords.get("layer")
    node = arguments["data"]
    if node is None or node["kind"] not in ("container", "matrix", "frame"):
        raise InputError(
            "data must be a phyloseq object, a SummarizedExperiment, a matrix or a data frame. To analyse files, "
            "open them with bcp_read() first."
        )
    if node["kind"] == "container":
        data = for_analysis(node, layer)
        data = data if metadata is None else bcpbio.read(data, metadata=metadata)
        if layer is not None:
            data.layers[layer] = data.X
    elif layer is not None:
        raise InputError("layer and assay.type choose an assay of a SummarizedExperiment. Leave them out.")
    elif metadata is not None:
        data = bcpbio.read(as_frame(node, "data"), metadata=metadata)
    else:
        data = _plain_table(node, variables, "the sample data" if of_samples else "data")
    if isinstance(data, AnnData):
        data.uns[FACTORS_KEY] = True
    aligned = {name: _with_ids(value, name, data, metadata) for name, value in variables.items()}
    for name, value in variables.items():
        if isinstance(value, pd.DataFrame) and (flag := (arguments[name] or {}).get("integer_rows")):
            _refuse_ambiguous_rows(value.index, _sample_ids(data), name, bool(unpack_numbers(flag)[0]))
    require_one_order({name: _bare(value) for name, value in variables.items()}, _sample_ids(data))
    if "subset" in aligned:
        aligned["subset"] = Condition(keywords.pop("subset_text"), aligned["subset"])
    return {"data": data, **aligned, **keywords}


def _variable(node: Node | None, name: str) -> Any:
    if node is not None and node["kind"] == "list" and node["names"] is not None:
        raise InputError(f"{name} is a named list. Give column names, a vector or a data frame.")
    if node is None or node["kind"] in ("list", "frame", "container", "python", "record", "call"):
        return as_value(node, name)
    if node["kind"] == "matrix":
        frame = as_frame(node, name)
        return (
            frame.set_axis([f"{name} {k}" for k in numbered(frame.columns)], axis=1)
            if node["columns"] is None
            else frame
        )
    names_columns = node["kind"] == "text" and (name == "covariates" or len(node["missing"]) == 1)
    return as_value(node, name) if names_columns else as_series(node)


def _has_ids(value: Any) -> bool:
    return isinstance(value, pd.Series | pd.DataFrame) and not isinstance(value.index, pd.RangeIndex)


def _bare(value: Any) -> Any:
    """In R a value without names has no IDs, whereas in Python even row numbers are IDs."""
    return value.to_numpy() if isinstance(value, pd.Series | pd.DataFrame) and not _has_ids(value) else value


def _plain_table(node: Node, variables: dict[str, Any], name: str) -> pd.DataFrame | AnnData:
    if node["kind"] == "frame":
        frame = as_frame(node, name)
        return frame.set_axis(numbered(frame.index))
    values, rows, columns = unpack_matrix(node)
    labelled = next(filter(_has_ids, variables.values()), None)
    if node["rows"] is None and labelled is not None:
        _require_length(len(labelled), values.shape, "The outcome or covariates")
        rows = labelled.index
    if "starts" not in node:
        return pd.DataFrame(values, index=numbered(rows), columns=numbered(columns))
    return assemble(values, pd.DataFrame(index=numbered(rows)), pd.DataFrame(index=numbered(columns)), "The matrix")


def _with_ids(value: Any, name: str, data: pd.DataFrame | AnnData, metadata: Any) -> Any:
    """Values without names follow the table's samples, unless another reading is as likely."""
    if not isinstance(value, pd.Series | pd.DataFrame) or _has_ids(value):
        return value
    ids = _sample_ids(data)
    if metadata is not None and not _in_order(metadata, list(ids)):
        raise InputError(
            f"The values of {name} have no names, and the table and the metadata do not list the same samples in the "
            f"same order. Name a column of the metadata instead, or name the values by sample ID."
        )
    _require_length(len(value), data.shape, f"The {name}")
    return value.set_axis(ids)


def _sample_ids(data: pd.DataFrame | AnnData) -> pd.Index:
    return data.obs_names if isinstance(data, AnnData) else data.index


def _refuse_ambiguous_rows(rows: pd.Index, ids: pd.Index, name: str, are_integers: bool) -> None:
    """R stores row numbers, those that sorting or subsetting left behind, and all-digit IDs in the same way."""
    names = numbered(rows)
    if not are_integers or len(rows) != len(ids) or names.equals(ids):
        return
    same_set = set(names) == set(ids)
    by_chance = same_set and set(ids) == set(numbered(pd.RangeIndex(len(ids))))
    if by_chance or not (same_set or isinstance(rows, pd.RangeIndex)):
        raise InputError(
            f"The rows of {name} are numbered ({listing(names, 3)}), which could be sample IDs or positions; the "
            f"table's samples are {listing(ids, 3)}. Set its row names to the sample IDs, as text."
        )


def _in_order(metadata: Any, ids: list[str]) -> bool:
    if not isinstance(metadata, pd.DataFrame):
        return False
    return any(list(map(as_text, labels)) == ids for labels in (metadata.index, *(c for _, c in metadata.items())))


def _require_length(length: int, shape: tuple[int, int], what: str) -> None:
    if length != shape[0]:
        remedy = (
            "Transpose the table with t(), so that samples are in rows." if length == shape[1] else "Give one for each."
        )
        raise InputError(
            f"{what} has {counted(length, 'value')}, and the table has {counted(shape[0], 'sample')}. {remedy}"
        )
