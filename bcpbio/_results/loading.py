"""The public `load`."""

import os
from typing import Any

from bcpbio._common.help import documented
from bcpbio._results.many import Results
from bcpbio._results.records.folder import kind_in
from bcpbio._results.records.many import KIND, read_results
from bcpbio._results.records.storage import read_record
from bcpbio._results.result import Result


@documented
def load(folder: str | os.PathLike[str]) -> Any:
    """Read a folder written by `Result.save`, `Results.save` or their commands, exactly as it was saved.

    Parameters
    ----------
    folder
        The folder, from this release or an earlier one.

    Returns
    -------
    Result or Results
        Parts that its release did not have are empty.

    Examples
    --------
    $result
    >>> result.save("first")
    >>> bcp.load("first").table.equals(result.table)
    True
    """
    return read_results(Results, folder) if kind_in(folder) == KIND else read_record(Result, folder)
