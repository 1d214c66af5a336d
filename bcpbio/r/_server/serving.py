"""The one function that the R package calls. No exception leaves it, so R never shows a Python traceback."""

import io
import sys
import threading
import traceback
import warnings
from contextlib import redirect_stderr
from typing import Any

from bcpbio._common.errors import BCPWarning, InputError
from bcpbio.r._server.dialect import in_r
from bcpbio.r._server.interrupts import interrupts_without_r
from bcpbio.r._server.operations import OPERATIONS
from bcpbio.r._wire.vectors import Node, pack_text

# Raised together with `protocol` in the R package whenever the nodes change.
PROTOCOL = "2"


class _Console(io.TextIOBase):
    """In RStudio and knitr, sys.stderr calls into R, which only R's own thread may do."""

    def __init__(self, interactive: bool) -> None:
        self._interactive, self._thread, self._stream = interactive, threading.get_ident(), sys.stderr

    def _target(self) -> Any:
        return (self._stream if threading.get_ident() == self._thread else sys.__stderr__) or io.StringIO()

    def write(self, text: str) -> int:
        self._target().write(text)
        self.flush()
        return len(text)

    def flush(self) -> None:
        self._target().flush()

    def close(self) -> None:
        """The stream is not ours, and may itself be closed by the time that this is collected."""

    def isatty(self) -> bool:
        return self._interactive


def serve(operation: str, arguments: dict[str, Node | None], interactive: bool) -> dict[str, Any]:
    reply: dict[str, Any]
    with warnings.catch_warnings(record=True) as caught, redirect_stderr(_Console(interactive)), interrupts_without_r():
        warnings.simplefilter("always", BCPWarning)
        try:
            reply = {"status": "done", "value": OPERATIONS[operation](arguments)}
        except (Exception, KeyboardInterrupt) as error:
            reply = _failure(error)
    return {**reply, "warnings": pack_text(dict.fromkeys(map(_warning_text, caught)))}


def _warning_text(warning: warnings.WarningMessage) -> str:
    return in_r(str(warning.message)) if issubclass(warning.category, BCPWarning) else str(warning.message)


def _failure(error: BaseException) -> dict[str, Any]:
    # Older reticulate's signal handler calls into R. If R sees the Ctrl-C there, it comes back as a RuntimeError.
    modules = {frame.f_globals.get("__name__") for frame, _ in traceback.walk_tb(error.__traceback__)}
    if isinstance(error, KeyboardInterrupt) or "rpytools.signals" in modules:
        return {"status": "interrupted"}
    if isinstance(error, InputError):
        return {"status": "refused", "message": pack_text([in_r(str(error))])}
    message, trace = f"{type(error).__name__}: {error}", "".join(traceback.format_exception(error))
    return {"status": "failed", "message": pack_text([message]), "traceback": pack_text([trace])}
