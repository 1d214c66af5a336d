"""Which parts of a composition matter for an outcome, given all the others, with the error rate controlled."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bcpbio._common import CONVERTERS as _CONVERTERS
from bcpbio._common import __version__
from bcpbio._common.errors import BCPWarning, InputError

if TYPE_CHECKING:
    from bcpbio import datasets, models, pl, r, tl
    from bcpbio._analyses.calibration import calibrate
    from bcpbio._analyses.from_pvalues import select_from_pvalues
    from bcpbio._analyses.levels import select_levels
    from bcpbio._analyses.many.select import select_many
    from bcpbio._analyses.selection import select
    from bcpbio._analyses.simulation import simulate
    from bcpbio._bcp.dcrt import DCRT
    from bcpbio._read import merge, read
    from bcpbio._results.calibration import Calibration
    from bcpbio._results.loading import load
    from bcpbio._results.many import Results
    from bcpbio._results.result import Result
    from bcpbio._selector import BCPSelector

__all__ = [
    "DCRT",
    "BCPSelector",
    "BCPWarning",
    "Calibration",
    "InputError",
    "Result",
    "Results",
    "__version__",
    "calibrate",
    "datasets",
    "load",
    "merge",
    "models",
    "pl",
    "r",
    "read",
    "select",
    "select_from_pvalues",
    "select_levels",
    "select_many",
    "simulate",
    "tl",
]

# Names load on first use, so that nobody pays for matplotlib, scikit-learn or R without asking for them.
_NAMESPACES = ("datasets", "models", "pl", "r", "tl")
_HOMES = {
    "BCPSelector": "_selector",
    "Calibration": "_results.calibration",
    "DCRT": "_bcp.dcrt",
    "Result": "_results.result",
    "Results": "_results.many",
    "calibrate": "_analyses.calibration",
    "load": "_results.loading",
    "merge": "_read",
    "read": "_read",
    "select": "_analyses.selection",
    "select_from_pvalues": "_analyses.from_pvalues",
    "select_levels": "_analyses.levels",
    "select_many": "_analyses.many.select",
    "simulate": "_analyses.simulation",
}


def _from_biom(table: Any, layer: str | None) -> tuple[Any, str | None]:
    from bcpbio._io.reading import from_biom

    return from_biom(table), layer


def _from_r(obj: Any, layer: str | None) -> tuple[Any, None]:
    from bcpbio.r._bridge.converters import from_r_object

    return from_r_object(obj, layer), None


_CONVERTERS.update(biom=_from_biom, rpy2=_from_r)


def __getattr__(name: str) -> Any:
    if name in _NAMESPACES:
        return import_module(f"bcpbio.{name}")
    if name in _HOMES:
        return getattr(import_module(f"bcpbio.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'bcpbio' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
