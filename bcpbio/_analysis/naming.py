"""Features that the user names."""

from typing import Any

import numpy as np
import pandas as pd

from bcpbio._conventions import Integers
from bcpbio._errors import InputError, listing, suggestion
from bcpbio._study import Table


def names_of(features: Any, argument: str) -> list[str]:
    given = list(features) if np.iterable(features) and not isinstance(features, str) else [features]
    if not given or any(isinstance(name, bool | np.bool_) for name in given):
        raise InputError(f"{argument} must list the names of one or more features.")
    names = list(dict.fromkeys(map(str, given)))
    return sorted(names) if isinstance(features, set | frozenset) else names


def columns_named(features: Any, argument: str, table: Table, index: pd.Index | None = None) -> Integers:
    """`index` holds the table's names, for callers that look up many lists."""
    names = names_of(features, argument)
    columns = (pd.Index(table.names) if index is None else index).get_indexer(names)
    if unknown := [name for name, column in zip(names, columns, strict=True) if column < 0]:
        raise InputError(
            f"{argument} holds {listing(unknown)}, and the table has no such feature. "
            f"{suggestion(unknown[0], table.names)}"
        )
    return columns
