"""The functions that a formula may call, with R's names, arguments and treatment of missing values."""

import builtins
from collections.abc import Callable
from functools import partial, reduce
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._common.errors import InputError, Notes, listing
from bcpbio._data.study.columns import label, levels_of
from bcpbio._data.study.formula.operators import (
    as_character,
    as_factor,
    as_list,
    as_logical,
    as_number,
    is_factor,
    is_logical,
    is_text,
    levels_named,
)

_MATHEMATICS: dict[str, Any] = {
    **{name: getattr(np, name) for name in ("abs", "sqrt", "exp", "exp2", "expm1", "log2", "log10", "log1p")},
    **{name: getattr(np, name) for name in ("floor", "trunc", "sign", "sin", "cos", "tan")},
    **{"ceiling": np.ceil, "asin": np.arcsin, "asinh": np.arcsinh, "exp10": partial(np.float_power, 10)},
}
_SUMMARIES = {"mean": "mean", "median": "median", "sd": "std", "var": "var"}
_PYTHON = ("all", "any", "bool", "dict", "float", "int", "len", "list", "pow", "range", "set", "sorted", "str", "tuple")


def functions(notes: Notes) -> dict[str, Any]:
    from formulaic.transforms import TRANSFORMS

    return {
        **{name: getattr(builtins, name) for name in _PYTHON},
        **{name: TRANSFORMS[name] for name in ("Diff", "Helmert", "Poly", "Sum", "Treatment", "lag")},
        **{name: partial(_transformed, name) for name in ("cc", "center", "cr", "cs", "scale", "standardize")},
        **{name: partial(_elementwise, function) for name, function in _MATHEMATICS.items()},
        **{name: partial(_summary, method) for name, method in _SUMMARIES.items()},
        **{name: partial(_pooled, name) for name in ("min", "max", "sum")},
        **dict.fromkeys(("as.numeric", "as.double"), partial(_as_numeric, notes)),
        **dict.fromkeys(("factor", "as.factor", "droplevels"), partial(_factor_or_coded, notes)),
        **dict.fromkeys(("ordered", "as.ordered"), partial(_factor, notes, ordered=True)),
        **{"log": _log, "round": _round, "quantile": _quantile, "cut": _cut, "ifelse": _ifelse, "c": _vector},
        **{"poly": _poly, "bs": _bs, "ns": _ns, "hashed": partial(_encoded, "hashed"), "C": partial(_coded, notes)},
        **{"interaction": _interaction, "relevel": partial(_relevel, notes), "as.character": as_character},
        **{"pmin": partial(_parallel, np.minimum), "pmax": partial(_parallel, np.maximum), "is.na": pd.isna},
        "I": lambda x: x,
        "as.integer": lambda x: np.trunc(_as_numeric(notes, x)),
        "as.logical": as_logical,
        "xor": lambda x, y: as_logical(x) ^ as_logical(y),
        "paste": lambda *parts, sep=" ": _paste(parts, sep),
        "paste0": lambda *parts: _paste(parts, ""),
        "rank": lambda x: as_number(x).rank().fillna(x.count() + x.isna().cumsum()),
    }


def _elementwise(function: Callable[[Any], Any], x: Any) -> Any:
    return function(as_number(x))


def _log(x: Any, base: Any = None) -> Any:
    exact = {None: np.log, 2: np.log2, 10: np.log10}  # so that floor(log(1000, 10)) is 3
    return exact[base](as_number(x)) if base in exact else np.log(as_number(x)) / np.log(as_number(base))


def _round(x: Any, digits: int = 0) -> Any:
    """To the nearer neighbour as doubles have them, and in a tie to the even one. NumPy takes 0.15 to 0.2."""
    x, scale = as_number(x), 10.0**digits
    steps = np.floor(x * scale)
    below, above = x - steps / scale, (steps + 1) / scale - x
    rounded = (steps + ((above < below) | ((above == below) & (steps % 2 == 1)))) / scale
    return rounded if np.ndim(x) or digits else int(rounded)


def _summary(method: str, x: Any, *, na_rm: bool = True) -> Any:
    """Gaps are always skipped: in R they would leave no sample at all."""
    return getattr(pd.Series(as_number(x)), method)()


def _pooled(method: str, *values: Any, na_rm: bool = True) -> Any:
    if not any(isinstance(value, pd.Series) for value in values):
        return getattr(builtins, method)(*values)
    return _summary(method, np.hstack([as_number(value) for value in values]))


def _quantile(x: Any, probs: Any = (0, 0.25, 0.5, 0.75, 1), na_rm: bool = True) -> Any:
    return np.nanquantile(as_number(x), probs)


