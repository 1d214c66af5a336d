"""How many threads to use, and keeping BLAS from adding its own."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from numbers import Integral
from typing import Any

from threadpoolctl import ThreadpoolController

from bcpbio._common.errors import InputError


def thread_count(n_jobs: int | None) -> int:
    """Threads for `n_jobs`, where -1 is every core that this process may use and -2 is all but one."""
    if n_jobs is None:
        return 1
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise InputError(f"n_jobs is {n_jobs!r}. Give a number of threads, or -1 for all cores.")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(int(n_jobs), cores) if n_jobs > 0 else max(1, cores + 1 + int(n_jobs))


@lru_cache(maxsize=1)
def _blas_libraries(modules_loaded: int) -> list[Any]:
    """Finding the libraries takes milliseconds, so it is repeated only after an import."""
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _is_per_thread(library: Any) -> bool:
    return bool(library.internal_api == "mkl" or getattr(library, "threading_layer", None) == "openmp")


def _set_threads(library: Any, count: int) -> None:
    # On OpenBLAS, threadpoolctl obeys only the thread that first set a limit, until that claim is cleared.
    # Here one thread may set the limit and another lift it, and the caller's own threads must not be locked out.
    clear_claim = getattr(library, "clear_controlling_thread", lambda force: None)
    clear_claim(force=True)
    library.set_num_threads(count)
    clear_claim(force=True)


class _SharedLimit:
    """Most libraries have one setting for the process, so overlapping calls share it and the last one out lifts it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.original: dict[str, tuple[Any, int]] = {}

    def acquire(self, libraries: list[Any]) -> None:
        with self.lock:
            self.users += 1
            for library in libraries:
                if library.filepath not in self.original:
                    self.original[library.filepath] = library, library.num_threads
                    _set_threads(library, 1)

    def release(self) -> None:
        with self.lock:
            self.users -= 1
            while self.original and not self.users:
                _set_threads(*self.original.popitem()[1])

    def renew_lock(self) -> None:
        self.lock = threading.Lock()


_LIMIT = _SharedLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_LIMIT.renew_lock)


def limit_this_thread() -> list[tuple[Any, int]]:
    """Limit the libraries that have a setting for each thread, and return what they had."""
    own = [(library, library.num_threads) for library in _blas_libraries(len(sys.modules)) if _is_per_thread(library)]
    for library, _ in own:
        _set_threads(library, 1)
    return own


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Threaded BLAS would oversubscribe the cores, and its rounding depends on the number of threads."""
    own = limit_this_thread()
    _LIMIT.acquire([library for library in _blas_libraries(len(sys.modules)) if not _is_per_thread(library)])
    try:
        yield
    finally:
        _LIMIT.release()
        for library, count in own:
            _set_threads(library, count)
