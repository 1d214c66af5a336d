"""Tables in two forms: exact plain values for programs, and tab-separated text for people."""

import base64
import gzip
import json
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._common.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@")
_FLOATS = "float64, little-endian, base64"
_TYPES = {"f": "float", "i": "int", "b": "bool"}


def frame_to_plain(frame: pd.DataFrame) -> dict[str, Any]:
    """Strict JSON values, with None for whatever is missing. A named index becomes the first column."""
    index = frame.index.name
    columns = [
        {
            "name": name,
            "type": "boolean" if column.dtype == "boolean" else _TYPES.get(column.dtype.kind, "object"),
            "values": _plain_values(column),
        }
        for name, column in (frame.reset_index() if index else frame).items()
    ]
    return {"index": index, "columns": columns}


def columns_to_plain(columns: Mapping[str, np.ndarray], index: str | None, types: Mapping[str, str]) -> dict[str, Any]:
    """The same from arrays, which stay arrays. `types` names those that their dtype does not tell."""
    described = [
        {"name": name, "type": types.get(name) or _TYPES.get(values.dtype.kind, "object"), "values": values}
        for name, values in columns.items()
    ]
    return {"index": index, "columns": described}


def objects(values: Sequence[Any]) -> np.ndarray:
    """One cell for each, even if they are lists."""
    return np.fromiter(values, object, len(values))


def _plain_values(column: pd.Series) -> list[Any]:
    values = column.astype(object).where(column.notna(), None)
    if column.dtype.kind == "f" and (infinite := np.isinf(column)).any():
        values[infinite] = column[infinite].map(str)  # JSON has no infinity
    return list(values.tolist())


def frame_from_plain(plain: dict[str, Any]) -> pd.DataFrame:
    frame = pd.DataFrame(
        {column["name"]: pd.Series(column["values"], dtype=column["type"]) for column in plain["columns"]}
    )
    if not plain["index"]:
        return frame
    labels = frame.pop(plain["index"])
    return frame.set_axis(pd.Index(labels, dtype=labels.dtype))


def _inert(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(cell, list):
        return json.dumps(cell, ensure_ascii=False)
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) else cell


def write_tsv(frame: pd.DataFrame, path: Path) -> None:
    flat = frame.reset_index() if frame.index.name else frame.copy()
    for name in flat.columns[[dtype.kind == "O" for dtype in flat.dtypes]]:
        flat[name] = flat[name].map(_inert)
    flat.rename(columns=_inert).to_csv(path, sep="\t", index=False, lineterminator="\n", encoding="utf-8")


def write_exact(plain: dict[str, Any], path: Path) -> None:
    text = json.dumps(plain, allow_nan=False, default=np.generic.item)
    path.write_bytes(gzip.compress(text.encode(), compresslevel=3, mtime=0))


def read_exact(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(gzip.decompress(path.read_bytes())))
    except (OSError, EOFError, ValueError, TypeError, zlib.error):
        raise InputError(f"'{path}' is missing or damaged. Restore the folder, or run the analysis again.") from None


def packed(plain: dict[str, Any]) -> bytes:
    """Compressed JSON, in which an array of floats is its bytes, since spelling out the digits is slow."""

    def encode(value: Any) -> Any:
        if not isinstance(value, np.ndarray):
            return np.generic.item(value)
        if value.dtype.kind == "f":
            return {_FLOATS: base64.b64encode(value.astype("<f8").tobytes()).decode()}
        return (np.where(pd.isna(value), np.array(None), value) if value.dtype == object else value).tolist()

    return gzip.compress(json.dumps(plain, allow_nan=False, default=encode).encode(), compresslevel=1, mtime=0)


def unpacked(content: Any) -> dict[str, Any]:
    def decode(value: dict[str, Any]) -> Any:
        text = value.get(_FLOATS)
        return np.frombuffer(base64.b64decode(text), "<f8").astype(float) if isinstance(text, str) else value

    return dict(json.loads(gzip.decompress(content), object_hook=decode))


def require_known_version(found: object, supported: int, what: str) -> None:
    if not isinstance(found, int) or not 1 <= found <= supported:
        raise InputError(
            f"{what} has format version {found}, and this bcpbio reads up to version {supported}. Upgrade bcpbio."
        )