def _parallel(function: Any, *values: Any) -> Any:
    return reduce(function, map(as_number, values))


def _vector(*values: Any) -> list[Any]:
    if any(isinstance(value, pd.Series) for value in values):
        raise InputError("'c()' lists values, not columns. Join columns with '+', and put labels in quotes.")
    return [item for value in values for item in as_list(value)]


def _as_numeric(notes: Notes, x: Any) -> Any:
    if not is_text(x):
        return as_number(x)
    if not is_factor(x):
        return as_number(pd.to_numeric(x))
    x = as_factor(x)
    _check_order(notes, x)
    positions = x.cat.codes.astype(float).where(x.notna()) + 1
    values = pd.to_numeric(as_character(x), errors="coerce").astype(float)
    note = f"As in R, the levels of '{x.name}' were numbered from 1: {listing(x.cat.categories)}."
    if values.count() == x.count() and not values.equals(positions):
        notes.warn(f"{note} For the numbers that they spell, write 'as.numeric(as.character({x.name}))'.")
    else:
        notes.append(note)
    return positions


def _ifelse(test: Any, yes: Any, no: Any) -> pd.Series:
    test, branches = as_logical(test), [side for side in (yes, no) if not np.all(pd.isna(side))]
    if any(map(is_factor, branches)) and not any(is_text(side) and not is_factor(side) for side in branches):
        raise InputError("R's 'ifelse' turns a factor into numbers. To keep its labels, put it in 'as.character()'.")
    convert = as_character if any(map(is_text, branches)) else as_number
    chosen = pd.Series(np.where(test.fillna(False), convert(yes), convert(no)), test.index).mask(test.isna())
    return as_logical(chosen) if all(map(is_logical, branches)) else convert(chosen)


def _factor(notes: Notes, x: pd.Series, levels: Any = None, labels: Any = None, *, ordered: Any = None) -> pd.Series:
    factor = as_factor(x)
    if levels is None and (labels is not None or ordered):
        _check_order(notes, factor)
    found = levels_of(factor) if levels is None else levels_named(x, levels, notes)
    given = found if levels is None else as_list(levels)
    names = [level or label(value) for level, value in zip(found, given, strict=True)]
    if labels is not None and len(names := [label(name) for name in as_list(labels)]) != len(found):
        raise InputError(f"'{x.name}' has {len(found)} levels and {len(names)} labels. Give one label for each.")
    kind = pd.CategoricalDtype(list(dict.fromkeys(names)), factor.cat.ordered if ordered is None else bool(ordered))
    return as_character(x).map({old: new for old, new in zip(found, names, strict=True) if old}).astype(kind)


def _check_order(notes: Notes, x: pd.Series) -> None:
    levels = list(x.cat.categories)
    if not x.cat.ordered and levels == sorted(levels) != sorted(levels, key=str.casefold):
        notes.warn(
            f"The levels of '{x.name}' were taken in the order {listing(levels)}, with capitals first, where R's order "
            f"depends on the language. State it with 'factor({x.name}, levels = c(...))'."
        )


def _factor_or_coded(notes: Notes, x: pd.Series, *arguments: Any, **options: Any) -> Any:
    """R's second argument is the levels, and formulaic's is the contrasts."""
    from formulaic.transforms.contrasts import Contrasts

    second: Any = arguments[0] if arguments else None
    has_contrasts = "contrasts" in options or isinstance(second, Contrasts | type | dict) or np.ndim(second) == 2
    return (_coded if has_contrasts else _factor)(notes, x, *arguments, **options)


def _relevel(notes: Notes, x: pd.Series, ref: Any) -> pd.Series:
    x = as_factor(x)
    if x.cat.ordered:
        raise InputError(f"'{x.name}' is ordered, so it has no reference level. Leave 'relevel' out.")
    levels = list(x.cat.categories)
    if not isinstance(ref, str) and ref not in range(1, len(levels) + 1):
        raise InputError(f"'{x.name}' has no level at position {ref}. Put a label in quotes: {listing(levels)}.")
    first = levels_named(x, ref, notes)[0] if isinstance(ref, str) else levels[ref - 1]
    return x.cat.reorder_categories([first, *(level for level in levels if level != first)])


def _paste(parts: Any, sep: str) -> pd.Series:
    texts = (as_character(part).fillna("NA") if isinstance(part, pd.Series) else label(part) for part in parts)
    return reduce(lambda left, right: left + sep + right, texts)


