"""Messages as an R user would put them."""

import inspect
from functools import cache

import bcpbio
from bcpbio._common.dialect import MID_SENTENCE, QUOTED, SUBSET, Dialect, Rule

_TWINS = (
    "calibrate",
    "load",
    "merge",
    "read",
    "select",
    "select_from_pvalues",
    "select_levels",
    "select_many",
    "simulate",
)
_ITEM = rf"(?:{QUOTED}|-?[\d.]+|True|False)"

_PHRASES: list[Rule] = [
    (SUBSET, r"subset = list(\1 = \2)"),
    (rf"(?<![\w.])(?:bcp\.)?({'|'.join(_TWINS)})\(", r"bcp_\1("),
    (r"\bDCRT\(", "bcp_dcrt("),
    (r"\b(?:bcp\.)?tl\.select\b(?:\(\))?", "bcp_add()"),
    (r"\b(?:bcp\.)?pl\.(\w+)(?:\(\))?", r"bcp_plot_\1()"),
    (r"\b(result|calibration)\.(?!tsv|png)([a-z_]+)", r"\1$\2"),
    (r"\.cat\.remove_unused_categories\(\)", "droplevels()"),
    (r"\bdistributed\.Client\(cluster\)", "a Dask client made with reticulate"),
    (r"\b(?:pandas )?Series\b", "named vector"),
    (r"\b(?:pandas )?DataFrame", "data frame"),
    (r"\bCategorical\b", "factor"),
    (r"\bmapping of names to lists of\b", "named list of vectors of"),
    (r"\b([Aa]) (?:mapping|dict)\b", r"\1 named list"),
    (r"\bplain array\b", "vector without names"),
    (r"\ban array\b", "a vector or matrix"),
    (r"\bIndex it by\b", "Name its values or rows by"),
    (r"\bits index\b", "its row names"),
]
_VALUES: list[Rule] = [
    (rf"(?<![\w\]])\[({_ITEM}(?:, {_ITEM})*)\]", r"c(\1)"),
    (rf"{MID_SENTENCE}None\b", "NULL"),
    (rf"{MID_SENTENCE}(?:True|False)\b", lambda found: found[0].upper()),
    (r"\bNaN\b", "NA"),
]


def in_r(message: str) -> str:
    return _dialect()(message)


@cache
def _dialect() -> Dialect:
    functions = [getattr(bcpbio, name) for name in (*_TWINS, "DCRT")]
    arguments = {name for function in functions for name in inspect.signature(function).parameters}
    return Dialect(arguments, _argument, _PHRASES, _VALUES)


def _argument(name: str, value: str | None) -> str:
    return f"`{name}`" if value is None else f"{name} = {value}"
