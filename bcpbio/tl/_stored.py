"""A Result as an entry of `uns`."""

import gzip
import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from anndata import AnnData

from bcpbio._common.errors import InputError, listing
from bcpbio._common.help import documented
from bcpbio._results.records.storage import RESULT, from_plain, to_plain
from bcpbio._results.records.tables import require_known_version
from bcpbio._results.result import Result

FORMAT_VERSION = RESULT.version  # an entry holds what a folder holds


def to_entry(result: Result) -> dict[str, Any]:
    """The result goes in as bytes, since files would change its None values, its lists and names with a slash."""
    text = json.dumps(to_plain(result), allow_nan=False, default=np.generic.item)
    return {
        "format_version": FORMAT_VERSION,
        "params": {name: value for name, value in result.settings.items() if isinstance(value, str | int | float)},
        "result_json_gz": np.frombuffer(gzip.compress(text.encode(), compresslevel=3, mtime=0), np.uint8).copy(),
    }


def is_entry(value: object) -> bool:
    return isinstance(value, Mapping) and "format_version" in value and "params" in value


def require_anndata(adata: object, remedy: str) -> None:
    if not isinstance(adata, AnnData):
        raise InputError(f"The data must be an AnnData, not {type(adata).__name__}. {remedy}")


@documented
def get_result(adata: AnnData, key: str = "bcp") -> Result:
    """The `Result` that `tl.select` stored under `key`.

    It describes the data as they were then: subsetting the AnnData afterwards does not change it.

    Parameters
    ----------
    adata
        An AnnData that `tl.select` has run on, also after `write_h5ad` and `read_h5ad`.

    Returns
    -------
    Result
        The same as `bcpbio.select` would have returned.

    Examples
    --------
    $cohort
    >>> bcp.tl.select(cohort, "diagnosis ~ age")
    >>> bcp.tl.get_result(cohort).selected
    ['taxon27', 'taxon13']
    """
    require_anndata(adata, "Give the one that tl.select ran on.")
    if not is_entry(entry := adata.uns.get(key)):
        others = [name for name, value in adata.uns.items() if is_entry(value)]
        remedy = f"Give key= as one of {listing(others)}." if others else "Run tl.select first."
        raise InputError(f"The AnnData has no result in uns[{key!r}]. {remedy}")
    require_known_version(np.asarray(entry["format_version"]).item(), FORMAT_VERSION, f"The result in uns[{key!r}]")
    try:
        plain = json.loads(gzip.decompress(np.asarray(entry["result_json_gz"], np.uint8).tobytes()))
    except (KeyError, OSError, EOFError, ValueError, zlib.error):
        raise InputError(f"The result in uns[{key!r}] is damaged. Run tl.select again.") from None
    return from_plain(Result, plain)
