"""The values of one expression, computed as R does: on all the samples, in the user's order."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._common.errors import WARNING_PREFIX, InputError, Notes
from bcpbio._data.study.columns import is_numeric, levels_of
from bcpbio._data.study.formula import operators
from bcpbio._data.study.formula.allowed import REMEDY, columns_in
from bcpbio._data.study.formula.functions import functions
from bcpbio._data.study.formula.operators import TRUTHS, as_factor, is_logical, is_text
from bcpbio._data.study.formula.syntax import Node

_GAP_METHODS = ("fillna", "isna", "isnull", "notna", "notnull")
_OPERATOR_METHODS = {"isin": "%in%", "eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}


def evaluate(term: Node, columns: Mapping[str, pd.Series], notes: Notes) -> pd.Series | pd.DataFrame:
    """Floats, or a Categorical of text. `columns` come from `typed`.

    A gap is NaN. A number that could not be computed, such as log(-1), is infinite instead, for `require_finite`.
    """
    names = columns_in(term)
    if not names:
        raise _not_a_column(term)
    whole = pd.DataFrame({name: _as_operand(columns[name]) for name in names})
    data = whole.dropna(subset=_needed(term, names))
    heard = _Deferred()
    with explained(term.text):
        evaluator = _Evaluator(data, heard)
        found = evaluator.column(evaluator.value(term))
        if not isinstance(found, pd.Series | pd.DataFrame) or set(found.index) != set(data.index):
            raise _not_a_column(term)
        if is_text(found) or is_logical(found):
            found = as_factor(found)
        else:
            found = found.astype(float).reindex(data.index)
            if not any(node.kind == "constant" and node.value is np.nan for node in term.walk()):
                complete = data.notna().all(axis=1)
                found.loc[complete] = found.loc[complete].fillna(np.inf)
    heard.repeat(notes)
    found = found.reindex(whole.index)
    return found.rename(term.text) if isinstance(found, pd.Series) else found


def require_finite(values: pd.Series | pd.DataFrame, term: str) -> None:
    if not is_text(values) and (bad := np.isinf(pd.DataFrame(values)).any(axis=1)).any():
        raise InputError(
            f"The term {term!r} of the formula is not finite for sample '{bad.idxmax()}'. "
            "Change the term (log(x + 1) for a column with zeros), or correct the value."
        )


@contextmanager
def explained(formula: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = (str(error) or type(error).__name__).split(". ")[0].splitlines()[0].rstrip(".").lstrip("_")
        raise InputError(f"The formula {formula!r} cannot be used: {cause}. {REMEDY}") from None


class _Deferred(Notes):
    """Holds our own warnings back while the libraries' are silenced."""

    def warn(self, message: str) -> None:
        self.append(WARNING_PREFIX + message)

    def repeat(self, notes: Notes) -> None:
        for note in self:
            if note not in notes:
                (notes.warn if note.startswith(WARNING_PREFIX) else notes.append)(note.removeprefix(WARNING_PREFIX))


def _not_a_column(term: Node) -> InputError:
    return InputError(f"The formula's term {term.text!r} does not give one value for each sample. Name a column.")


def _as_operand(column: pd.Series) -> pd.Series:
    """`typed` makes text of a logical column."""
    if is_numeric(column):
        return column
    if not all(level.casefold() in TRUTHS for level in levels_of(column)):
        return as_factor(column)
    return column.astype(object).map(lambda cell: TRUTHS[cell.casefold()], na_action="ignore").astype("boolean")


def _needed(term: Node, names: list[str]) -> list[str]:
    """The columns whose gaps must be kept from NumPy and pandas, which would take NaN > 1 as false."""
    foreign = [node for node in term.walk() if node.kind == "attribute"]
    handled = {name for node in foreign if node.value in _GAP_METHODS for name in columns_in(node.parts[0])}
    return [name for name in names if foreign and name not in handled]


class _Evaluator:
    """For a tree that `columns_in` has checked."""

    def __init__(self, data: pd.DataFrame, notes: Notes) -> None:
        from formulaic.transforms import TRANSFORMS

        self.data, self.notes = data, notes
        self.names = {**functions(notes), "np": np, "contr": TRANSFORMS["contr"]}

    def column(self, value: Any) -> Any:
        """An array with a row for each sample gets their IDs."""
        if isinstance(value, np.ndarray | pd.api.extensions.ExtensionArray) and value.shape[:1] == (len(self.data),):
            return (pd.Series if value.ndim == 1 else pd.DataFrame)(value, self.data.index)
        return value

    def value(self, node: Node) -> Any:
        found = self._computed(node)
        return found.rename(node.text) if isinstance(found, pd.Series) and node.kind != "column" else found

    def _computed(self, node: Node) -> Any:
        match node.kind:
            case "constant":
                return node.value
            case "column":
                return self.data[node.value].copy()
            case "name":
                return self.names[node.value]
            case "call":
                return self._called(node.parts[0], node.parts[1:])
        parts = [self.value(part) for part in node.parts]
        match node.kind:
            case "(":
                return parts[0]
            case "[" | "tuple":
                return (list if node.kind == "[" else tuple)(map(_plain, parts))
            case "{":
                return (
                    {part.start: part.stop for part in parts}
                    if all(isinstance(part, slice) for part in parts)
                    else set(parts)
                )
            case "slice":
                return slice(*parts)
            case "if":
                return parts[0] if parts[1] else parts[2]
            case "attribute" if node.value == "str" and is_logical(parts[0]):
                return as_factor(parts[0]).str
            case "attribute":
                return getattr(_plain(parts[0]), node.value)
            case "index":
                return _indexed(parts[0], parts[1] if len(parts) == 2 else tuple(parts[1:]))
        return operators.operate(self.notes, node.kind, *map(self.column, parts))

    def _called(self, callee: Node, given: tuple[Node, ...]) -> Any:
        convert = self.column if callee.kind == "name" else _plain
        arguments = [convert(self.value(node)) for node in given if node.kind != "keyword"]
        options = {node.value: convert(self.value(node.parts[0])) for node in given if node.kind == "keyword"}
        if callee.kind == "name":
            return self.value(callee)(*arguments, **options)
        owner = _plain(self.value(callee.parts[0]))
        # Methods that look for labels must find them as the operators do.
        if isinstance(owner, pd.Series) and len(arguments) == 1 and not options:
            if callee.value in _OPERATOR_METHODS:
                return operators.operate(self.notes, _OPERATOR_METHODS[callee.value], owner, self.column(arguments[0]))
            if callee.value == "map" and isinstance(arguments[0], dict) and (is_text(owner) or is_logical(owner)):
                new = {operators.level_named(owner, key, self.notes): value for key, value in arguments[0].items()}
                return operators.as_character(owner).map(new)
        return getattr(owner, callee.value)(*arguments, **options)


def _plain(value: Any) -> Any:
    """NumPy knows no nullable booleans."""
    if isinstance(value, pd.Series) and is_logical(value):
        return value.astype(float if value.hasnans else bool)
    return value


def _indexed(values: Any, key: Any) -> Any:
    if isinstance(values, pd.DataFrame):
        return values.iloc[key]
    if isinstance(values, pd.Series) and isinstance(key, int | slice):
        if isinstance(key, slice) or key not in (0, 1):
            raise InputError("R counts rows from 1 and Python from 0. Write 'x.iloc[2]', which counts from 0.")
        return values.iloc[0]
    return values[key.fillna(False).astype(bool) if isinstance(key, pd.Series) and is_logical(key) else key]
