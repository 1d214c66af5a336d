"""How errors, warnings and Ctrl-C reach someone at a terminal."""

import atexit
import gc
import io
import os
import signal
import socket
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import click

from bcpbio._cli.dialect import shell_dialect
from bcpbio._common.dialect import Dialect
from bcpbio._common.errors import BCPWarning, InputError
from bcpbio._common.process import RARE_COLLECTIONS

_INTERRUPTED = 130
_SECONDS_TO_CLEAN_UP = 0.6


class _Refusal(click.ClickException):
    exit_code = 2


class PlainGroup(click.Group):
    """Commands that answer bad input with one message, and stop at once when asked to."""

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            # A finished analysis must not fail over a name that the terminal's code page lacks.
            sys.stdout.reconfigure(errors="backslashreplace")
        ctx.obj = dialect = shell_dialect(self)
        try:
            with _prompt_interrupts(), _plain_warnings(dialect), _rare_collections():
                return super().invoke(ctx)
        except InputError as error:
            raise _Refusal(dialect(str(error))) from None
        except MemoryError:
            raise click.ClickException(
                "Ran out of memory. Sum the features with --rank, or use a larger machine."
            ) from None


@contextmanager
def _rare_collections() -> Iterator[None]:
    thresholds = gc.get_threshold()
    gc.set_threshold(*RARE_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextmanager
def _plain_warnings(dialect: Dialect) -> Iterator[None]:
    with warnings.catch_warnings():
        show_others = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if issubclass(category, BCPWarning):
                click.echo(f"Warning: {' '.join(dialect(str(message)).split())}", err=True)
            else:
                show_others(message, category, *place, **more)

        warnings.simplefilter("default", BCPWarning)
        warnings.showwarning = show
        yield


@contextmanager
def _prompt_interrupts() -> Iterator[None]:
    """Python handles a signal only between its own instructions, so a thread watches for one during compiled code."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    listener, sender = socket.socketpair()
    sender.setblocking(False)
    previous = signal.set_wakeup_fd(sender.fileno())
    threading.Thread(target=_watch, args=(listener,), daemon=True).start()
    try:
        yield
    except KeyboardInterrupt:
        _stop()
    finally:
        signal.set_wakeup_fd(previous)
        sender.close()


def _watch(listener: socket.socket) -> None:
    with listener:
        while received := listener.recv(64):
            if signal.SIGINT in received:
                time.sleep(_SECONDS_TO_CLEAN_UP)
                _stop()


def _stop() -> NoReturn:
    """Exit without the interpreter's usual wait for worker threads."""
    try:
        os.write(2, b"\nInterrupted.\n")
    finally:
        os._exit(_INTERRUPTED)
