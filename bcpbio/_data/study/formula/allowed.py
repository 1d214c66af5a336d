"""What a formula may compute. Whatever is not listed here or in `functions` is refused before anything is run."""

from collections.abc import Container

import numpy as np

from bcpbio._common.errors import InputError, Notes
from bcpbio._data.study.formula.functions import functions
from bcpbio._data.study.formula.syntax import Node, Parser

REMEDY = (
    "A formula may compute on columns with arithmetic, comparisons and functions such as 'log', 'factor', 'ifelse', "
    "'cut' and 'poly', as in '~ age + log(bmi) + factor(batch)'. Put backticks around a name that holds spaces or "
    "signs, and compute any other term as a column of the metadata."
)
_INSTEAD = {
    **dict.fromkeys(("cluster", "frailty", "Error"), "For repeated or clustered samples, write '(1 | id)'."),
    **dict.fromkeys(("s", "pspline", "rcs"), "For a smooth term, write 'ns(age, df = 4)'."),
    "strata": "Add 'strata(pair)' as a term of its own, once.",
    "offset": "Name that column as a plain covariate. Sequencing depth is adjusted for without being named.",
}


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_NUMPY = _words(
    "all amax amin any arange argsort around array asarray average clip column_stack concatenate cumprod cumsum diff "
    "digitize dot e float32 float64 full_like hstack inf int32 int64 interp isclose isin linspace max mean median min "
    "nan nan_to_num nanmax nanmean nanmedian nanmin nanpercentile nanquantile nanstd nansum nanvar ones ones_like "
    "percentile pi piecewise polyval prod ptp quantile round searchsorted select sinc sort stack std sum unique var "
    "vstack where zeros zeros_like"
) | {name for name, value in vars(np).items() if isinstance(value, np.ufunc)}
_CONTRASTS = _words("SAS custom diff helmert poly sum treatment")
_METHODS = _words(
    "T abs add all any astype between cat categories clip codes contains count cummax cummin cumprod cumsum diff div "
    "endswith eq fillna first floordiv ge get groupby gt iloc isin isna isnull last le len lower lt map mask max mean "
    "median min mod mode mul ne notna notnull nunique pow prod quantile rank replace round sem shift size slice split "
    "startswith std str strip sub sum to_numpy truediv unique upper values var where"
)
# These call whichever method their argument names, so that argument must be plain to see.
_DISPATCHERS = _words("agg apply transform")
_MODULES = {"np": _NUMPY, "contr": _CONTRASTS}
# Other names, such as `length` or `rank`, are more likely a column that is missing than a function passed as a value.
_PASSED = _words("Diff Helmert Poly Sum Treatment bool float int str exp exp2 log log10 log1p log2 sqrt")


def parse(text: str, columns: Container[str]) -> Node:
    return Parser(text, columns, _MODULES, _METHODS | _DISPATCHERS).whole()


def columns_in(term: Node) -> list[str]:
    """The columns that a term computes on. Raises unless that is all it does."""
    known = functions(Notes())
    names = []

    def visit(node: Node, call: Node | None) -> None:
        if not _is_allowed(node, call, known):
            remedy = _INSTEAD.get(node.value, REMEDY) if node.kind == "name" else REMEDY
            raise InputError(f"The formula's term {term.text!r} cannot be used, because of {node.text!r}. {remedy}")
        if node.kind == "column" or (
            node.kind == "name" and call is None and (node is term or node.value not in _PASSED)
        ):
            names.append(node.value)
        if not _is_in_module(node):
            for position, part in enumerate(node.parts):
                visit(part, node if node.kind == "call" and position == 0 else None)

    visit(term, None)
    return list(dict.fromkeys(names))


def _is_in_module(node: Node) -> bool:
    return node.kind == "attribute" and node.parts[0].kind == "name" and node.parts[0].value in _MODULES


def _is_allowed(node: Node, call: Node | None, known: Container[str]) -> bool:
    """`call` is the call in which the node is the function, if there is one."""
    match node:
        case Node("name", name) if call:
            return name in known
        case Node("attribute", name, (owner,)) if _is_in_module(node):
            return name in _MODULES[owner.value]
        case Node("attribute", name) if name in _DISPATCHERS:
            return call is not None and _names_a_method(call)
        case Node("attribute", name):
            return name in _METHODS
        case Node("keyword", name):
            return not name.startswith("_") and name not in ("out", "inplace")
    return call is None


def _names_a_method(call: Node) -> bool:
    match call.parts[1:]:
        case [Node("constant", name)]:
            return name in _METHODS
        case [Node("attribute", name, (Node("name", "np"),))]:
            return callable(getattr(np, name, None))
    return False
