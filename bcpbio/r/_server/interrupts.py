"""Ctrl-C under old versions of reticulate."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def interrupts_without_r() -> Iterator[None]:
    """Old reticulate's signal handler runs R code to ask whether Ctrl-C was pressed; this reads R's flag instead.

    R could take the interrupt in that code, and its jump out across Python's frames crashes the session.
    """
    signals: Any = sys.modules.get("rpytools.signals")
    try:
        original, flag = signals._callback, ctypes.c_int.in_dll(ctypes.CDLL(None), "R_interrupts_pending")
    except (AttributeError, OSError, TypeError, ValueError):  # another reticulate, or Windows
        original = None
    if original is None:
        yield
        return

    def is_pending(clear: bool) -> bool:
        if clear:
            flag.value = 0
        return bool(flag.value)

    signals._callback = is_pending
    try:
        yield
    finally:
        signals._callback = original
