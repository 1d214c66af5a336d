"""Covariates as a numeric matrix, and the checks that they leave something to test."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._common.conventions import Floats, Integers
from bcpbio._common.errors import InputError, Notes, counted, listing
from bcpbio._data.outcomes import Outcome
from bcpbio._data.study.alignment import by_id, by_position, metadata_column, variable
from bcpbio._data.study.columns import is_numeric, levels_of
from bcpbio._data.study.formula import Model, formula_columns, is_formula
from bcpbio._data.study.source import Source
from bcpbio._data.study.types import Terms

_TOLERANCE = 1e-6  # of a residual's length, relative to the column's; single-precision copies count as aliased
_MANY_LEVELS = 20


def covariate_columns(covariates: Any, source: Source, notes: Notes) -> list[pd.Series]:
    if covariates is None:
        return []
    if is_formula(covariates):
        return formula_columns(covariates, source)
    if isinstance(covariates, Mapping):
        return [variable(values, "covariate", source, notes).rename(str(name)) for name, values in covariates.items()]
    if isinstance(covariates, pd.Series):
        covariates = covariates.to_frame("covariate" if covariates.name is None else covariates.name)
    if isinstance(covariates, pd.DataFrame):
        frame = by_id(covariates, "covariates", source, notes).rename(columns=str)
    elif _holds_values(covariates, source):
        frame = by_position(covariates, source)
    else:
        names = list(covariates) if np.iterable(covariates) and not isinstance(covariates, str) else [covariates]
        if not all(isinstance(name, str) for name in names):
            raise InputError("covariates must be column names, a DataFrame, or a formula that starts with '~'.")
        if len(names) == 1 and names[0] not in source.obs and {"~", "+"} & set(names[0]):
            raise InputError(f"The metadata has no column {names[0]!r}. A formula must start with '~': '~ age + sex'.")
        return [metadata_column(name, "covariate", source) for name in dict.fromkeys(names)]
    if frame.columns.has_duplicates:
        raise InputError(
            f"Several covariates are named {listing(frame.columns[frame.columns.duplicated()])}. Rename them."
        )
    return [column for _, column in frame.items()]


def _holds_values(covariates: Any, source: Source) -> bool:
    """Whether this is an array of the samples' values, and not of column names."""
    if not isinstance(covariates, np.ndarray | pd.api.extensions.ExtensionArray):
        return False
    return covariates.ndim == 2 or covariates.dtype.kind in "biuf" or len(covariates) == len(source.obs)


def encode(model: Model, size: int, notes: Notes) -> Terms:
    """`model` holds the samples that are used, and so has no gaps."""
    variables = model.variables()
    for column in model.series():
        if not is_numeric(column):
            _describe_categories(column, None if column.name in model.computed else size, notes)
    blocks = [np.empty((size, 0)), *model.blocks()]
    names = [":".join(term) for term in model.terms]
    widths = [block.shape[1] for block in blocks[1:]]
    terms = Terms(np.hstack(blocks), np.repeat(np.array(names, object), widths).tolist())
    plain = [name for name in variables if name not in model.computed]
    if names == plain:
        return terms

    # Products and splines overlap the terms before them by design, so their spare columns go, as in R. A single
    # variable that others explain is left for `refuse_aliased`.
    varying = np.flatnonzero(_varies(terms.values))
    keep = np.isin(np.arange(sum(widths)), varying[independent_columns(standardized(terms, Notes()).values)])
    single = [name for name, values in variables.items() if values.ndim == 1]
    keep[varying] |= np.isin(terms.take(varying).owners, single)
    terms = terms.take(keep | np.isin(terms.owners, plain))
    constant = [name for name, values in model.computed.items() if len(values.drop_duplicates()) == 1]
    if idle := list(dict.fromkeys([*constant, *(name for name in names if name not in terms.owners)])):
        notes.warn(
            f"The formula's term {listing(idle)} adjusts for nothing: in the samples used it is constant, or follows "
            "from the other terms. Check its values and labels, or leave it out."
        )
    return terms


