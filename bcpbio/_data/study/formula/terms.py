"""A formula's right side as variables and their products, by the rules of R's `terms` and `model.matrix`."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._common.conventions import Floats
from bcpbio._common.errors import InputError, Notes
from bcpbio._data.study.alignment import metadata_column
from bcpbio._data.study.columns import is_numeric, levels_of, typed
from bcpbio._data.study.formula.allowed import columns_in, parse
from bcpbio._data.study.formula.evaluation import evaluate, explained, require_finite
from bcpbio._data.study.formula.operators import is_text
from bcpbio._data.study.formula.syntax import Node
from bcpbio._data.study.source import Source

_Term = tuple[Node, ...]
_CROSSING = ("+", "-", "*", "/", ":", "^", "%in%")


@dataclass(frozen=True)
class Model:
    """What is adjusted for, whether a formula or a list named it."""

    columns: list[pd.Series]  # of the metadata
    computed: dict[str, pd.Series | pd.DataFrame]  # from those, by their text in the formula
    terms: list[tuple[str, ...]]  # each a product of columns and computed variables
    in_numbers: frozenset[str] = frozenset()  # the columns that numbers were computed from

    def variables(self) -> dict[str, Any]:
        known = {str(column.name): column for column in self.columns} | self.computed
        return {name: known[name] for term in self.terms for name in term}

    def series(self) -> list[pd.Series]:
        """The variables, with a spline's first column standing for it."""
        return [pd.DataFrame(values).iloc[:, 0].rename(name) for name, values in self.variables().items()]

    def required(self) -> list[pd.Series]:
        """Whatever a sample must have a value for. A column's gap is no loss if the formula fills it."""
        lost = np.any([values.isna() for values in self.series()], axis=0)
        columns = [column for column in self.columns if not (column.isna() & ~lost).any()]
        return columns + [values for values in self.series() if values.name in self.computed]

    def factors(self) -> list[pd.Series]:
        """The categories that are adjusted for, as they are or through a number such as ifelse(sex == "f", 1, 0)."""
        hidden = [column for column in self.columns if column.name in self.in_numbers]
        return [values for values in (*self.series(), *hidden) if not is_numeric(values)]

    def take(self, rows: np.ndarray) -> "Model":
        computed = {name: values.iloc[rows] for name, values in self.computed.items()}
        return replace(self, columns=[column.iloc[rows] for column in self.columns], computed=computed)

    def blocks(self) -> Iterator[Floats]:
        """Each term's columns, some of which may be redundant."""
        variables = self.variables()
        for name, values in self.computed.items():
            require_finite(values, name)
        for position, term in enumerate(self.terms):
            # A factor loses a level if an earlier term, or the intercept, holds the rest of the product.
            earlier = [set(other) for other in ((), *self.terms[:position])]
            coded = [
                _coded(variables[name], any(set(term) - {name} <= other for other in earlier), len(term) > 1)
                for name in term
            ]
            block = coded[0]
            for other in coded[1:]:
                products = (block * column[:, None] for column in other.T)
                block = np.hstack([block[:, :0], *(product[:, product.any(axis=0)] for product in products)])
            yield block


def _coded(values: pd.Series | pd.DataFrame, contrasts: bool, crossed: bool) -> Floats:
    if isinstance(values, pd.DataFrame) or is_numeric(values):
        return pd.DataFrame(values).to_numpy(float)
    levels = levels_of(values)
    indicators = (values.to_numpy(object)[:, None] == np.array(levels, object)).astype(float)
    if not contrasts or (len(levels) == 1 and not crossed):
        return indicators
    # R's contrasts for ordered levels sum to zero, which matters only in a product.
    is_ordered = isinstance(values.dtype, pd.CategoricalDtype) and values.cat.ordered
    return indicators[:, 1:] - (1 / len(levels) if is_ordered and crossed else 0)


def is_formula(covariates: Any) -> bool:
    return isinstance(covariates, str) and covariates.lstrip().startswith("~")


def formula_columns(formula: str, source: Source) -> list[pd.Series]:
    """Those of the terms that remain. A misspelt name is refused in a term that is removed, too."""
    tree = _tree(formula.strip()[1:], source.obs)
    found = {name: metadata_column(name, "covariate", source) for leaf in _leaves(tree) for name in columns_in(leaf)}
    used = {name for term in _expanded(tree, Notes()) for variable in term for name in columns_in(variable)}
    return [found[name] for name in sorted(used)]


