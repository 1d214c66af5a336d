"""The compiler settings that every kernel shares.

Whatever only saves time may fail: the cache on disk, and all that numba does not promise to keep.
"""

import dis
import gc
import sys
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, ClassVar, NamedTuple, TypeVar, cast

import numba
from numba.extending import overload

from bcpbio._common.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},  # enough to vectorize sums; NaN and infinity keep their meaning
    "error_model": "numpy",
}

# Numba notices neither a changed callee in another file nor a renamed tuple, so all the sources name the cache's files.
_SOURCES = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))

# Kernels touch no files, so these come from the cache, before the kernel has run.
_CACHE_ERRORS = (OSError, EOFError, UnpicklingError)

# Called whenever numba starts to compile, which loading from the cache does not count as.
ON_COMPILING: list[Callable[[], None]] = []


@cache
def _say_once(message: str) -> None:
    if sys.stderr is not None:
        print(message, file=sys.stderr)


def _watch_compiling() -> None:
    """Says why the user is waiting, and pauses the garbage collector meanwhile."""
    from numba.core import event

    class WhileCompiling(event.Listener):
        paused_for: object = None

        def on_start(self, compilation: event.Event) -> None:
            with suppress(AttributeError, LookupError, TypeError):
                dispatcher = compilation.data["dispatcher"]
                module = dispatcher.py_func.__module__ or ""
                if module == __name__:
                    return
                for action in tuple(ON_COMPILING):
                    action()
                if module.startswith(__package__):
                    _say_once("bcpbio is compiling code for this machine. This is needed only on first use.")
                    if gc.isenabled():
                        self.paused_for = dispatcher
                        gc.disable()

        def on_end(self, compilation: event.Event) -> None:
            if self.paused_for is not None and compilation.data["dispatcher"] is self.paused_for:
                self.paused_for = None
                gc.enable()

    event.register("numba:compile", WhileCompiling())


with suppress(Exception):
    _watch_compiling()


class _Settings(NamedTuple):
    entry: dict[str, Any]  # for a kernel that Python calls
    callee: dict[str, Any]
    inlined: dict[str, Any]


class _Entry:
    """A function compiled on first use. Where the package is read-only, numba caches it in the user's folder."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._compiler = lambda **more: numba.njit(nogil=True, **options, **more)(function)
        try:
            self.dispatcher = self._compiler(cache=True)
        except RuntimeError:  # no folder at all is writable
            self.dispatcher = self._compiler()

    def run(self, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
        try:
            return self.dispatcher(*arguments, **named)
        except _CACHE_ERRORS:
            _say_once(
                "bcpbio cannot keep its compiled code, since the cache's disk is full or its files cannot be used. "
                "To spare later runs the wait, set NUMBA_CACHE_DIR to another folder."
            )
        with suppress(*_CACHE_ERRORS):  # if only saving failed, the code is in memory
            return self.dispatcher(*arguments, **named)
        self.dispatcher = self._compiler()
        return self.dispatcher(*arguments, **named)


def _offer_to_kernels(name: Callable[..., Any], function: Callable[..., Any], settings: _Settings) -> None:
    has_loop = any("BACKWARD" in instruction.opname for instruction in dis.get_instructions(function))
    options: Any = settings.callee if has_loop else settings.inlined
    overload(name, jit_options=options, strict=False)(lambda *_, **__: function)


def _trial_callee(value: int) -> int:
    return value + 1


def _trial(value: int) -> int:
    return _trial_callee(value)


_trial.__qualname__ += f"_{_SOURCES:08x}"


@cache
def _settings() -> _Settings:
    """Our own compilers, if this numba can compile a small kernel with them; or else numba's."""
    if numba.njit(_trial) is _trial:
        raise InputError(
            "NUMBA_DISABLE_JIT is set, and bcpbio cannot analyse a table without compiling its code. "
            "Unset that variable, and start again."
        )
    with suppress(Exception):
        from bcpbio._kernels.compilers import CalleeCompiler, EntryCompiler

        lean = {**_OPTIONS, "no_cfunc_wrapper": True}
        callee = {**lean, "pipeline_class": CalleeCompiler, "forceinline": False}
        ours = _Settings({**lean, "pipeline_class": EntryCompiler}, callee, {**callee, "forceinline": True})
        _offer_to_kernels(_trial_callee, _trial_callee, ours)
        if _Entry(_trial, ours.entry).run((1,), {}) == 2:
            return ours
    return _Settings(_OPTIONS, _OPTIONS, _OPTIONS)


class _Kernel:
    """Handed to numba only when some kernel is first called, so that importing tries no compiler."""

    waiting: ClassVar[list[tuple[Callable[..., Any], Callable[..., Any]]]] = []
    _lock = threading.Lock()

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._entry: _Entry | None = None

    @property
    def entry(self) -> _Entry:
        if self._entry is None:
            with self._lock:
                settings = _settings()
                while self.waiting:
                    _offer_to_kernels(*self.waiting.pop(), settings)
                self._entry = self._entry or _Entry(self._function, settings.entry)
        return self._entry

    @property
    def signatures(self) -> list[Any]:
        return list(self.entry.dispatcher.signatures)


def kernel(function: Function) -> Function:
    """Compile on first use, and cache on disk. Called from another kernel, it is inlined unless it has a loop.

    Kernels release the GIL and start no threads: numba's own thread pools are unsafe after a fork or under
    concurrent calls.
    """
    function.__qualname__ += f"_{_SOURCES:08x}"
    compiled = _Kernel(function)

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        return compiled.entry.run(arguments, named)

    _Kernel.waiting.append((call, function))
    return cast(Function, call)
