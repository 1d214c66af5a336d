"""Selection from pair p-values that were computed elsewhere."""

from typing import Any

import numpy as np
import pandas as pd

from bcpbio._analyses.assemble import assemble, finished
from bcpbio._analyses.options import Rules
from bcpbio._analyses.plan import Plan
from bcpbio._bcp.protocol import PairValues
from bcpbio._common.conventions import Floats
from bcpbio._common.errors import InputError, Notes, listing
from bcpbio._common.help import documented
from bcpbio._results.records.settings import Settings, as_settings
from bcpbio._results.result import Result


@documented
def select_from_pvalues(
    P: Any, *, s_bar: int | None = None, combine: str = "simes", correction: str = "bh", alpha: float = 0.1
) -> Result:
    """Combine and correct a square matrix of pair p-values.

    Parameters
    ----------
    P
        ``P[i, j]`` tests whether the outcome is independent of features i and j, given all the others. Column j
        holds feature j's p-values, and the diagonal is ignored. A DataFrame's columns name the features.

    Returns
    -------
    Result
        Its effects, prevalences and abundances are NaN, and it has no signals.

    References
    ----------
    $paper

    Examples
    --------
    Every pair that includes the first feature has a small p-value.

    >>> import bcpbio as bcp
    >>> import numpy as np
    >>> P = np.full((4, 4), 0.6)
    >>> P[0, :] = P[:, 0] = 0.001
    >>> bcp.select_from_pvalues(P).selected
    ['0']
    """
    rules = Rules(s_bar, combine, correction, alpha)
    names, matrix = _checked(P)
    order = np.argsort(np.array(names, object))
    partners = [order[order != column] for column in order]
    ordered_names = [names[column] for column in order]
    plan = Plan(list(order[:, None]), partners, ordered_names, [[name] for name in ordered_names], rules, True)
    supplied: Settings = {"partners": "all", "test": "supplied p-values", "outcome": None, "outcome_type": None}
    settings = as_settings(supplied, plan.all_settings())
    values = PairValues(matrix[np.concatenate(partners), order.repeat(len(order) - 1)])
    index = pd.Index(names, dtype=object, name="feature")
    catalog = pd.DataFrame({"prevalence": np.nan, "mean_abundance": np.nan}, index=index)
    catalog["status"] = pd.Series("tested", index=index, dtype=object)
    return finished(assemble(catalog, plan, values, {"effect": np.full(len(names), np.nan)}, None, settings, Notes()))


def _checked(P: Any) -> tuple[list[str], Floats]:
    try:
        matrix = np.array(P.astype(float) if isinstance(P, pd.DataFrame) else P, dtype=float)
    except (TypeError, ValueError):
        raise InputError("P must be a square matrix of numbers. Put the features' names in its labels.") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or len(matrix) < 2:
        raise InputError(f"P has shape {matrix.shape}. Give a square matrix, with a row and a column for each feature.")
    names = [str(position) for position in range(len(matrix))]
    if isinstance(P, pd.DataFrame):
        rows, columns = P.index.map(str), P.columns.map(str)
        if columns.has_duplicates:
            raise InputError(f"Duplicate feature names in P: {listing(columns[columns.duplicated()])}. Rename them.")
        if set(rows) == set(columns):
            matrix = matrix[rows.get_indexer(columns)]
        elif list(rows) != names:  # unlabelled rows follow the columns
            raise InputError(
                f"The rows and columns of P name different features: {listing(rows.symmetric_difference(columns))}. "
                "Label both with the same names."
            )
        names = list(columns)
    np.fill_diagonal(matrix, 1)
    if len(bad := np.argwhere(~((matrix >= 0) & (matrix <= 1)))):
        row, column = bad[0]
        raise InputError(
            f"P holds {matrix[row, column]:g} in row '{names[row]}', column '{names[column]}'. P-values lie between "
            "0 and 1; write 1 for a pair that was not tested."
        )
    return names, matrix
