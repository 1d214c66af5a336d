"""Calling the R code of the bridge in an embedded R."""

import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from bcpbio._common.errors import InputError
from bcpbio.r._wire.vectors import Node

# Both directions convert alike, by the R package's own code: a wheel carries it here, and a checkout has it in place.
_HERE = Path(__file__).resolve().parent
_R_PACKAGE = _HERE / "r_package" if (_HERE / "r_package").is_dir() else _HERE.parents[2] / "r_wrapper" / "R"
_SOURCES = [*(_R_PACKAGE / f"{name}.R" for name in ("conditions", "containers", "pack", "unpack")), _HERE / "bridge.R"]


@cache
def _start() -> tuple[Any, Any]:
    """rpy2's low-level interface, which ignores the user's conversion rules, and an environment with our code."""
    try:
        import rpy2  # noqa: F401
    except ImportError as error:
        raise ImportError("Working with R objects needs rpy2. Install R, then run: pip install rpy2") from error
    try:
        from rpy2 import rinterface, robjects  # noqa: F401  # importing robjects starts R
    except Exception as error:
        raise ImportError(_why_not(error)) from error
    _restore_library_path(Path(rinterface.baseenv["R.home"]("bin")[0]) / "R")
    environment = rinterface.baseenv["new.env"](parent=rinterface.baseenv)
    for path in _SOURCES:
        rinterface.baseenv["sys.source"](str(path), environment)
    return rinterface, environment


def _restore_library_path(r_command: Path) -> None:
    """Starting R puts the system's folders first, and Python workers started afterwards load the wrong libpython.

    The user may have started R long ago, so the order to go back to is the one this process began with. R loses
    nothing: the loader reads the variable only when a process starts, and R's own programs set it again.
    """
    name = "LD_LIBRARY_PATH"
    if sys.platform != "linux" or name not in os.environ:
        return
    ask = [str(r_command), "CMD", "printenv", name]
    added_by_r = subprocess.run(ask, env=os.environ | {name: ""}, capture_output=True, text=True).stdout.strip()
    now, at_start = (environment.get(name, "").split(":") for environment in (os.environ, psutil.Process().environ()))
    users_own = [folder for folder in now if folder not in (*added_by_r.split(":"), *at_start)]
    folders = dict.fromkeys(folder for folder in (*users_own, *at_start) if folder and folder in now)
    if folders:
        os.environ[name] = ":".join(folders)
    else:
        os.environ.pop(name, None)


def _why_not(error: Exception) -> str:
    home = os.environ.get("R_HOME")
    if not (Path(home, "bin").is_dir() if home else shutil.which("R")):
        return (
            f"R was not found {f'in R_HOME, {home}' if home else 'on the PATH'}. Install R, and put it on the PATH "
            "or set R_HOME to the folder that `R RHOME` prints."
        )
    return (
        f"rpy2 could not start R ({error}). It must match the version of R. For R 4.2, run: pip install "
        "'rpy2==3.5.17'. For a current R, run: pip install --force-reinstall --no-binary rpy2 rpy2"
    )


def _call(function: str, *arguments: Any) -> Any:
    """Arguments are nodes, text, None or R objects."""
    rinterface, environment = _start()
    values = rinterface.ListSexpVector([_to_r(argument, rinterface) for argument in arguments])
    status, value = environment["attempt"](environment[function], values)
    if status[0] == "done":
        return value
    raise (ImportError if status[0] == "not installed" else InputError)(value[0])


def node_to_r(node: Node) -> Any:
    value = _call("unpack", node)
    from rpy2.robjects.methods import RS4  # only now, since the call above explains a missing rpy2

    return RS4(value)


def require_r_object(value: Any, wanted: str) -> None:
    if not isinstance(value, _start()[0].Sexp):
        raise InputError(f"A {wanted} held by rpy2 is needed, not {type(value).__name__}. To open a file, use read().")


def node_from_r(function: str, *arguments: Any) -> Node:
    return _from_r(_call("raw_as_integers", _call(function, *arguments)), _start()[0])


def _from_r(value: Any, rinterface: Any) -> Any:
    if value.typeof == rinterface.RTYPES.NILSXP:
        return None
    if value.typeof == rinterface.RTYPES.INTSXP:  # the number of padding bytes, then the bytes
        return bytearray(value.memoryview().cast("B")[4 : 4 * len(value) - value[0]])
    if value.typeof == rinterface.RTYPES.STRSXP:
        return value[0]
    items = [_from_r(item, rinterface) for item in value]
    return items if value.names is rinterface.NULL else dict(zip(value.names, items, strict=True))


def _to_r(value: Any, rinterface: Any) -> Any:
    if value is None:
        return rinterface.NULL
    if isinstance(value, str):
        return rinterface.StrSexpVector([value])
    if isinstance(value, bytearray):
        return rinterface.ByteSexpVector.from_memoryview(memoryview(value))
    if isinstance(value, list):
        return rinterface.ListSexpVector([_to_r(item, rinterface) for item in value])
    if isinstance(value, dict):
        named = _to_r(list(value.values()), rinterface)
        named.names = rinterface.StrSexpVector(list(value))
        return named
    return value