def _describe_categories(column: pd.Series, size: int | None, notes: Notes) -> None:
    """With `size`, too many levels are refused: they were not asked for with factor()."""
    levels = levels_of(column)
    described = f"The covariate '{column.name}' was taken as categorical, with {counted(len(levels), 'level')}"
    if size is not None and len(levels) > max(_MANY_LEVELS, size / 2):
        raise InputError(
            f"{described} among {size:,} samples: {listing(levels, 3)}. That leaves too little to test. Convert it "
            "to numbers, merge its levels, or pass it as subject= if it identifies repeated samples."
        )
    notes.append(f"{described}: {listing(levels)}.")


def strata_codes(factors: list[pd.Series], size: int) -> Integers:
    codes = [pd.factorize(column, sort=True)[0] for column in factors]
    return np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1].ravel() if codes else np.zeros(size, int)


def _scaled(values: Floats) -> Floats:
    return values / np.abs(values).max(axis=0).clip(np.finfo(float).tiny)


def _varies(values: Floats) -> np.ndarray:
    return np.ptp(_scaled(values), axis=0) > 1e-13


def standardized(terms: Terms, notes: Notes) -> Terms:
    """Without constant columns, which adjust for nothing."""
    kept = Terms(_scaled(terms.values), terms.owners).take(_varies(terms.values))
    if constant := [name for name in dict.fromkeys(terms.owners) if name not in kept.owners]:
        notes.append(f"Left out the covariate {listing(constant)}, which is constant in the samples used.")
    centred = kept.values - kept.values.mean(axis=0)
    return Terms(centred / centred.std(axis=0), kept.owners)


def independent_columns(values: Floats, lengths: Floats | None = None) -> Integers:
    """Those that the columns before them do not explain, relative to `lengths` (by default, their own)."""
    lengths = np.linalg.norm(values, axis=0) if lengths is None else lengths
    basis = np.empty(values.shape[::-1])
    keep: list[int] = []
    for position, column in enumerate(values.T):
        for _ in range(2):  # the second pass removes the first one's rounding error
            column = column - (basis[: len(keep)] @ column) @ basis[: len(keep)]
        if (length := np.linalg.norm(column)) > _TOLERANCE * lengths[position]:
            basis[len(keep)] = column / length
            keep.append(position)
    return np.array(keep, int)


def refuse_aliased(terms: Terms) -> None:
    keep = independent_columns(terms.values)
    if len(keep) == len(terms.owners):
        return
    first = int(np.setdiff1d(np.arange(len(terms.owners)), keep)[0])
    name, before = terms.owners[first], terms.take(slice(first))
    others = [owner for owner in _explaining(before, terms.values[:, first]) if owner != name]
    raise InputError(
        f"The covariate '{name}' is aliased with {listing(others) or 'its own other columns'}: one can be worked "
        "out from the rest, wholly or for some levels. Drop one of them, or merge them into one column."
    )


def refuse_determined_outcome(outcome: Outcome, terms: Terms) -> None:
    if not terms.owners:
        return
    for position, response in enumerate(outcome.columns().T):
        response = response / np.abs(response).max()
        response = (response - response.mean()) / response.std()
        names = _explaining(terms, response) or [
            name for name, column in zip(terms.owners, terms.values.T, strict=True) if _monotone(column, response)
        ]
        if names:
            raise InputError(
                f"The covariate {listing(dict.fromkeys(names))} determines {outcome.column_name(position)}, which "
                "leaves nothing for the features to explain. Drop that covariate; its effect and the outcome's "
                "cannot be told apart in these data."
            )


def _explaining(terms: Terms, target: Floats) -> list[str]:
    """The covariates in an exact linear fit of a standardized `target`, or none if there is no such fit."""
    weights = np.linalg.lstsq(terms.values, target, rcond=None)[0]
    if np.linalg.norm(target - terms.values @ weights) > 10 * _TOLERANCE * np.linalg.norm(target):
        return []
    return list(dict.fromkeys(terms.take(np.abs(weights) > 1e-4).owners))


def _monotone(column: Floats, response: Floats) -> bool:
    """Whether the response is an increasing or decreasing function of the column, such as a threshold."""
    order = np.argsort(column)
    steps, ties = np.diff(response[order]), np.diff(column[order]) == 0
    return bool(not steps[ties].any() and ((steps >= 0).all() or (steps <= 0).all()))
