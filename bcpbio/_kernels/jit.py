"""The compiler settings that every kernel shares."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorize sums, but NaN and infinity keep their meaning. Without inlining, a call binds to
# one copy of its callee when just compiled and to another when loaded from the cache, and the two round differently.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "forceinline": True,
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",
}


class _CompileNotice(event.Listener):
    """Says once why the user is waiting. Loading from the cache raises no event."""

    said = False

    def on_start(self, compilation: event.Event) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith(__package__) and sys.stderr is not None:
            self.said = True
            print("bcpbio is compiling code for this machine. This is needed only on first use.", file=sys.stderr)

    def on_end(self, compilation: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())


def kernel(function: Function) -> Function:
    """Compile on first use, and cache on disk.

    Kernels release the GIL and start no threads: numba's own thread pools are unsafe after a fork or under
    concurrent calls. Where the package is read-only, numba falls back on the user's cache folder.
    """
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder at all is writable
        return cast(Function, numba.njit(**_OPTIONS)(function))