def model_of(covariates: Any, columns: list[pd.Series], source: Source, notes: Notes) -> Model:
    """`columns` come from `typed`, and hold every sample."""
    if not is_formula(covariates):
        return Model(columns, {}, [(str(column.name),) for column in columns])
    by_name = {str(column.name): column for column in columns}
    terms = sorted(_expanded(_tree(covariates.strip()[1:], source.obs), notes), key=len)
    names, computed, in_numbers = {}, {}, set[str]()
    for variable in dict.fromkeys(variable for term in terms for variable in term):
        names[variable] = variable.value if variable.kind == "column" else variable.text
        if variable.kind != "column":
            computed[variable.text] = evaluate(variable, by_name, notes)
            in_numbers.update(() if is_text(computed[variable.text]) else columns_in(variable))
    return Model(
        columns, computed, [tuple(names[variable] for variable in term) for term in terms], frozenset(in_numbers)
    )


def computed_column(expression: str, role: str, source: Source, notes: Notes) -> pd.Series:
    """An outcome, event or subject that a formula computes."""
    tree = _tree(expression, source.obs)
    columns = {name: typed(metadata_column(name, role, source), False, notes) for name in columns_in(tree)}
    values = evaluate(tree, columns, notes)
    if not isinstance(values, pd.Series):
        raise InputError(f"The {role} {expression!r} does not give one value for each sample. Name a column.")
    require_finite(values, expression)
    return values


def _tree(formula: str, columns: Container[str]) -> Node:
    with explained(formula.strip()):
        return parse(formula.strip() or "1", columns)


def _leaves(node: Node) -> Iterator[Node]:
    if node.kind in (*_CROSSING, "("):
        for part in node.parts:
            yield from _leaves(part)
    elif node.kind != "constant":
        yield _variable(node)


def _variable(node: Node) -> Node:
    if node == Node("name", "."):
        raise InputError("The formula cannot use '.' for all columns. Name the covariates.")
    if node.kind == "{" and len(node.parts) == 1:
        return replace(node, kind="(")
    if node.kind not in ("call", "index") and any(
        len(part.parts) == 2 and part.kind in _CROSSING for part in node.parts
    ):
        raise InputError(
            f"In R, all of {node.text!r} would be one term. Put 'I()' around the part that is to be computed, as in "
            "'~ sex + I(age > 50)'."
        )
    return node


def _expanded(node: Node, notes: Notes) -> list[_Term]:
    if node.kind == "constant":
        if node.value not in (0, 1):
            raise InputError(
                f"The formula has {node.text} as a term. Put arithmetic inside 'I()', as in 'I(age / 10)', and a "
                "column's name in backticks, not quotes."
            )
        if not node.value:
            _note_intercept(notes)
        return []
    if node.kind not in (*_CROSSING, "("):
        return [(_variable(node),)]
    if node.kind == "-" and node.parts[-1] == Node("constant", 1):
        _note_intercept(notes)
    if node.kind == "^":
        return _power(node, notes)
    # A number in a product only rescales it.
    parts = [part for part in node.parts if node.kind != ":" or part.kind != "constant" or isinstance(part.value, str)]
    sides = [_expanded(part, notes) for part in parts] or [[]]
    if len(sides) == 1:
        return [] if node.kind == "-" else sides[0]
    left, right = sides
    if node.kind not in "+-" and not (left and right):
        raise InputError(f"The formula's term {node.text!r} crosses with nothing. Put arithmetic inside 'I()'.")
    match node.kind:
        case "-":
            return [term for term in left if set(term) not in map(set, right)]
        case "+":
            return _distinct([*left, *right])
        case "*":
            return _distinct([*left, *right, *_products(left, right)])
        case "/":
            return _distinct([*left, *_products([sum(left, ())], right)])
        case "%in%":
            return _products(left, [sum(right, ())])
    return _products(left, right)


def _power(node: Node, notes: Notes) -> list[_Term]:
    base, order = _expanded(node.parts[0], notes), node.parts[1].value
    if node.parts[1].kind != "constant" or not isinstance(order, int) or order < 1:
        raise InputError(f"In a formula, '^' crosses terms up to a whole number. For a power, write 'I({node.text})'.")
    if len(base) == 1:
        notes.append(f"As in R, {node.text!r} is {node.parts[0].text!r} alone. For a power, write 'I({node.text})'.")
    terms = base
    for _ in range(min(order, len(base)) - 1):
        terms = _products(base, terms)
    return terms


def _note_intercept(notes: Notes) -> None:
    notes.append("The formula removes the intercept, but one is always fitted.")


def _products(left: list[_Term], right: list[_Term]) -> list[_Term]:
    return _distinct(tuple(dict.fromkeys((*first, *second))) for first in left for second in right)


def _distinct(terms: Iterable[_Term]) -> list[_Term]:
    first: dict[frozenset[Node], _Term] = {}
    for term in terms:
        first.setdefault(frozenset(term), term)
    return list(first.values())
