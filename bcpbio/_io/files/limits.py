"""Size limits, checked against what a file claims before any memory is set aside for it."""

import math
from collections.abc import Iterator
from typing import Any

from bcpbio._common.errors import InputError
from bcpbio._execution.memory import TOO_LARGE_REMEDY

MAX_BYTES = 2 * 1024**3
MAX_NAMES = 10_000_000
MAX_VALUES = 1_000_000_000
_SURELY_FITS = 200e6


def check_bytes(size: int, name: str) -> None:
    """Refuse a file that is, or says that it unpacks to, more than the limit."""
    if size > MAX_BYTES:
        raise InputError(
            f"{name} holds or claims more than the limit of {MAX_BYTES / 1024**3:g} GiB once unpacked. "
            "If it is not damaged, remove its rarest features or save it as sparse BIOM 2.1 or .h5ad."
        )


def check_shape(rows: int, columns: int, name: str) -> None:
    """Refuse a table with more rows or columns than any study has."""
    if max(rows, columns) > MAX_NAMES:
        raise InputError(
            f"{name} claims a table of {rows:,} by {columns:,}, above the limit of {MAX_NAMES:,} on either side. "
            "If it is not damaged, remove its rarest features."
        )


def check_values(count: int, name: str) -> None:
    """Refuse an array with more stored values than the limit."""
    if count > MAX_VALUES:
        raise InputError(
            f"{name} claims {count:,} stored values, above the limit of {MAX_VALUES:,}. "
            "If it is not damaged, remove its rarest features or store it as a sparse matrix."
        )


def check_store(root: Any, name: str) -> None:
    """Refuse an HDF5 or zarr group with an array above the limits, or with more than fits in memory."""
    size = 0
    for node in _nodes(root):
        if hasattr(node, "shape"):
            check_values(count := math.prod(node.shape or ()), name)
            size += count * node.dtype.itemsize
        elif len(shape := node.attrs.get("shape", ())) == 2:
            check_shape(int(shape[0]), int(shape[1]), name)
    if size > _SURELY_FITS:
        from bcpbio._execution.memory import require_memory

        require_memory(size, f"That is what {name} holds. {TOO_LARGE_REMEDY}")


def _nodes(group: Any) -> Iterator[Any]:
    yield group
    if not hasattr(group, "shape"):
        for key in group:
            yield from _nodes(group[key])
