"""R vectors as nodes: dicts that hold only bytes and a `kind`. pack.R and unpack.R are the other end.

The converters of reticulate and rpy2 lose NA, and bytes pass both unchanged.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._io.files.r_values import unlabelled

Node = dict[str, Any]

_NA_INTEGER = -(2**31)
_SECONDS = {"date": 86_400, "time": 1}
_EPOCH = pd.Timestamp(0).as_unit("us")


def unpack_text(node: Node | None) -> list[Any]:
    """None stands for NA."""
    if node is None:
        return []
    texts = bytes(node["bytes"]).decode(errors="backslashreplace").split("\0")[:-1]
    return [None if missing else text for text, missing in zip(texts, node["missing"], strict=True)]


def unpack_numbers(node: Node) -> np.ndarray:
    """Integers stay integers unless one is NA."""
    if node["kind"] in ("double", *_SECONDS):
        values = np.frombuffer(node["bytes"], np.float64)
        missing = np.isnan(values)  # R's NA is a signalling NaN, which makes arithmetic warn
    else:
        values = np.frombuffer(node["bytes"], np.int32).astype(np.int64)
        missing = values == _NA_INTEGER
    return np.where(missing, np.nan, values) if missing.any() else np.require(values, requirements="W")


def unpack_vector(node: Node) -> pd.Series:
    kind = node["kind"]
    if kind == "labelled":
        values, codes, missing, missing_range = (
            unpack_vector(part).to_numpy(object if part["kind"] == "text" else float) for part in node["parts"]
        )
        return pd.Series(unlabelled(values, codes, unpack_text(node["labels"]), missing, missing_range))
    if kind == "text":
        return pd.Series(unpack_text(node), dtype=object)
    values = pd.Series(unpack_numbers(node))
    if kind in ("factor", "ordered"):
        codes = values.fillna(0).astype(int) - 1
        return pd.Series(pd.Categorical.from_codes(codes, unpack_text(node["levels"]), ordered=kind == "ordered"))
    if kind in _SECONDS:
        moments = pd.Series(
            (values.where(np.isfinite(values)) * _SECONDS[kind] * 1e6).round().to_numpy().astype("M8[us]")
        )
        return moments.dt.tz_localize("UTC") if kind == "time" else moments
    if kind == "logical":
        return values.astype("boolean" if values.hasnans else bool)
    return values.astype("Int64") if kind == "integer" and values.hasnans else values


def pack_text(texts: Iterable[Any]) -> Node:
    cells = pd.Series(list(texts), dtype=object)
    missing = cells.isna().to_numpy()
    joined = "".join(
        "\0" if gap else str(cell).replace("\0", "") + "\0" for cell, gap in zip(cells, missing, strict=True)
    )
    return {"kind": "text", "bytes": bytearray(joined, "utf-8", "backslashreplace"), "missing": _raw(missing, np.uint8)}


def pack_numbers(values: np.ndarray) -> Node:
    if values.dtype.kind == "b":
        return {"kind": "logical", "bytes": _raw(values, np.int32)}
    if values.dtype.kind in "iu" and _fits_r_integer(values):
        return {"kind": "integer", "bytes": _raw(values, np.int32)}
    return {"kind": "double", "bytes": _raw(values, np.float64)}


def pack_vector(column: pd.Series) -> Node:
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy(np.int64)
        node = _with_gaps("ordered" if column.cat.ordered else "factor", codes + 1, codes < 0)
        return {**node, "levels": pack_text(column.cat.categories)}
    if column.dtype == object and pd.api.types.infer_dtype(column) not in ("string", "empty"):
        column = column.convert_dtypes()
    kind = column.dtype.kind
    if kind == "M":
        return _pack_moments(column)
    if kind not in "biuf":
        return pack_text(column)
    values = column.to_numpy(float, na_value=np.nan)
    missing = np.isnan(values)
    if kind == "f" or not _fits_r_integer(values[~missing]):
        exact = kind == "f" or np.abs(values[~missing]).max() < 2**53
        return pack_numbers(values) if exact else pack_text(column)  # long IDs would lose digits as doubles
    return _with_gaps("logical" if kind == "b" else "integer", values, missing)


def _pack_moments(column: pd.Series) -> Node:
    is_date = column.dt.tz is None and column.dt.normalize().equals(column)
    kind = "date" if is_date else "time"
    seconds = ((column if column.dt.tz is None else column.dt.tz_convert(None)) - _EPOCH).dt.total_seconds()
    return {"kind": kind, "bytes": _raw(seconds.to_numpy() / _SECONDS[kind], np.float64)}


def _with_gaps(kind: str, values: np.ndarray, missing: np.ndarray) -> Node:
    return {"kind": kind, "bytes": _raw(np.where(missing, _NA_INTEGER, values), np.int32)}


def _fits_r_integer(values: np.ndarray) -> bool:
    return bool(values.min(initial=0) > _NA_INTEGER and values.max(initial=0) < -_NA_INTEGER)


def _raw(values: np.ndarray, dtype: type) -> bytearray:
    """reticulate turns a bytearray, but not bytes, into a raw vector."""
    return bytearray(np.asarray(values, dtype).tobytes())