def _interaction(*columns: pd.Series, sep: str = ".", drop: bool = False) -> pd.Series:
    """The first column's levels change fastest."""
    factors = [as_factor(column) for column in columns]
    cells = dict.fromkeys(sep.join(cell[::-1]) for cell in product(*(x.cat.categories for x in factors[::-1])))
    crossed = (
        _paste(factors, sep).mask(np.any([x.isna() for x in factors], axis=0)).astype(pd.CategoricalDtype(list(cells)))
    )
    return crossed.cat.remove_unused_categories() if drop else crossed


def _cut(
    x: Any,
    breaks: Any,
    labels: Any = None,
    include_lowest: bool = False,
    right: bool = True,
    *,
    ordered_result: bool = False,
) -> pd.Series:
    x = as_number(x)
    if np.size(breaks) == 1:
        edges, include_lowest = np.linspace(x.min(), x.max(), int(as_list(breaks)[0]) + 1), True
    else:
        edges = np.sort(as_number(breaks))
    if not np.diff(edges).all():
        raise InputError(f"The breaks for cutting '{x.name}' repeat a value. Give fewer of them.")
    codes = pd.Series(np.searchsorted(edges, x, "left" if right else "right"), x.index, float, x.name)
    if include_lowest:
        codes = codes.mask(x == edges[0], 1).mask(x == edges[-1], len(edges) - 1)
    codes = codes.where(codes.between(1, len(edges) - 1))
    if labels is False:
        return codes
    if labels is None:
        labels = [("({:.8g},{:.8g}]" if right else "[{:.8g},{:.8g})").format(*pair) for pair in pairwise(edges)]
    return _factor(Notes(), codes, range(1, len(edges)), labels, ordered=ordered_result)


def _coded(
    notes: Notes, x: pd.Series, contrasts: Any = None, *, levels: Any = None, spans_intercept: bool = True
) -> Any:
    """Every full set of contrasts adjusts for the same. Only the user's own can be fewer."""
    from formulaic.transforms.contrasts import CustomContrasts

    if isinstance(contrasts, CustomContrasts | dict | list | np.ndarray):
        return _encoded("C", x, contrasts, levels=levels)
    return _factor(notes, x, levels)


def _encoded(name: str, x: pd.Series, *arguments: Any, **options: Any) -> pd.DataFrame:
    """The columns that one of formulaic's transforms makes of the values that are known."""
    from formulaic import Formula
    from formulaic.transforms import TRANSFORMS

    known = x.dropna()
    context = {"transform": lambda values: TRANSFORMS[name](values, *arguments, **options)}
    matrix = Formula("transform(x)").get_model_matrix(known.to_frame("x"), context=context, na_action="ignore")
    return pd.DataFrame(matrix.to_numpy(float)[:, 1:], known.index).reindex(x.index)


def _transformed(name: str, x: Any, *arguments: Any, **options: Any) -> Any:
    if any(isinstance(argument, pd.Series) for argument in arguments):
        raise InputError(f"'{name}' takes one column here. Give each column a term of its own.")
    if np.ndim(x) == 2:
        return pd.DataFrame(x).apply(lambda column: _transformed(name, column, *arguments, **options))
    return _encoded(name, as_number(x), *arguments, **options).squeeze(axis=1)


def _poly(x: pd.Series, degree: Any = 1, raw: bool = False) -> Any:
    if not raw and np.ndim(degree) == 0 and degree >= x.nunique():
        raise InputError(f"'{x.name}' has only {x.nunique()} different values. Give 'poly' a degree below that.")
    return _transformed("poly", x, degree, raw)


def _bs(x: pd.Series, *arguments: Any, intercept: bool = False, **options: Any) -> Any:
    if options.get("knots") is not None:
        options["knots"] = sorted(as_list(options["knots"]))
    return _transformed("bs", x, *arguments, **{"include_intercept": intercept, **options})


def _ns(x: pd.Series, df: int = 1, knots: Any = None) -> pd.DataFrame:
    """Natural splines that are 0 at the lowest value, as R's are."""
    from scipy.interpolate import CubicSpline

    x = as_number(x)
    edges = (
        _quantile(x, np.linspace(0, 1, df + 1))
        if knots is None
        else np.array([x.min(), *sorted(as_list(knots)), x.max()])
    )
    if (np.diff(edges) <= 0).any():
        raise InputError(f"The knots for '{x.name}' repeat, or lie outside its values. Lower df, or give other knots.")
    return pd.DataFrame(CubicSpline(edges, np.eye(len(edges))[:, 1:], bc_type="natural")(x), x.index)
