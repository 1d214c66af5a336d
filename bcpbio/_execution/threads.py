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

from bcpbio._errors import InputError


def thread_count(n_jobs: int | None) -> int:
    """Threads for `n_jobs`, where -1 is every core that this process may use and -2 is all but one."""
    if n_jobs is None:
        return 1
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise InputError(f"n_jobs is {n_jobs!r}. Give a number of threads, or -1 for all cores.")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(int(n_jobs), cores) if n_jobs > 0 else max(1, cores + 1 + int(n_jobs))


@lru_cache(maxsize=1)
def _blas_libraries(modules_loaded: int) -> ThreadpoolController:
    """Finding the libraries takes milliseconds, so it is repeated only after an import."""
    return ThreadpoolController().select(user_api="blas")


class _BlasLimit:
    """The limit is global to the process, so overlapping calls share it and the last one out lifts it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.limiter: Any = None

    def acquire(self) -> None:
        with self.lock:
            if not self.users:
                self.limiter = _blas_libraries(len(sys.modules)).limit(limits=1)
            self.users += 1

    def release(self) -> None:
        with self.lock:
            self.users -= 1
            if not self.users:
                self.limiter.restore_original_limits()

    def renew_lock(self) -> None:
        self.lock = threading.Lock()


_LIMIT = _BlasLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_LIMIT.renew_lock)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Threaded BLAS would oversubscribe the cores, and its rounding depends on the number of threads."""
    _LIMIT.acquire()
    try:
        yield
    finally:
        _LIMIT.release()
